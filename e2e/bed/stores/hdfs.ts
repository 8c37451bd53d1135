import { userInfo } from 'node:os';
import { join } from 'node:path';
import { HttpError, send } from '../http.ts';
import { freePort } from '../ports.ts';
import { startDaemon, tempDir } from '../process.ts';
import { tool } from '../tools/index.ts';

export interface HdfsServer {
  /** WebHDFS on the name node. */
  endpoint: string;
  /** The superuser. Nobody else may write. */
  user: string;
  env: Record<string, string>;
  stop(): Promise<void>;
}

/** Hadoop's mini cluster: a real name node and data node in one JVM. */
export async function startHdfs(): Promise<HdfsServer> {
  const dir = tempDir('hdfs');
  const port = await freePort();
  const classPath = [await tool('hadoop-minicluster'), join(await tool('hadoop-libraries'), '*')].join(':');
  const flags = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-Xmx512m', `-Djava.io.tmpdir=${dir}`];
  // For the JAXB inside WebHDFS.
  flags.push('--add-opens=java.base/java.lang=ALL-UNNAMED');
  const daemon = startDaemon('java', [...flags, '-cp', classPath, 'MiniHdfs', join(dir, 'data'), `${port}`], {
    cwd: dir,
  });
  await daemon.waitUntil(
    () => {
      if (!daemon.log().includes('HDFS is ready')) throw new Error('HDFS is still starting');
    },
    { timeout: 120_000, interval: 200 },
  );
  const [endpoint, user] = [`http://127.0.0.1:${port}`, userInfo().username];
  const root = await send(`${endpoint}/webhdfs/v1/?op=GETFILESTATUS`, {});
  if (root.status !== 200) throw new HttpError('WebHDFS', root);
  return {
    endpoint,
    user,
    env: { WEBHDFS_ENDPOINT: endpoint, HADOOP_USER_NAME: user },
    stop: async () => void (await daemon.stop()),
  };
}

// What Flink's start scripts would do for any of its processes.
import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { toConfigFile, type FlatConfiguration } from './flink-config.ts';
import { startDaemon, type Daemon } from './process.ts';

export interface JvmOptions {
  /** A folder that `layOutJvmFolder` has filled. */
  dir: string;
  /** Names the log file. */
  role: string;
  classPath: string[];
  mainClass: string;
  args?: string[];
  env?: NodeJS.ProcessEnv;
}

// Tuned for a quick start on few cores.
const JVM_FLAGS = [
  '-XX:TieredStopAtLevel=1',
  '-XX:+UseSerialGC',
  '-XX:-UsePerfData',
  '-Xms128m',
  '-Xmx768m',
  '-Djava.net.preferIPv4Stack=true',
  '--add-opens=java.base/java.util=ALL-UNNAMED',
  '--add-opens=java.base/java.lang=ALL-UNNAMED',
];

const LOG_CONFIGURATION = `rootLogger.level = INFO
rootLogger.appenderRef.out.ref = out
appender.out.type = Console
appender.out.name = out
appender.out.layout.type = PatternLayout
appender.out.layout.pattern = %d{HH:mm:ss.SSS} %p %c{1} %m%n
`;

export function layOutJvmFolder(dir: string, configuration: FlatConfiguration, plugins: string[] = []): void {
  writeFileSync(join(dir, 'config.yaml'), toConfigFile(configuration));
  writeFileSync(join(dir, 'log4j2.properties'), LOG_CONFIGURATION);
  for (const folder of ['plugins', 'tmp']) mkdirSync(join(dir, folder));
  for (const plugin of plugins) cpSync(plugin, join(dir, 'plugins', basename(plugin)), { recursive: true });
}

export function startJvm({ dir, role, classPath, mainClass, args = [], env: added }: JvmOptions): Daemon {
  const properties = [`-Dlog4j.configurationFile=${dir}/log4j2.properties`, `-Djava.io.tmpdir=${dir}/tmp`];
  const command = [...JVM_FLAGS, ...properties, '-cp', classPath.join(':'), mainClass, ...args];
  const env = {
    ...added,
    FLINK_CONF_DIR: dir,
    FLINK_PLUGINS_DIR: join(dir, 'plugins'),
    // An S3 plugin must not look for a cloud's metadata service.
    AWS_EC2_METADATA_DISABLED: 'true',
    // The Kubernetes client would send even requests for loopback to a proxy that the environment names.
    NO_PROXY: '127.0.0.1,localhost',
  };
  return startDaemon('java', command, { cwd: dir, env, logFile: join(dir, `${role}.log`) });
}

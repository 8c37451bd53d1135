// Whole commands against real S3 servers: the speed of a copy beside rclone's, and its memory between two stores.
import { randomBytes } from 'node:crypto';
import { rmSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { savepointctl } from '../e2e/bed/operator.ts';
import { mustRun, tempDir } from '../e2e/bed/process.ts';
import { type S3Server, startS3 } from '../e2e/bed/stores/s3.ts';
import { tool } from '../e2e/bed/tools/index.ts';
import { metadataOf, put, stateName } from '../e2e/support/local-snapshots.ts';
import { compare, type Figure, timeMs } from './measure.ts';

const MIB = 1024 * 1024;
// Our parallelism, and none of the requests that rclone can do without.
const RCLONE_FLAGS = ['--transfers=16', '--checkers=16', '--s3-no-check-bucket', '--size-only'];
const REPORT_RSS = `--import=data:text/javascript,process.on('exit',()=>console.error('maxRSS',process.resourceUsage().maxRSS))`;

export async function measure(): Promise<Figure[]> {
  const [near, far] = await Promise.all([startS3(), startS3()]);
  for (const server of [near, far]) server.createBucket('bench');
  const figures = [await speed(near), await memory(near, far, 1), await memory(near, far, 1024)];
  await Promise.all([near.stop(), far.stop()]);
  return figures;
}

function writeSavepoint(directory: string, count: number, sizeBytes: number): void {
  const files = Array.from({ length: count }, (_, index) => ({ path: stateName(index), sizeBytes }));
  for (const { path } of files) {
    put(join(directory, path), randomBytes(1024));
    truncateSync(join(directory, path), sizeBytes);
  }
  put(join(directory, '_metadata'), metadataOf(files));
}

async function copy(args: string[], env: Record<string, string>): Promise<string> {
  const { code, stderr } = await savepointctl(['copy', ...args], { env });
  if (code !== 0) throw new Error(stderr);
  return stderr;
}

async function speed(s3: S3Server): Promise<Figure> {
  const local = tempDir('bench');
  writeSavepoint(local, 1000, 32 * 1024);
  await copy([local, 's3://bench/small'], s3.env);

  const rclone = await tool('rclone');
  const remote = `:s3,provider=Other,env_auth=true,endpoint="${s3.endpoint}":bench`;
  const env = { ...s3.env, AWS_CA_BUNDLE: undefined, RCLONE_CONFIG: '/dev/null' };
  async function timed(command: () => Promise<unknown>): Promise<number> {
    const ms = await timeMs(command);
    if (s3.keys('bench', 'copy/').length !== 1001) throw new Error('The copy is not whole');
    rmSync(join(s3.dataDir, 'bench/copy'), { recursive: true });
    return ms;
  }
  const withRclone = (flags: string[]) => () =>
    timed(() => mustRun(rclone, ['copy', ...flags, `${remote}/small`, `${remote}/copy`], { env }));

  const { ours, tuned, plain } = await compare(
    {
      ours: () => timed(() => copy(['s3://bench/small', 's3://bench/copy'], s3.env)),
      tuned: withRclone(RCLONE_FLAGS),
      plain: withRclone([]),
    },
    { warmUp: 1, rounds: 5 },
  );
  return {
    name: 'Copy 1,000 files of 32 KiB on one S3 server',
    measured: `${ours.toFixed(0)} ms against rclone's ${plain.toFixed(0)} ms, or ${tuned.toFixed(0)} ms with ${RCLONE_FLAGS.join(' ')}`,
    target: 'at least as fast as rclone',
    met: ours <= Math.min(plain, tuned),
  };
}

async function memory(from: S3Server, to: S3Server, count: number): Promise<Figure> {
  writeSavepoint(join(from.dataDir, 'bench/large'), count, (2048 * MIB) / count);
  const args = ['s3://bench/large', 's3://bench/large', '--to-s3-endpoint', to.endpoint];
  let log = '';
  const ms = await timeMs(async () => (log = await copy(args, { ...from.env, NODE_OPTIONS: REPORT_RSS })));
  for (const { dataDir } of [from, to]) rmSync(join(dataDir, 'bench/large'), { recursive: true });
  const peakMib = Number(/maxRSS (\d+)/.exec(log)![1]) / 1024;
  return {
    name: `Copy 2 GiB between two S3 servers, in ${count === 1 ? 'one file' : `${count} files`}`,
    measured: `${peakMib.toFixed(0)} MiB peak RSS, in ${(ms / 1000).toFixed(1)} s`,
    target: 'under 256 MiB',
    met: peakMib < 256,
  };
}

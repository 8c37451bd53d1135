// Real Flink restores from what the built command has moved, with the original gone.
import { existsSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { startFlink } from '../bed/flink.ts';
import { counterArgs, readRuns, waitForRun } from '../bed/flink-job.ts';
import { savepointctl } from '../bed/operator.ts';
import { tempDir } from '../bed/process.ts';
import { startProxy } from '../bed/proxy.ts';
import { startS3 } from '../bed/stores/s3.ts';
import { tool } from '../bed/tools/index.ts';
import { eventually } from '../bed/wait.ts';
import { put, SAVEPOINT, stateName, tree, writeSnapshot } from '../support/local-snapshots.ts';

const ROCKSDB = { 'state.backend.type': 'rocksdb' };
const CHECKPOINTING = {
  ...ROCKSDB,
  // The test asks for each checkpoint. A cancel in the middle of one can make Flink delete merged files that it needs.
  'execution.checkpointing.interval': '10000d',
  'execution.checkpointing.incremental': true,
  'execution.checkpointing.externalized-checkpoint-retention': 'RETAIN_ON_CANCELLATION',
};

let s3, otherS3, flink, env;

beforeAll(async () => {
  [s3, otherS3] = await Promise.all([startS3(), startS3()]);
  for (const bucket of ['old', 'new', 'checkpoints']) s3.createBucket(bucket);
  otherS3.createBucket('new');
  env = s3.env;
  flink = await startFlink({
    plugins: await Promise.all([tool('flink-s3-presto-1.20'), tool('flink-s3-hadoop-1.20')]),
    configuration: {
      ...s3.flinkConfiguration,
      's3.entropy.key': '_entropy_',
      'execution.checkpointing.dir': 's3p://checkpoints/all',
    },
  });
});

afterAll(() => Promise.all([flink?.stop(), s3?.stop(), otherS3?.stop()]));

async function ctl(...args) {
  const { code, stdout, stderr } = await savepointctl([...args, '-o', 'json'], { env });
  if (code !== 0) throw new Error(stderr);
  return JSON.parse(stdout);
}

async function startJob(configuration = {}) {
  const out = join(tempDir('count'), 'count');
  const job = { args: counterArgs({ out, stateBytes: 400_000 }), parallelism: 2, configuration };
  const id = await flink.submit(job);
  await flink.waitRunning(id);
  // By then each key has its state.
  await eventually(() => expect(readRuns(out)[0]?.last).toBeGreaterThan(2));
  return { id, out, job };
}

async function expectRestores({ out, job }, path) {
  const { checkpointId } = await ctl('inspect', path);
  const [first, ...later] = readRuns(out);
  const id = await flink.submit({ ...job, fromSavepoint: path });
  await flink.waitRunning(id);
  const run = await waitForRun(out, later.length + 1);
  await flink.cancel(id);
  expect(run.first).toBeGreaterThan(1);
  expect(run.first).toBe(first.snapshots.get(checkpointId) + 1);
}

/** Flink's disposal fails on a stray file, and misses one that a reference does not lead to. */
async function expectDisposes(path) {
  const reply = await flink.rest('/savepoint-disposal', { 'savepoint-path': path });
  const outcome = () => flink.rest(`/savepoint-disposal/${reply['request-id']}`);
  await eventually(async () => expect((await outcome()).status.id).toBe('COMPLETED'));
  expect((await outcome()).operation).toEqual({});
}

describe('Flink restores, count intact, from', () => {
  test.each([
    ['a canonical savepoint', 's3p://old/canonical', 'CANONICAL', {}],
    ['a native RocksDB savepoint', 's3a://old/native', 'NATIVE', ROCKSDB],
    ['a savepoint with entropy', 's3p://old/_entropy_/canonical', 'CANONICAL', {}],
    ['a native savepoint with entropy and markers', 's3a://old/jobs/_entropy_/native', 'NATIVE', ROCKSDB],
  ])('%s, moved to another bucket and prefix', async (name, directory, formatType, configuration) => {
    const started = await startJob(configuration);
    const original = await flink.stopWithSavepoint(started.id, { directory, formatType });
    const target = `s3p://new/moved here #1/${name}`;
    const moved = await ctl('move', original, target);
    expect(moved).toMatchObject({ path: target, copiedOnServer: moved.fileCount - 1, left: [] });
    expect(moved.fileCount).toBeGreaterThan(1);
    expect(moved.rewrittenPaths).toBe(name.includes('entropy') ? moved.fileCount - 1 : 0);
    expect(s3.keys('old')).toEqual([]);
    expect(existsSync(join(s3.dataDir, original.replace(/^s3.:/, '')))).toBe(false);
    expect(await ctl('move', original, target)).toMatchObject({ path: target, copiedFiles: 0 });
    await expectRestores(started, target);
  });

  test.each([
    ['an incremental', {}],
    ['a file-merging', { 'execution.checkpointing.file-merging.enabled': true }],
  ])('a copy of %s checkpoint', async (name, configuration) => {
    const started = await startJob({ ...CHECKPOINTING, ...configuration });
    await flink.checkpoint(started.id);
    await flink.checkpoint(started.id);
    await flink.cancel(started.id);
    const original = await eventually(() => {
      const found = s3.keys('checkpoints', `all/${started.id}/`).filter((key) => key.endsWith('/_metadata'));
      expect(found).toHaveLength(1);
      return `s3p://checkpoints/${found[0]}`;
    });

    const target = `s3p://new/${name}`;
    expect((await ctl('copy', original, target)).rewrittenPaths).toBeGreaterThan(0);
    const { left } = await ctl('move', original, target);
    expect(left.join()).toContain('/shared/');
    const remaining = s3.keys('checkpoints').map((key) => `s3p://checkpoints/${key}`);
    expect(remaining).toEqual(expect.arrayContaining(left));
    expect(remaining).not.toContain(original);

    rmSync(join(s3.dataDir, 'checkpoints/all', started.id), { recursive: true });
    await expectRestores(started, target);
    expect((await ctl('verify', target)).verdict).toBe('whole');
  });

  test('a savepoint moved from files through other stores and back', async () => {
    const started = await startJob();
    const local = tempDir('savepoints');
    const original = await flink.stopWithSavepoint(started.id, { directory: `file://${local}` });
    const before = tree(original.replace('file:', ''));
    await ctl('move', original, 's3://new/trip');
    await ctl('move', 's3://new/trip', 's3://new/trip', '--to-s3-endpoint', otherS3.endpoint);
    const { path } = await ctl('move', 's3://new/trip', `${local}/back`, '--from-s3-endpoint', otherS3.endpoint);
    expect([...s3.keys('new', 'trip'), ...otherS3.keys('new')]).toEqual([]);
    expect(tree(`${local}/back`)).toEqual(before);
    await expectRestores(started, path);
    await expectDisposes(path);
    expect(tree(local)).toEqual({});
  });
});

test('Flink follows the relative references of a copy in format 2', async () => {
  const root = tempDir('format-2');
  writeSnapshot(`${root}/old`, [{ path: `${root}/old/${stateName(1)}` }], 2);
  const { path } = await ctl('copy', `${root}/old`, `${root}/new`);
  await expectDisposes(path);
  expect(existsSync(`${root}/new`)).toBe(false);
  expect(Object.keys(tree(`${root}/old`))).toHaveLength(2);
});

describe('the command', () => {
  let root;
  beforeAll(() => {
    root = tempDir('command');
    writeSnapshot(`${root}/${SAVEPOINT}`, [{ path: stateName(1) }]);
  });
  const run = (args, more = {}) => savepointctl(args, { env: { ...env, ...more }, cwd: root });

  test('prints only the new path on standard output, and none for a dry run', async () => {
    const dry = await run(['move', SAVEPOINT, 'copy', '--dry-run']);
    expect(dry).toMatchObject({ code: 0, stdout: '', stderr: expect.stringMatching(/knows nothing.*Would remove 2/s) });
    expect(existsSync(`${root}/copy`)).toBe(false);
    expect(await run(['copy', `${SAVEPOINT}/_metadata`, 'copy/'])).toMatchObject({
      code: 0,
      stdout: `file:${root}/copy\n`,
    });
  });

  test('never moves a savepoint onto itself under another name', async () => {
    symlinkSync(SAVEPOINT, `${root}/link`);
    await ctl('copy', `${root}/${SAVEPOINT}`, 's3://new/only');
    for (const args of [
      [SAVEPOINT, 'link'],
      ['s3://new/only', 's3a://new/only/'],
      ['s3://new/only', 's3://new/only', '--to-s3-endpoint', `${s3.endpoint}/`],
      ['s3://new/only', join(s3.dataDir, 'new/only')],
    ]) {
      expect(await run(['move', ...args])).toMatchObject({ code: 1, stderr: expect.stringContaining('same place') });
    }
    expect(s3.keys('new', 'only')).toHaveLength(2);
    expect(Object.keys(tree(`${root}/${SAVEPOINT}`))).toHaveLength(2);
  });

  test('asks the server once for each file, and again after a copy that fails behind a 200', async () => {
    writeSnapshot(
      `${root}/five`,
      [1, 2, 3, 4, 5].map((n) => ({ path: stateName(n) })),
    );
    await ctl('copy', `${root}/five`, 's3://new/five é');
    const proxy = await startProxy(s3.endpoint);
    const copies = () => proxy.log.filter(({ method, url }) => method === 'PUT' && url.includes('/00000000-'));
    proxy.intercept = (exchange) =>
      exchange.method === 'PUT' && copies().length === 3
        ? exchange.reply(200, '<Error><Code>InternalError</Code></Error>')
        : exchange.forward();
    const args = ['copy', 's3://new/five é', 's3://new/five #2', '--parallelism=1'];
    const { code } = await run(args, { AWS_ENDPOINT_URL: proxy.url });
    proxy.stop();
    expect(code).toBe(0);
    expect(copies()).toHaveLength(6);
    expect(tree(join(s3.dataDir, 'new/five #2'))).toEqual(tree(`${root}/five`));
  });

  test("signs with each side's own profile", async () => {
    const profile = (name, secret) => `[${name}]\naws_access_key_id=${s3.accessKey}\naws_secret_access_key=${secret}\n`;
    put(`${root}/credentials`, profile('right', s3.secretKey) + profile('wrong', 'dummy'));
    const files = { AWS_SHARED_CREDENTIALS_FILE: `${root}/credentials`, AWS_CONFIG_FILE: `${root}/none` };
    const copy = (name) => run(['copy', SAVEPOINT, 's3://new/profile', '--to-s3-profile', name], files);
    expect((await copy('wrong')).code).toBe(1);
    expect((await copy('right')).code).toBe(0);
  });

  test('exits with 2 for wrong usage', async () => {
    for (const args of [[], ['nope://x'], ['x', '--parallelism=0'], ['x', '--to-s3-endpoint=minio']]) {
      expect((await run(['copy', SAVEPOINT, ...args])).code).toBe(2);
    }
  });
});

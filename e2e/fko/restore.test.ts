// Restores on real Flink. The job's count shows exactly which state it started from.
import { readdirSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { counterArgs, countInSavepoint, readRuns, waitForRun } from '../bed/flink-job.ts';
import { eventually } from '../bed/wait.ts';
import { breakJob, runApplication, runSessionCluster, runSessionJob } from '../support/real-jobs.ts';
import { byName, checkOf, restore } from '../support/restores.ts';
import { localPath, useScene } from '../support/scene.ts';
import { createStore } from '../support/stores.ts';

const scene = useScene({ controlPlane: {} });
const SLOW = { timeout: 120_000 };
const CHECKPOINTS = { 'execution.checkpointing.interval': '300ms' };
let fko, pool;

beforeAll(async () => {
  fko = await scene.startFko();
  // A restore's checks read the newest checkpoint, which must not go meanwhile.
  pool = await runSessionCluster(scene, fko, { configuration: { 'execution.checkpointing.num-retained': '100' } });
});

async function sessionJob(options) {
  const annotations = { 'flinksavepoints.io/on-delete': 'keep' };
  const job = await runSessionJob(scene, fko, pool, { annotations, ...options });
  scene.temporary({ stop: () => scene.remove(job.manifest) });
  return job;
}

const withStore = () => createStore(scene, { url: `file://${pool.dir}` });
const jobIdOf = async (job) => (await scene.api.get(job.manifest)).status.jobStatus.jobId;
const untilFinal = (target) =>
  scene.until(target, ({ status }) => expect(['COMPLETED', 'FAILED']).toContain(status.state), SLOW);

/** Read it at once: the run that took a savepoint is told from the others only by being the newest. */
async function take(job) {
  const savepoint = await scene.take(job.reference);
  return { ...savepoint, count: countInSavepoint(readRuns(job.out).at(-1), savepoint.status.path) };
}

/** Restores, and expects exactly one new run, which counts on from `count`. */
async function expectRestore(job, from, count, spec) {
  const runs = readRuns(job.out).length;
  const result = await untilFinal(await restore(scene, job, from, spec));
  expect(result.status).toMatchObject({ state: 'COMPLETED', jobId: await jobIdOf(job) });
  expect((await waitForRun(job.out, runs)).first).toBe(count + 1);
  expect(readRuns(job.out)).toHaveLength(runs + 1);
  await fko.waitRunning(job.manifest);
  return result;
}

/** Restores, and expects the job back on its safety savepoint with no record counted twice or skipped. */
async function expectRevert(job, from, cause) {
  const before = readRuns(job.out).length - 1;
  const { status } = await untilFinal(await restore(scene, job, from));
  expect(status).toMatchObject({ state: 'FAILED', error: expect.stringMatching(cause) });
  expect(status.error).toContain('The job is back on the safety savepoint');
  expect((await waitForRun(job.out, before + 1)).first).toBe(readRuns(job.out)[before].last + 1);
  await fko.waitRunning(job.manifest);
}

function dataFileOf({ status }) {
  const dir = localPath(status.path);
  return join(
    dir,
    readdirSync(dir).find((name) => name !== '_metadata'),
  );
}

test('a running session job continues from each kind of source', async () => {
  const job = await sessionJob();
  const [first, second, third] = [await take(job), await take(job), await take(job)];

  const { status } = await expectRestore(job, byName(first), first.count);
  const safety = await scene.api.get(scene.ref(status.safetySavepointName));
  expect(safety.status).toMatchObject({ state: 'COMPLETED', source: 'RESTORE', type: 'Stop' });
  expect(countInSavepoint(readRuns(job.out)[0], safety.status.path)).toBe(readRuns(job.out)[0].last);

  await expectRestore(job, byName(first), first.count);
  // Two savepoints and two safety savepoints are newer, but the restores have superseded them.
  await expectRestore(job, { latest: { maxAge: '1h' } }, first.count);
  await expectRestore(job, { path: `${second.status.path}/_metadata` }, second.count);
  await expectRestore(job, { uid: third.metadata.uid }, third.count, { safetySavepoint: 'Never' });

  await scene.annotate(first, 'detach', 'true');
  await scene.untilGone(first);
  await expectRestore(job, { detachedSavepointName: first.metadata.name }, first.count);
  await expectRestore(job, { uid: first.metadata.uid }, first.count);
});

test('after none a job starts at zero once, and its next upgrade keeps state again', async () => {
  const job = await sessionJob();
  await expectRestore(job, { none: {} }, 0);
  await scene.api.patch(job.manifest, { spec: { restartNonce: 7 } });
  expect((await waitForRun(job.out, 2)).first).toBe(readRuns(job.out)[1].last + 1);
});

test('what is known not to work is refused, and the job runs on under its old id', async () => {
  await withStore();
  const job = await sessionJob({ counter: { stateBytes: 100_000, extraOperators: 1 }, configuration: CHECKPOINTS });
  const expectRefusal = async (from, cause) => {
    const { status } = await untilFinal(await restore(scene, job, from));
    expect(status).toMatchObject({ state: 'FAILED', error: expect.stringMatching(cause) });
    expect(status.safetySavepointName).toBeUndefined();
  };
  await expectRefusal({ latest: {} }, /has no savepoint/);
  const [noMetadata, noData, whole] = [await take(job), await take(job), await take(job)];
  await eventually(async () => expect((await scene.api.get(noData)).status.fileCount).toBeGreaterThan(1));
  rmSync(join(localPath(noMetadata.status.path), '_metadata'));
  rmSync(dataFileOf(noData));

  const args = counterArgs({ out: job.out, stateBytes: 100_000 });
  await scene.api.patch(job.manifest, { spec: { job: { args, allowNonRestoredState: true } } });
  await fko.waitRunning(job.manifest);
  await waitForRun(job.out, 1);
  await eventually(() => expect(readRuns(job.out)[1].snapshots.size).toBeGreaterThan(1));
  const jobId = await jobIdOf(job);

  await expectRefusal(byName(noMetadata), /There is no _metadata/);
  await expectRefusal(byName(noData), /is missing/);
  await expectRefusal({ path: dirname(whole.status.path) }, /Name one of the snapshots inside/);
  await expectRefusal(byName(await scene.request('absent')), /is (new|TRIGGER_PENDING)/);
  await expectRefusal({ latest: { maxAge: '1ms' } }, /maxAge is 1ms/);
  await expectRefusal(
    byName(whole),
    /No operator of the job.* takes the state of [0-9a-f]{32}\. .*allowNonRestoredState/,
  );
  expect([await jobIdOf(job), readRuns(job.out).length]).toEqual([jobId, 2]);
  expect((await fko.cluster(pool.name).job(jobId)).state).toBe('RUNNING');

  const allowed = await expectRestore(job, byName(whole), whole.count, { allowNonRestoredState: true });
  expect(checkOf(allowed, 'Operators')).toMatchObject({ result: 'Warning' });
});

describe('with no store to warn of it, a restore that cannot start goes back to the safety savepoint', () => {
  test('on a session cluster', async () => {
    const job = await sessionJob({ counter: { stateBytes: 100_000 }, configuration: CHECKPOINTS });
    await expectRevert(job, { path: `file://${pool.dir}/typo` }, /Cannot find checkpoint or savepoint file/);
    const savepoint = await take(job);
    rmSync(dataFileOf(savepoint));
    await expectRevert(job, byName(savepoint), /Flink said: .*No such file/);
  });

  test('as an application', async () => {
    const job = await runApplication(scene, fko, { annotations: { 'flinksavepoints.io/on-delete': 'keep' } });
    scene.temporary({ stop: () => scene.remove(job.manifest) });
    await expectRevert(job, { path: `file://${job.dir}/typo` }, /Cannot find checkpoint or savepoint file/);
  });
});

test('an application on Flink 2.2 is restored while it runs, and while it is suspended', async () => {
  const annotations = { 'flinksavepoints.io/on-delete': 'keep' };
  const job = await runApplication(scene, fko, { version: '2.2', annotations });
  scene.temporary({ stop: () => scene.remove(job.manifest) });
  const savepoint = await take(job);
  await expectRestore(job, byName(savepoint), savepoint.count);
  expect((await scene.ctl(['suspend', job.name])).code).toBe(0);
  const { status } = await expectRestore(job, byName(savepoint), savepoint.count);
  expect(status.safetySavepointName).toBeUndefined();
});

test('a session job that has finished, or was suspended statelessly, is restored', async () => {
  const job = await sessionJob({ job: { upgradeMode: 'stateless' } });
  const savepoint = await take(job);
  const untilJob = (state) => fko.waitStatus(job.manifest, { jobStatus: { state } });

  await fko.cluster(pool.name).stopWithSavepoint(job.jobId, {});
  await untilJob('FINISHED');
  await expectRestore(job, byName(savepoint), savepoint.count);

  await scene.api.patch(job.manifest, { spec: { job: { state: 'suspended' } } });
  await untilJob('CANCELED');
  await expectRestore(job, byName(savepoint), savepoint.count);
});

test('a session job that was suspended with a savepoint is refused, and resumes unharmed', async () => {
  const job = await sessionJob();
  const savepoint = await take(job);
  expect((await scene.ctl(['suspend', job.name])).code).toBe(0);
  const { status } = await untilFinal(await restore(scene, job, byName(savepoint)));
  expect(status).toMatchObject({ state: 'FAILED', error: expect.stringContaining('Resume it first') });
  expect((await scene.ctl(['resume', job.name])).code).toBe(0);
  expect((await waitForRun(job.out, 1)).first).toBe(readRuns(job.out)[0].last + 1);
});

test.each([
  ['has failed', 'none', 'FAILED'],
  ['fails in a loop', 'fixed-delay', 'RESTARTING'],
])('a job that %s continues from its newest checkpoint', async (_, strategy, state) => {
  const restarts = { 'restart-strategy.type': strategy, 'restart-strategy.fixed-delay.delay': '1h' };
  const job = await sessionJob({ configuration: { ...CHECKPOINTS, ...restarts } });
  const savepoint = await take(job);
  await eventually(() =>
    expect(
      [...readRuns(job.out)[0].snapshots.values()].filter((count) => count > savepoint.count).length,
    ).toBeGreaterThan(1),
  );

  await breakJob(job, () => fko.waitStatus(job.manifest, { jobStatus: { state } }));
  const checkpoint = await fko.cluster(pool.name).latestSnapshot(job.jobId);
  expect(checkpoint).toMatch(/chk-\d+$/);
  const count = countInSavepoint(readRuns(job.out)[0], checkpoint);
  const from = { latest: { includeCheckpoints: true } };
  if (state === 'RESTARTING') {
    // Flink may still delete the checkpoint, so the restore is refused until the job is suspended as it advises.
    const refused = await untilFinal(await restore(scene, job, from));
    expect(refused.status).toMatchObject({ state: 'FAILED', error: expect.stringContaining('which has not ended') });
    await scene.api.patch(job.manifest, { spec: { job: { state: 'suspended', upgradeMode: 'last-state' } } });
    await fko.waitStatus(job.manifest, { jobStatus: { state: 'CANCELED' } });
  }
  const { status } = await expectRestore(job, from, count);
  expect(status.path).toBe(checkpoint);
});

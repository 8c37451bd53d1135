// The life of savepoints on real Flink and real S3, with FKO and Kubernetes' own controllers.
import { beforeAll, describe, expect, test } from '@jest/globals';
import { FKO_API_VERSION } from '../bed/fko/index.ts';
import { readRuns, waitForRun } from '../bed/flink-job.ts';
import { startProxy } from '../bed/proxy.ts';
import { eventually } from '../bed/wait.ts';
import { runApplication, runSessionCluster, runSessionJob } from '../support/real-jobs.ts';
import { useFlinkOnS3 } from '../support/real-s3.ts';
import { useScene } from '../support/scene.ts';
import { createS3Store, untilCondition } from '../support/stores.ts';

const scene = useScene({ controlPlane: { controllers: true } });
const bed = useFlinkOnS3(scene);
const SLOW = { timeout: 60_000 };
const counter = { stateBytes: 100_000 };
let pool;

beforeAll(async () => {
  pool = await runSessionCluster(scene, bed.fko, { configuration: bed.configuration });
});

async function sessionJob(options) {
  const job = await runSessionJob(scene, bed.fko, pool, { counter, ...options });
  scene.temporary({
    stop: () =>
      scene.annotate(job.manifest, 'on-delete', 'keep').then(
        () => scene.api.delete(job.manifest),
        () => undefined,
      ),
  });
  return job;
}
const completedRecords = (job, count) =>
  eventually(async () => {
    const records = await scene.savepointsOf(job.name);
    expect(records.map(({ status }) => status.state)).toEqual(Array(count).fill('COMPLETED'));
    return records.sort((a, b) => a.status.triggerTimestamp.localeCompare(b.status.triggerTimestamp));
  }, SLOW);
async function upgrade(job, restartNonce) {
  await scene.api.patch(job.manifest, { spec: { restartNonce } });
  await bed.fko.waitRunning(job.manifest);
}

test('a job with savepoints cannot be deleted and runs on; after a delete and a detach it goes', async () => {
  const job = await runApplication(scene, bed.fko, { configuration: bed.configuration, counter });
  const [first, second] = [await scene.take(job.name), await scene.take(job.name)];
  // The refusal rests on this finalizer, which a savepoint does not wait for.
  await eventually(async () =>
    expect((await scene.api.get(job.manifest)).metadata.finalizers).toContain('flinksavepoints.io/has-savepoints'),
  );
  expect((await scene.kubectl(['delete', 'flinkdeployment', job.name])).stderr).toContain('the job has savepoints');
  const { last } = readRuns(job.out)[0];
  await eventually(() => expect(readRuns(job.out)[0].last).toBeGreaterThan(last));

  // No store: this is Flink's own disposal.
  expect(bed.filesOf(first).length).toBeGreaterThan(1);
  expect((await scene.ctl(['delete', first.metadata.name, '--yes'])).code).toBe(0);
  expect((await scene.ctl(['detach', second.metadata.name])).code).toBe(0);
  await eventually(() => scene.api.delete(job.manifest));
  await scene.untilGone(job.manifest);
  expect([bed.filesOf(first).length, bed.filesOf(second).length > 1]).toEqual([0, true]);
});

test("upgrades' savepoints are adopted, outlive FKO's disposing clean-up, and stay deleted", async () => {
  const configuration = {
    'kubernetes.operator.savepoint.dispose-on-delete': 'true',
    'kubernetes.operator.savepoint.history.max.count': '1',
  };
  const job = await sessionJob({ configuration });
  await upgrade(job, 1);
  const [first] = await completedRecords(job, 1);
  await upgrade(job, 2);
  const [, second] = await completedRecords(job, 2);
  const snapshots = () =>
    scene.api.list({ apiVersion: FKO_API_VERSION, kind: 'FlinkStateSnapshot', namespace: scene.namespace });
  await eventually(async () =>
    expect((await snapshots()).map(({ status }) => status?.path)).toEqual([second.status.path]),
  );

  await createS3Store(scene, bed.s3, bed.storeSpec);
  expect((await untilCondition(scene, first, 'Verified', { status: 'True' })).status).toMatchObject({
    source: 'UPGRADE',
    type: 'Stop',
  });
  await scene.remove(first);
  await upgrade(job, 3);
  expect((await completedRecords(job, 2)).map(({ status }) => status.path)).not.toContain(first.status.path);
  expect(bed.filesOf(first)).toEqual([]);
});

test.each([
  ['snapshot objects', {}],
  ['the legacy history', { 'kubernetes.operator.snapshot.resource.enabled': 'false' }],
])("FKO's nonce, periodic and deletion savepoints are adopted from %s", async (mode, configuration) => {
  const job = await sessionJob({
    configuration: { ...configuration, 'kubernetes.operator.job.savepoint-on-deletion': 'true' },
  });
  await scene.api.patch(job.manifest, { spec: { job: { savepointTriggerNonce: 1 } } });
  await completedRecords(job, 1);
  const sources = async () => (await scene.savepointsOf(job.name)).map(({ status }) => status.source);
  const interval = (value) =>
    scene.api.patch(job.manifest, {
      spec: { flinkConfiguration: { 'kubernetes.operator.periodic.savepoint.interval': value } },
    });
  await interval('2s');
  await eventually(async () => expect(await sources()).toEqual(expect.arrayContaining(['MANUAL', 'SCHEDULE'])));
  await interval(null);

  // In legacy mode FKO only logs the path of a deletion's savepoint.
  if (mode !== 'snapshot objects') return;
  await scene.annotate(job.manifest, 'on-delete', 'keep');
  await scene.remove(job.manifest);
  await eventually(async () => expect(await sources()).toContain('UPGRADE'));
});

test('suspend gives a record that cannot be deleted until the resumed job has checkpointed', async () => {
  await createS3Store(scene, bed.s3, bed.storeSpec);
  const job = await sessionJob({ job: { upgradeMode: 'stateless' } });
  const suspended = await scene.ctl(['suspend', job.name, '-o', 'json']);
  expect(suspended).toMatchObject({ code: 0 });
  const record = JSON.parse(suspended.stdout);
  await scene.api.delete(record);
  await scene.untilReason(record, 'InUse');

  expect(await scene.ctl(['resume', job.name])).toMatchObject({ code: 0 });
  expect((await waitForRun(job.out, 1)).first).toBe(readRuns(job.out)[0].last + 1);
  const { spec, status } = await scene.api.get(job.manifest);
  expect(spec.job.upgradeMode).toBe('stateless');
  await untilCondition(
    scene,
    record,
    'InUse',
    { message: expect.stringContaining('has not completed a checkpoint') },
    SLOW,
  );
  expect(bed.filesOf(record).length).toBeGreaterThan(1);

  await bed.fko.cluster(pool.name).rest(`/jobs/${status.jobStatus.jobId}/checkpoints`, {});
  await scene.untilGone(record, SLOW);
  expect(bed.filesOf(record)).toEqual([]);
});

describe('through a store with faults', () => {
  const isDelete = ({ method, url }) => method === 'DELETE' || (method === 'POST' && url.includes('delete'));

  async function setUp() {
    const proxy = scene.temporary(await startProxy(bed.s3.endpoint));
    await createS3Store(scene, { ...bed.s3, endpoint: proxy.url }, bed.storeSpec);
    const job = await sessionJob();
    const take = async () => untilCondition(scene, await scene.take(job.reference), 'Verified', { status: 'True' });
    return { proxy, take };
  }

  test('a refusal keeps the record and its error until storage is mended', async () => {
    const { proxy, take } = await setUp();
    const savepoint = await take();
    const files = bed.filesOf(savepoint);
    const denied = '<Error><Code>AccessDenied</Code><Message>Access Denied</Message></Error>';
    proxy.intercept = (exchange) => (isDelete(exchange) ? exchange.reply(403, denied) : exchange.forward());
    await scene.api.delete(savepoint);
    expect((await scene.untilReason(savepoint, 'DeletionFailed')).status.error).toMatch(/denied/i);
    expect(bed.filesOf(savepoint)).toEqual(files);
    proxy.intercept = undefined;
    await scene.untilGone(savepoint);
    expect(bed.filesOf(savepoint)).toEqual([]);
  });

  test.each([1, 2])('a kill after delete request %i is finished later', async (fatal) => {
    const { proxy, take } = await setUp();
    const savepoint = await take();
    let deletes = 0;
    proxy.intercept = async (exchange) => {
      if (!isDelete(exchange) || ++deletes !== fatal) return exchange.forward();
      (await exchange.fetch()).resume();
      await scene.operator.stop();
    };
    await scene.api.delete(savepoint);
    await scene.operator.exited;
    expect(await scene.api.get(savepoint)).toBeDefined();

    scene.operator = scene.keep(await scene.startOperator());
    await scene.untilGone(savepoint);
    expect(bed.filesOf(savepoint)).toEqual([]);
  });
});

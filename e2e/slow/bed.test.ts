import { existsSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { startControlPlane, type ControlPlane } from '../bed/control-plane.ts';
import {
  applicationManifest,
  FKO_API_VERSION,
  recordedSpec,
  sessionClusterManifest,
  sessionJobManifest,
  startFko,
  type Fko,
  type FkoObject,
  type FkoStatus,
  type SnapshotObject,
} from '../bed/fko/index.ts';
import { objectsOf, recordedVersions, stepsOf } from '../bed/fko/traces.ts';
import { counterArgs, countInSavepoint, readRuns, waitForRun } from '../bed/flink-job.ts';
import { freePort } from '../bed/ports.ts';
import { tempDir } from '../bed/process.ts';
import { eventually } from '../bed/wait.ts';

const namespace = 'default';
const dir = tempDir('data');
const COLD_BUILD_MS = 15 * 60_000;

let plane: ControlPlane;
let fko: Fko;

beforeAll(async () => {
  plane = await startControlPlane();
  fko = await startFko(plane, { namespace });
}, COLD_BUILD_MS);

afterAll(async () => {
  await fko?.stop();
  await plane?.stop();
});

const hasData = (path = ''): boolean => existsSync(`${path.replace('file:', '')}/_metadata`);
const patchJob = (job: FkoObject, fields: object) => plane.api.patch<FkoObject>(job, { spec: { job: fields } });

function waitForStatus(job: FkoObject, expected: Record<string, unknown>): Promise<FkoStatus> {
  return eventually(async () => {
    const status = (await plane.api.get(job))?.status;
    expect(status).toMatchObject(expected);
    return status;
  });
}

async function snapshotsOf(job: FkoObject, triggerType: string): Promise<SnapshotObject[]> {
  const labelSelector = `job-reference.name=${job.metadata.name},snapshot.trigger-type=${triggerType}`;
  return plane.api.list({ apiVersion: FKO_API_VERSION, kind: 'FlinkStateSnapshot', namespace }, { labelSelector });
}

/** Compares the status writes since `changed` was stored with a generation of the recorded object of that name. */
async function expectRecordedSteps(changed: FkoObject, recordedGeneration: number): Promise<void> {
  const { name, generation, resourceVersion } = changed.metadata;
  const recorded = recordedVersions(changed.kind, name);
  if (!recorded) return void process.stderr.write(`No recordings of FKO here: the steps of ${name} go unchecked\n`);
  const query = `watch=1&timeoutSeconds=1&resourceVersion=${resourceVersion}&fieldSelector=metadata.name=${name}`;
  const events = await plane.kubectl([
    'get',
    '--raw',
    `/apis/${FKO_API_VERSION}/${changed.kind.toLowerCase()}s?${query}`,
  ]);
  const steps = stepsOf([changed, ...objectsOf(events.stdout)], generation);
  // The recording goes on within a generation where the job was stopped from outside.
  const expected = stepsOf(recorded, recordedGeneration).filter((step) => !/^STABLE (READY )?DEPLOYED FIN/.test(step));
  expect(steps).toEqual(expected);
}

describe('an application', () => {
  const out = `${dir}/orders.txt`;
  let job: FkoObject;
  let upgradePath: string;

  test('is deployed', async () => {
    const options = { name: 'orders', namespace, dir, port: await freePort(), job: { args: counterArgs({ out }) } };
    job = await plane.api.create(applicationManifest(options));
    await fko.waitRunning(job);
    expect((await waitForRun(out)).first).toBe(1);
    await expectRecordedSteps(job, 1);
  });

  test('continues its count after an upgrade to Flink 2.2', async () => {
    job = await plane.api.patch(job, { spec: { flinkVersion: 'v2_2' } });
    upgradePath = (await fko.waitRunning(job)).status.jobStatus.upgradeSavepointPath ?? '';
    expect((await waitForRun(out, 1)).first).toBe(countInSavepoint(readRuns(out)[0], upgradePath) + 1);
    expect(await snapshotsOf(job, 'UPGRADE')).toMatchObject([{ status: { state: 'COMPLETED', path: upgradePath } }]);
    await expectRecordedSteps(job, 2);
  });

  test('is suspended', async () => {
    job = await patchJob(job, { state: 'suspended' });
    await waitForStatus(job, { lifecycleState: 'SUSPENDED' });
    await expectRecordedSteps(job, 4);
  });

  test('shows STABLE and no error after a redeploy from a path that does not exist', async () => {
    job = await patchJob(job, {
      state: 'running',
      initialSavepointPath: `file://${dir}/absent`,
      savepointRedeployNonce: 1,
    });
    await waitForStatus(job, { observedGeneration: job.metadata.generation });
    await fko.cluster('orders').jobManager.exited;
    const status = await waitForStatus(job, { lifecycleState: 'STABLE', jobManagerDeploymentStatus: 'DEPLOYING' });
    expect([status.jobStatus.state, status.error]).toEqual(['RECONCILING', undefined]);
  });

  test('is redeployed from an older savepoint by a 64-bit nonce', async () => {
    const savepointRedeployNonce = 2n ** 63n - 1n;
    job = await patchJob(job, { initialSavepointPath: upgradePath, savepointRedeployNonce });
    const { status } = await fko.waitRunning(job);
    expect(String(recordedSpec(status)?.job?.savepointRedeployNonce)).toBe(String(savepointRedeployNonce));
    expect((await waitForRun(out, 2)).first).toBe(readRuns(out)[1]?.first);
    await expectRecordedSteps(job, 7);
  });

  test('is stopped on deletion, and still shows RUNNING while another finalizer holds it', async () => {
    const finalizers = [...job.metadata.finalizers, 'example.com/hold'];
    const flinkConfiguration = { 'kubernetes.operator.job.savepoint-on-deletion': 'true' };
    await plane.api.patch(job, { metadata: { finalizers }, spec: { flinkConfiguration } });
    await plane.api.delete(job);
    await eventually(async () => expect((await plane.api.get(job))?.metadata.finalizers).toEqual(['example.com/hold']));
    expect(() => fko.cluster('orders')).toThrow('no cluster');
    await waitForStatus(job, { lifecycleState: 'STABLE', jobStatus: { state: 'RUNNING' } });
    await eventually(async () => expect(await snapshotsOf(job, 'UPGRADE')).toHaveLength(3));
  });
});

describe('a session job', () => {
  const out = `${dir}/counter.txt`;
  const configure = (flinkConfiguration: object) => plane.api.patch(job, { spec: { flinkConfiguration } });
  let pool: FkoObject;
  let job: FkoObject;

  test('is deployed once its cluster is ready', async () => {
    pool = await plane.api.create(sessionClusterManifest({ name: 'pool', namespace, dir, port: await freePort() }));
    const options = { name: 'counter', namespace, deploymentName: 'pool', job: { args: counterArgs({ out }) } };
    job = await plane.api.create(sessionJobManifest(options));
    await fko.waitRunning(job);
    await waitForRun(out);
    await expectRecordedSteps(pool, 1);
    await expectRecordedSteps(job, 1);
  });

  test('loses its id when suspended, so that a nonce fails, and resumes its count', async () => {
    job = await patchJob(job, { state: 'suspended' });
    await waitForStatus(job, { lifecycleState: 'SUSPENDED' });
    await expectRecordedSteps(job, 2);

    await patchJob(job, { state: 'running', savepointRedeployNonce: 1 });
    await waitForStatus(job, { error: expect.stringContaining('Cannot parse JobID') });

    job = await patchJob(job, { savepointRedeployNonce: null });
    await fko.waitRunning(job);
    expect((await waitForRun(out, 1)).first - 1).toBe(readRuns(out)[0]?.last);
    await expectRecordedSteps(job, 3);
  });

  test('stays UPGRADING when suspended without state, and takes a nonce then', async () => {
    job = await patchJob(job, { state: 'suspended', upgradeMode: 'stateless' });
    const { jobStatus } = await waitForStatus(job, { jobStatus: { state: 'CANCELED' } });
    await expectRecordedSteps(job, 8);

    const initialSavepointPath = jobStatus.upgradeSavepointPath;
    job = await patchJob(job, { state: 'running', initialSavepointPath, savepointRedeployNonce: 2 });
    await fko.waitRunning(job);
    await expectRecordedSteps(job, 9);
  });

  test("has a manual snapshot's data disposed of with it", async () => {
    await configure({ 'kubernetes.operator.savepoint.dispose-on-delete': 'true' });
    await patchJob(job, { savepointTriggerNonce: 1 });
    const snapshot = await eventually(async () => {
      const [only] = await snapshotsOf(job, 'MANUAL');
      expect(hasData(only?.status?.path)).toBe(true);
      return only as SnapshotObject;
    });
    await plane.api.delete(snapshot);
    await eventually(() => expect(hasData(snapshot.status?.path)).toBe(false));
  });

  test('has old snapshots cleaned up, which leaves their data', async () => {
    const [upgrade] = await snapshotsOf(job, 'UPGRADE');
    await configure({
      'kubernetes.operator': { 'periodic.savepoint.interval': '1s', 'savepoint.history.max.count': 2 },
    });
    await eventually(async () => expect(await snapshotsOf(job, 'UPGRADE')).toEqual([]));
    expect(hasData(upgrade?.status?.path)).toBe(true);
  });

  test('in legacy mode lists savepoints in its status, and disposes of old ones', async () => {
    await configure({ 'kubernetes.operator.snapshot.resource.enabled': 'false' });
    const { jobStatus } = await waitForStatus(job, {
      jobStatus: { savepointInfo: { lastSavepoint: { triggerType: 'PERIODIC' } } },
    });
    await eventually(() => expect(hasData(jobStatus.savepointInfo.lastSavepoint?.location)).toBe(false));
  });

  test('holds up the deletion of its cluster', async () => {
    await plane.api.delete(pool);
    await fko.waitRunning(job);
    await plane.api.delete(job);
    await eventually(async () => expect(await plane.api.get(pool)).toBeUndefined());
  });
});

// The bed itself: FKO without high availability, held to recordings of the real one.
import { existsSync } from 'node:fs';
import { beforeAll, describe, expect, test } from '@jest/globals';
import {
  applicationManifest,
  FKO_API_VERSION,
  recordedSpec,
  sessionClusterManifest,
  sessionJobManifest,
  type Fko,
  type FkoObject,
  type SnapshotObject,
} from '../bed/fko/index.ts';
import { counterArgs, countInSavepoint, readRuns, waitForRun } from '../bed/flink-job.ts';
import { freePort } from '../bed/ports.ts';
import { tempDir } from '../bed/process.ts';
import { eventually } from '../bed/wait.ts';
import { follow } from '../support/recordings.ts';
import { useScene } from '../support/scene.ts';

const scene = useScene({ operator: false });
const { namespace } = scene;
const dir = tempDir('data');

let fko: Fko;

beforeAll(async () => {
  fko = await scene.startFko();
});

const hasData = (path = ''): boolean => existsSync(`${path.replace('file:', '')}/_metadata`);
const patchJob = (job: FkoObject, fields: object) => scene.api.patch<FkoObject>(job, { spec: { job: fields } });

const waitForStatus = async (job: FkoObject, expected: object) => (await fko.waitStatus(job, expected)).status;
const record = (name: string, job: FkoObject) => follow(scene, name, job, { withPolls: true });

async function snapshotsOf(job: FkoObject, triggerType: string): Promise<SnapshotObject[]> {
  const labelSelector = `job-reference.name=${job.metadata.name},snapshot.trigger-type=${triggerType}`;
  return scene.api.list({ apiVersion: FKO_API_VERSION, kind: 'FlinkStateSnapshot', namespace }, { labelSelector });
}

describe('an application', () => {
  const out = `${dir}/orders.txt`;
  let job: FkoObject;
  let upgradePath: string;

  test('is deployed', async () => {
    const options = { name: 'orders', namespace, dir, port: await freePort(), job: { args: counterArgs({ out }) } };
    job = applicationManifest(options);
    const recording = await record('application-first-deploy', job);
    await scene.api.create(job);
    await fko.waitRunning(job);
    expect((await waitForRun(out)).first).toBe(1);
    await recording.end();
  });

  test('continues its count after an upgrade to Flink 2.2', async () => {
    const recording = await record('application-savepoint-upgrade', job);
    job = await scene.api.patch(job, { spec: { flinkVersion: 'v2_2' } });
    upgradePath = (await fko.waitRunning(job)).status.jobStatus.upgradeSavepointPath ?? '';
    expect((await waitForRun(out, 1)).first).toBe(countInSavepoint(readRuns(out)[0], upgradePath) + 1);
    const completed = { status: { state: 'COMPLETED', path: upgradePath } };
    await eventually(async () => expect(await snapshotsOf(job, 'UPGRADE')).toMatchObject([completed]));
    await recording.end();
  });

  test('is suspended', async () => {
    const recording = await record('application-savepoint-suspend', job);
    job = await patchJob(job, { state: 'suspended' });
    await waitForStatus(job, { lifecycleState: 'SUSPENDED' });
    await recording.end();
  });

  test('shows STABLE after a redeploy from a path that does not exist, and no error but the crash loop', async () => {
    job = await patchJob(job, {
      state: 'running',
      initialSavepointPath: `file://${dir}/absent`,
      savepointRedeployNonce: 1,
    });
    const first = await waitForStatus(job, { observedGeneration: job.metadata.generation });
    expect([first.lifecycleState, first.jobStatus.state, first.error]).toEqual(['STABLE', 'RECONCILING', undefined]);
    const later = await waitForStatus(job, { jobManagerDeploymentStatus: 'ERROR' });
    expect([later.lifecycleState, later.jobStatus.state]).toEqual(['STABLE', 'RECONCILING']);
    expect(later.error).toContain('back-off restarting failed container');
  });

  test('is redeployed from an older savepoint by a 64-bit nonce', async () => {
    const savepointRedeployNonce = 2n ** 63n - 1n;
    job = await patchJob(job, { initialSavepointPath: upgradePath, savepointRedeployNonce });
    const { status } = await fko.waitRunning(job);
    expect(String(recordedSpec(status)?.job?.savepointRedeployNonce)).toBe(String(savepointRedeployNonce));
    expect((await waitForRun(out, 2)).first).toBe(readRuns(out)[1]?.first);
  });

  test('is redeployed by a nonce while it runs', async () => {
    const recording = await record('application-redeploy', job);
    job = await patchJob(job, { savepointRedeployNonce: 2 });
    await fko.waitRunning(job);
    expect((await waitForRun(out, 3)).first).toBe(readRuns(out)[1]?.first);
    await recording.end();
  });

  test('is stopped on deletion, and still shows RUNNING while another finalizer holds it', async () => {
    const finalizers = [...job.metadata.finalizers, 'example.com/hold'];
    const flinkConfiguration = { 'kubernetes.operator.job.savepoint-on-deletion': 'true' };
    await scene.api.patch(job, { metadata: { finalizers }, spec: { flinkConfiguration } });
    await fko.waitRunning(job);
    await scene.api.delete(job);
    await eventually(async () => expect((await scene.api.get(job))?.metadata.finalizers).toEqual(['example.com/hold']));
    expect(() => fko.cluster('orders')).toThrow('no cluster');
    expect((await scene.api.get(job)).status).toMatchObject({
      lifecycleState: 'STABLE',
      jobStatus: { state: 'RUNNING' },
    });
    await eventually(async () => expect(await snapshotsOf(job, 'UPGRADE')).toHaveLength(3));
  });
});

describe('a session job', () => {
  const out = `${dir}/counter.txt`;
  const configure = (flinkConfiguration: object) => scene.api.patch(job, { spec: { flinkConfiguration } });
  let pool: FkoObject;
  let job: FkoObject;

  test('is deployed once its cluster is ready', async () => {
    pool = sessionClusterManifest({ name: 'pool', namespace, dir, port: await freePort() });
    const options = { name: 'counter', namespace, deploymentName: 'pool', job: { args: counterArgs({ out }) } };
    job = sessionJobManifest(options);
    const recordings = [
      await record('session-cluster-first-deploy', pool),
      await record('session-job-first-deploy', job),
    ];
    await scene.api.create(pool);
    await scene.api.create(job);
    await fko.waitRunning(job);
    await waitForRun(out);
    for (const recording of recordings) await recording.end();
  });

  test('loses its id when suspended, so that a nonce fails, and resumes its count', async () => {
    const suspension = await record('session-job-savepoint-suspend', job);
    job = await patchJob(job, { state: 'suspended' });
    await waitForStatus(job, { lifecycleState: 'SUSPENDED' });
    await suspension.end();

    await patchJob(job, { state: 'running', savepointRedeployNonce: 1 });
    await eventually(async () => expect((await waitForStatus(job, {})).error).toContain('Cannot parse JobID'));

    const resumption = await record('session-job-resume', job);
    job = await patchJob(job, { savepointRedeployNonce: null });
    await fko.waitRunning(job);
    expect((await waitForRun(out, 1)).first - 1).toBe(readRuns(out)[0]?.last);
    await resumption.end();
  });

  test('stays UPGRADING when suspended without state, and takes a nonce then', async () => {
    const recording = await record('session-job-stateless-suspend', job);
    job = await patchJob(job, { state: 'suspended', upgradeMode: 'stateless' });
    const { jobStatus } = await waitForStatus(job, { jobStatus: { state: 'CANCELED' } });

    const initialSavepointPath = jobStatus.upgradeSavepointPath;
    job = await patchJob(job, { state: 'running', initialSavepointPath, savepointRedeployNonce: 2 });
    await fko.waitRunning(job);
    await recording.end();
  });

  test("has a manual snapshot's data disposed of with it", async () => {
    await configure({ 'kubernetes.operator.savepoint.dispose-on-delete': 'true' });
    await patchJob(job, { savepointTriggerNonce: 1 });
    const snapshot = await eventually(async () => {
      const [only] = await snapshotsOf(job, 'MANUAL');
      expect(hasData(only?.status?.path)).toBe(true);
      return only as SnapshotObject;
    });
    await scene.api.delete(snapshot);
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
    await scene.api.delete(pool);
    await fko.waitRunning(job);
    await scene.api.delete(job);
    await eventually(async () => expect(await scene.api.get(pool)).toBeUndefined());
  });
});

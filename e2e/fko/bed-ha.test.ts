// The bed itself: one job with Kubernetes HA and last-state upgrades, held to recordings of the real FKO.
import { beforeAll, expect, test } from '@jest/globals';
import { messageOfError } from '../bed/fko/recorded.ts';
import { countInSavepoint, readRuns, waitForRun } from '../bed/flink-job.ts';
import { eventually } from '../bed/wait.ts';
import { mendSpec, POSITION_LOST, rollBack, runProductionJob, waitForCheckpoint } from '../support/real-jobs.ts';
import { follow } from '../support/recordings.ts';
import { useScene } from '../support/scene.ts';

const scene = useScene({ operator: false });
const SLOW = { timeout: 120_000, interval: 100 };
let fko, job, savepoint;
let nonce = 0;

beforeAll(async () => {
  fko = await scene.startFko();
  job = await runProductionJob(scene, fko);
  const path = await fko.cluster(job.name).savepoint(job.jobId);
  savepoint = { path, count: countInSavepoint(readRuns(job.out).at(-1), path) };
  await waitForCheckpoint(scene, fko, job);
});

const patchJob = (fields) => scene.api.patch(job.manifest, { spec: { job: fields } });
const redeploy = () =>
  patchJob({ state: 'running', initialSavepointPath: savepoint.path, savepointRedeployNonce: ++nonce });
const untilStatus = async (expected) => (await fko.waitStatus(job.manifest, expected)).status;

async function suspend() {
  await patchJob({ state: 'suspended' });
  await untilStatus({ lifecycleState: 'SUSPENDED' });
}

async function restoredByFlink() {
  const { jobId } = (await scene.api.get(job.manifest)).status.jobStatus;
  const { restored } = (await fko.cluster(job.name).rest(`/jobs/${jobId}/checkpoints`)).latest;
  return { restored: /(savepoint|chk)-[^/]+$/.exec(restored.external_path)[1], isSavepoint: restored.is_savepoint };
}

/** Waits for the run that `act` brings about, and for its first checkpoint. Returns the count that it restored. */
async function countAfter(act) {
  const index = readRuns(job.out).length;
  await act();
  const { first } = await waitForRun(job.out, index, SLOW);
  await untilStatus({ jobStatus: { state: 'RUNNING' } });
  await waitForCheckpoint(scene, fko, job);
  return first - 1;
}

async function expectLastState(act) {
  const before = readRuns(job.out).length - 1;
  const count = await countAfter(act);
  // The last snapshot that the run began may not have completed.
  expect([...readRuns(job.out)[before].snapshots.values()].slice(-2)).toContain(count);
}

test('a nonce deletes the HA metadata of a job that is suspended under last-state', async () => {
  const recording = await follow(scene, 'nonce-while-suspended', job.manifest);
  await suspend();
  await recording.moment('suspended');
  expect(await countAfter(redeploy)).toBe(savepoint.count);
  await recording.moment('redeployed', restoredByFlink);
  await recording.end();
});

test('a last-state suspend keeps the old path, and the resume keeps the job id and writes the marker', async () => {
  const recording = await follow(scene, 'last-state-suspend', job.manifest);
  await suspend();
  await recording.moment('suspended');
  await expectLastState(() => patchJob({ state: 'running' }));
  await recording.moment('resumed', restoredByFlink);
  await recording.end();
});

test('a last-state upgrade keeps the job id, and a slow start shows as Job Not Found', async () => {
  const recording = await follow(scene, 'slow-last-state-upgrade', job.manifest);
  const [submission, initialization] = [job.switches.holdSubmission(), job.switches.holdInitialization()];
  await expectLastState(async () => {
    await scene.api.patch(job.manifest, { spec: { restartNonce: 1 } });
    await untilStatus({ error: 'Job Not Found' });
    await recording.moment('not submitted');
    submission.release();
    await untilStatus({ jobStatus: { state: 'CREATED' } });
    await recording.moment('initializing');
    initialization.release();
  });
  await recording.moment('upgraded', restoredByFlink);
  await recording.end();
});

test('a JobManager that is killed goes on from the newest checkpoint', async () => {
  const recording = await follow(scene, 'failover', job.manifest);
  await expectLastState(async () => {
    const { release } = await fko.killJobManager(job.name, { hold: true });
    await recording.moment('down');
    release();
  });
  await recording.moment('recovered', restoredByFlink);
  await recording.end();
});

test('a stateless start after a last-state suspend keeps the state', async () => {
  const recording = await follow(scene, 'stateless-after-last-state', job.manifest);
  await suspend();
  await expectLastState(() => patchJob({ state: 'running', upgradeMode: 'stateless' }));
  await recording.moment('resumed', restoredByFlink);
  await recording.end();
  await patchJob({ upgradeMode: 'last-state' });
  await fko.waitRunning(job.manifest);
});

test('a spec that never runs is rolled back, and a nonce deploys it again as stable', async () => {
  const recording = await follow(scene, 'rollback', job.manifest);
  await expectLastState(() => rollBack(scene, fko, job));
  await recording.moment('rolled back', restoredByFlink);
  await redeploy();
  const { jobStatus } = await untilStatus({ lifecycleState: 'STABLE' });
  await eventually(
    async () => expect(await fko.cluster(job.name).failureOf(jobStatus.jobId)).toMatch(/is broken/),
    SLOW,
  );
  await recording.end();
  expect(await countAfter(() => mendSpec(scene, job))).toBe(savepoint.count);
});

test('a nonce during a failover deletes the HA metadata', async () => {
  await fko.waitRunning(job.manifest);
  const recording = await follow(scene, 'nonce-during-failover', job.manifest);
  await fko.killJobManager(job.name, { hold: true });
  expect(await countAfter(redeploy)).toBe(savepoint.count);
  await recording.moment('redeployed', restoredByFlink);
  await recording.end();
});

test('with the cluster and its HA metadata gone, the error comes and goes until a nonce', async () => {
  const recording = await follow(scene, 'ha-metadata-lost', job.manifest);
  await fko.loseCluster(job.name);
  await eventually(() => {
    const statuses = recording.versions().map(({ status }) => status);
    const whileMissing = statuses.filter((status) => status.jobManagerDeploymentStatus === 'MISSING');
    const errors = whileMissing.map(({ lifecycleState, error }) => `${lifecycleState} ${messageOfError(error)}`);
    const failed = 'FAILED HA metadata is not available to restore from last state';
    expect(errors.join('\n')).toContain([failed, 'STABLE undefined', failed].join('\n'));
  }, SLOW);
  expect(await countAfter(redeploy)).toBe(savepoint.count);
  await recording.moment('redeployed', restoredByFlink);
  await recording.end();
});

test('a job whose source has lost the stored position runs and fails, over and over', async () => {
  const runs = readRuns(job.out).length;
  job.switches.dropPositionsBelow(savepoint.count + 1);
  await redeploy();
  const { jobId } = (await fko.waitRunning(job.manifest)).status.jobStatus;
  await eventually(async () => {
    const { entries } = (await fko.cluster(job.name).rest(`/jobs/${jobId}/exceptions`)).exceptionHistory;
    const failures = entries.filter(({ stacktrace }) => stacktrace.includes(`${POSITION_LOST} ${savepoint.count}.`));
    expect(failures.length).toBeGreaterThan(1);
  }, SLOW);
  expect(readRuns(job.out)).toHaveLength(runs);
  expect(await countAfter(() => job.switches.dropPositionsBelow(0))).toBe(savepoint.count);
});

// The bed itself: which state a job starts from, and whether it claims it, held to recordings of the real FKO.
import { existsSync } from 'node:fs';
import { beforeAll, expect, test } from '@jest/globals';
import { countInSavepoint, readRuns, waitForRun } from '../bed/flink-job.ts';
import { eventually } from '../bed/wait.ts';
import {
  runApplication,
  runProductionJob,
  runSessionCluster,
  runSessionJob,
  waitForCheckpoint,
} from '../support/real-jobs.ts';
import { follow } from '../support/recordings.ts';
import { localPath, useScene } from '../support/scene.ts';

const scene = useScene({ operator: false });
const SLOW = { timeout: 120_000, interval: 100 };
const CLAIM_MODE = 'execution.state-recovery.claim-mode';
const CHECKPOINTS = { 'execution.checkpointing.interval': '500ms' };
let fko;

beforeAll(async () => {
  fko = await scene.startFko({ defaults: { [CLAIM_MODE]: 'CLAIM' } });
});

const hasData = ({ path }) => existsSync(`${localPath(path)}/_metadata`);
const clusterOf = (job) => fko.cluster(job.manifest.spec.deploymentName ?? job.name);

function temporary(job) {
  scene.temporary({ stop: () => scene.api.delete(job.manifest).then(() => scene.untilGone(job.manifest, SLOW)) });
  return job;
}

async function take(job) {
  const { jobId } = (await fko.waitRunning(job.manifest)).status.jobStatus;
  const path = await clusterOf(job).savepoint(jobId);
  return { path, count: countInSavepoint(readRuns(job.out).at(-1), path) };
}

/** Returns the count that the next run restored. */
async function countAfter(job, spec) {
  const index = readRuns(job.out).length;
  await scene.api.patch(job.manifest, { spec });
  await fko.waitRunning(job.manifest);
  return (await waitForRun(job.out, index)).first - 1;
}

const from = ({ path }, savepointRedeployNonce) => ({ job: { initialSavepointPath: path, savepointRedeployNonce } });

const askFlink = (job) => async () => {
  const { jobId } = (await scene.api.get(job.manifest)).status.jobStatus;
  const { restored } = (await clusterOf(job).rest(`/jobs/${jobId}/checkpoints`)).latest;
  const options = await clusterOf(job).rest('/jobmanager/config');
  return { isSavepoint: restored.is_savepoint, claimMode: options.find(({ key }) => key === CLAIM_MODE)?.value };
};

test("a native application on Flink 2.2 claims its savepoint by FKO's defaults, and Flink deletes it", async () => {
  const job = temporary(await runProductionJob(scene, fko, { version: '2.2' }));
  const savepoint = await take(job);
  const recording = await follow(scene, 'claim-in-defaults', job.manifest);
  expect(await countAfter(job, from(savepoint, 1))).toBe(savepoint.count);
  await eventually(() => expect(hasData(savepoint)).toBe(false), SLOW);
  await recording.moment('redeployed', askFlink(job));
  await recording.end();
});

test('a standalone application does not claim it', async () => {
  const job = temporary(await runProductionJob(scene, fko, { mode: 'standalone' }));
  const savepoint = await take(job);
  const recording = await follow(scene, 'claim-in-standalone-mode', job.manifest);
  expect(await countAfter(job, from(savepoint, 1))).toBe(savepoint.count);
  await waitForCheckpoint(scene, fko, job);
  await waitForCheckpoint(scene, fko, job);
  await recording.moment('redeployed', askFlink(job));
  await recording.end();
  expect(hasData(savepoint)).toBe(true);
});

test("FKO drops the old key for a restore path, and the new key wins over FKO's own path", async () => {
  const configuration = { [CLAIM_MODE]: 'NO_CLAIM' };
  const options = { mode: 'native', configuration, job: { upgradeMode: 'stateless' } };
  const job = temporary(await runApplication(scene, fko, options));
  const configured = await take(job);
  expect(await countAfter(job, { flinkConfiguration: { 'execution.savepoint.path': configured.path } })).toBe(0);

  await eventually(() => expect(readRuns(job.out).at(-1).last).toBeGreaterThan(configured.count), SLOW);
  const asked = await take(job);
  const flinkConfiguration = { 'execution.state-recovery.path': configured.path };
  expect(await countAfter(job, { flinkConfiguration, ...from(asked, 1) })).toBe(configured.count);
});

test('a session job never claims, and under last-state resumes from its newest snapshot of any kind', async () => {
  const pool = temporary(await runSessionCluster(scene, fko, { mode: 'native' }));
  const options = { configuration: { ...CHECKPOINTS, [CLAIM_MODE]: 'CLAIM' }, job: { upgradeMode: 'last-state' } };
  const job = temporary(await runSessionJob(scene, fko, pool, options));
  const savepoint = await take(job);
  const recording = await follow(scene, 'session-job-last-state', job.manifest);
  // No checkpoint may follow the intermediate savepoint.
  const flinkConfiguration = { 'execution.checkpointing.interval': '1h', 'execution.checkpointing.min-pause': '1h' };
  expect(await countAfter(job, { flinkConfiguration, ...from(savepoint, 1) })).toBe(savepoint.count);
  await recording.moment('redeployed', askFlink(job));

  const intermediate = await take(job);
  await scene.api.patch(job.manifest, { spec: { job: { state: 'suspended' } } });
  await fko.waitStatus(job.manifest, { jobStatus: { state: 'CANCELED', upgradeSavepointPath: intermediate.path } });
  await recording.moment('suspended');
  expect(await countAfter(job, { job: { state: 'running' } })).toBe(intermediate.count);
  await recording.moment('resumed', askFlink(job));
  await recording.end();
  expect(hasData(savepoint)).toBe(true);
});

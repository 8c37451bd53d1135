// Exact counts across the runs of a real job whose checkpoints the test takes itself.
import { expect } from '@jest/globals';
import { countInSavepoint, readRuns } from '../bed/flink-job.ts';
import { eventually } from '../bed/wait.ts';
import { runProductionJob } from './real-jobs.ts';

export const SLOW = { timeout: 150_000, interval: 100 };

/** A production job until the test ends. Its interval is so long that Flink takes no checkpoint unasked. */
export async function runCountedJob(scene, fko, options) {
  const annotations = { 'flinksavepoints.io/on-delete': 'keep' };
  const job = await runProductionJob(scene, fko, { checkpointInterval: '10000d', annotations, ...options });
  scene.temporary({ stop: () => scene.api.delete(job.manifest).then(() => scene.untilGone(job.manifest, SLOW)) });
  return job;
}

/** So that the next snapshot holds another count than any before it. */
function untilCountedOn({ out }) {
  const { last } = readRuns(out).at(-1);
  return eventually(() => expect(readRuns(out).at(-1).last).toBeGreaterThan(last), SLOW);
}

/** A snapshot that the job's latest run took, with the count that it holds. */
export const snapshotOf = ({ out }, path) => ({ path, count: countInSavepoint(readRuns(out).at(-1), path) });

export async function takeSavepoint(scene, job, spec) {
  await untilCountedOn(job);
  const { metadata, status } = await scene.take(job.reference, spec);
  await untilCountedOn(job);
  return { metadata, from: { savepointName: metadata.name }, ...snapshotOf(job, status.path) };
}

export async function takeCheckpoint(scene, fko, job) {
  await untilCountedOn(job);
  const { status } = await fko.waitRunning(job.manifest);
  return snapshotOf(job, await fko.cluster(job.name).checkpoint(status.jobStatus.jobId));
}

/** Does `action`, and expects that the job's latest run is then a new one, which has counted on from the snapshot. */
export async function expectToGoOnFrom({ out }, snapshot, action) {
  const before = readRuns(out).length;
  const result = await action();
  await eventually(() => expect(readRuns(out).slice(before).at(-1)?.first).toBe(snapshot.count + 1), SLOW);
  return result;
}

export async function suspend(scene, fko, { manifest }) {
  await scene.api.patch(manifest, { spec: { job: { state: 'suspended' } } });
  return fko.waitStatus(manifest, { lifecycleState: 'SUSPENDED' });
}

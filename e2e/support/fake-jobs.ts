// Jobs on a fake Flink in the states that production meets. FKO's part is played as the recordings of a real one show it.
import { utimesSync } from 'node:fs';
import { expect } from '@jest/globals';
import { FakeFlink } from '../bed/fake-flink.ts';
import { applyInPhase, sessionClusterManifest, sessionJobManifest } from '../bed/fko/index.ts';
import { tempDir } from '../bed/process.ts';
import { eventually } from '../bed/wait.ts';
import { writeSnapshot } from './local-snapshots.ts';
import { localPath, unique } from './scene.ts';

export const LAST_STATE = { job: { upgradeMode: 'last-state' } };

export async function withSavepoint(scene, options, spec) {
  const app = await scene.fakeApplication(options);
  return { app, savepoint: await scene.take(app.name, spec) };
}

/** Writes a checkpoint that is newer than every savepoint so far, and returns its path. */
export function storeCheckpoint(app, id, folder = `${app.dir}/checkpoints/${app.job.id}`) {
  const path = `file:${folder}/chk-${id}`;
  writeSnapshot(localPath(path), []);
  // A file system's clock is coarser than ours.
  const time = new Date(Date.now() + 1);
  utimesSync(`${localPath(path)}/_metadata`, time, time);
  return path;
}

/** The operator has asked the job's JobManager for its configuration, and noted the run with `more`. */
export function untilRunNoted(scene, { manifest }, more) {
  return eventually(async () => {
    const { metadata, status } = await scene.api.get(manifest);
    const noted = JSON.parse(metadata.annotations?.['flinksavepoints.io/runs'] ?? '{}');
    expect(noted).toMatchObject({ readAt: expect.any(Number), ...more });
    expect(noted.runs[0].jobId).toBe(status.jobStatus.jobId);
  });
}

/** Closes every connection, as a pod that is gone does, until the returned function is called. */
export function silence({ flink }) {
  flink.intercept = ({ response }) => response.destroy();
  return () => (flink.intercept = undefined);
}

/** Only the cluster goes. FKO keeps showing the path that the job once started from. */
export async function suspendUnderLastState(app, upgradeSavepointPath) {
  const revive = silence(app);
  await app.enter('suspended', { upgradeSavepointPath });
  return revive;
}

export function setStatus(scene, { manifest }, state, jobManagerDeploymentStatus, more) {
  return scene.api.patchStatus(manifest, { jobStatus: { state }, jobManagerDeploymentStatus, ...more });
}

/** The JobManager is down, and FKO has missed a poll. */
export async function failOver(scene, app) {
  const revive = silence(app);
  await setStatus(scene, app, 'RECONCILING', 'DEPLOYING');
  return revive;
}

export async function fakeSessionJob(scene, { clusterConfiguration, ...options } = {}) {
  const flink = scene.temporary(await new FakeFlink().start());
  const [job, dir, name, namespace] = [flink.addJob(), tempDir('data'), unique('job'), scene.namespace];
  const pool = { name: unique('pool'), namespace, port: flink.port, dir, configuration: clusterConfiguration };
  await applyInPhase(scene.api, sessionClusterManifest(pool), 'running');
  const manifest = sessionJobManifest({ name, namespace, deploymentName: pool.name, ...options });
  await applyInPhase(scene.api, manifest, 'running', { jobId: job.id });
  return { name, reference: { kind: manifest.kind, name }, flink, job, dir, manifest };
}

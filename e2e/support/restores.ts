import { expect } from '@jest/globals';
import { recordedSpec, statusFor } from '../bed/fko/index.ts';
import { eventually } from '../bed/wait.ts';
import { API_VERSION, unique } from './scene.ts';

export function restoreManifest(scene, job, from, spec = {}, metadata = {}) {
  return {
    apiVersion: API_VERSION,
    kind: 'SavepointRestore',
    metadata: { namespace: scene.namespace, name: unique('restore'), ...metadata },
    spec: { jobReference: job.reference ?? { name: job.name }, from, ...spec },
  };
}

export function restore(scene, ...rest) {
  return scene.api.create(restoreManifest(scene, ...rest));
}

export const byName = (savepoint) => ({ savepointName: savepoint.metadata.name });

export const checkOf = ({ status }, name) => status.checks.find((check) => check.name === name);

const nonces = (spec) => [spec?.restartNonce ?? null, spec?.job?.savepointRedeployNonce ?? null].map(String);

export const specOf = async (scene, { manifest }) => (await scene.api.get(manifest)).spec;

/** The checks of a dry run, whether it passes or not. */
export async function dryRun(scene, job, from, spec) {
  const request = await restore(scene, job, from, { ...spec, dryRun: true });
  return scene.until(request, ({ status }) => expect(status?.resultTimestamp).toBeDefined());
}

/** Makes the timeout of the present step run out. */
export function expireStep(scene, request) {
  return scene.api.patchStatus(request, { stepTimestamp: '2020-01-01T00:00:00Z' });
}

/** Expects a refusal that leaves the job's spec as it was, and Flink unasked for a stop. */
export async function expectRefused(scene, app, request, cause) {
  const { status } = await scene.untilState(request, 'FAILED');
  expect(status.error).toMatch(cause);
  expect(status.error).toContain('The job was not touched.');
  expect(await specOf(scene, app)).toEqual(app.manifest.spec);
  expect(app.flink.requests.filter((line) => line.endsWith('/stop'))).toEqual([]);
}

export function failsAtOnce(job) {
  const stacktrace = "Cannot find checkpoint or savepoint file/directory '/x' on file system 'file'.";
  Object.assign(job, { state: 'FAILED', restored: undefined, exceptions: [{ stacktrace, timestamp: 1 }] });
  return 'failed';
}

/** Waits until a fake application's spec has a nonce that FKO has not acted on, and returns the object. */
export function untilNonce(scene, { manifest }) {
  return eventually(async () => {
    const object = await scene.api.get(manifest);
    expect(nonces(object.spec)).not.toEqual(nonces(recordedSpec(object.status)));
    return object;
  });
}

/** Plays FKO for a fake application: acts on its next nonce. `script` may change the new job before it shows. */
export async function redeployFake(scene, application, script = () => undefined) {
  const object = await untilNonce(scene, application);
  const { initialSavepointPath, upgradeMode, state, savepointRedeployNonce } = object.spec.job;
  const isRedeploy = savepointRedeployNonce !== (recordedSpec(object.status).job.savepointRedeployNonce ?? undefined);
  const path = isRedeploy || upgradeMode !== 'stateless' ? initialSavepointPath : undefined;
  const job = (application.job = application.flink.addJob());
  job.restored = path && { id: 0, restore_timestamp: job.startTime, is_savepoint: true, external_path: path };
  const phase = script(job) ?? (state === 'suspended' ? 'suspended' : 'running');
  await scene.api.replaceStatus(object, statusFor(object, phase, { jobId: job.id, upgradeSavepointPath: path }));
  return { job, path, spec: object.spec };
}

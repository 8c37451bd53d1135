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

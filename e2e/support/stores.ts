import { expect } from '@jest/globals';
import { OPERATOR_NAMESPACE } from '../bed/operator.ts';
import { condition } from './kstatus.ts';
import { API_VERSION, unique } from './scene.ts';

export function storeManifest(scene, spec) {
  return {
    apiVersion: API_VERSION,
    kind: 'SavepointStore',
    metadata: { name: unique('store') },
    spec: { namespaces: [scene.namespace], ...spec },
  };
}

/** A store until the test ends. */
export async function createStore(scene, spec, { reason = 'ProbeSucceeded' } = {}) {
  const store = await scene.api.create(storeManifest(scene, spec));
  scene.temporary({ stop: () => scene.api.delete(store) });
  return reason ? scene.untilReason(store, reason) : store;
}

export function putS3Secret(scene, name, { accessKey, secretKey }) {
  const stringData = { AWS_ACCESS_KEY_ID: accessKey, AWS_SECRET_ACCESS_KEY: secretKey };
  return scene.api.apply({
    apiVersion: 'v1',
    kind: 'Secret',
    metadata: { name, namespace: OPERATOR_NAMESPACE },
    stringData,
  });
}

export async function createS3Store(scene, s3, spec, options) {
  const secretName = unique('secret');
  await putS3Secret(scene, secretName, s3);
  return createStore(scene, { secretName, s3: { endpoint: s3.endpoint }, ...spec }, options);
}

export function untilCondition(scene, target, type, expected, options) {
  return scene.until(target, (object) => expect(condition(object, type)).toMatchObject(expected), options);
}

import { expect } from '@jest/globals';
import { applicationManifest } from '../bed/fko/index.ts';
import { OPERATOR_NAMESPACE, registerWebhook } from '../bed/operator.ts';
import { freePort } from '../bed/ports.ts';
import { eventually } from '../bed/wait.ts';

const name = 'flink-savepoint-operator-webhook';
export const WEBHOOK_SECRET = { apiVersion: 'v1', kind: 'Secret', namespace: OPERATOR_NAMESPACE, name };
export const REGISTRATION = {
  apiVersion: 'admissionregistration.k8s.io/v1',
  kind: 'MutatingWebhookConfiguration',
  name,
};

export const startingFrom = (value) => ({ 'flinksavepoints.io/start-from': value });

/** An operator that serves the webhook on a port of its own. */
export async function startReplica(scene, { args = [], port, ...options } = {}) {
  port ??= await freePort();
  const operator = await scene.startOperator({ args: [`--webhook-address=127.0.0.1:${port}`, ...args], ...options });
  return Object.assign(operator, { port });
}

/** Passes if the API server gets an answer from the webhook. */
export async function expectAnswer(scene) {
  const manifest = applicationManifest({ name: 'probe', namespace: scene.namespace, annotations: startingFrom('?') });
  const path = `/apis/${manifest.apiVersion}/namespaces/${scene.namespace}/flinkdeployments?dryRun=All`;
  await expect(scene.api.request('POST', path, manifest)).rejects.toThrow('not a source');
}

/** Registers the webhook and starts an operator behind it, until the test ends or, with `keep`, the file. */
export async function startWebhook(scene, { keep = false, ...options } = {}) {
  const port = await freePort();
  await registerWebhook(scene.plane, port);
  const registration = scene.temporary({ stop: () => scene.api.delete(REGISTRATION) });
  const replica = await startReplica(scene, { port, ...options });
  await eventually(() => expectAnswer(scene));
  if (keep) for (const each of [registration, replica]) scene.keep(each);
  return replica;
}

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { parseAllDocuments } from 'yaml';
import { startControlPlane } from '../bed/control-plane.ts';
import { applicationManifest } from '../bed/fko/index.ts';
import { OPERATOR_NAMESPACE, ROOT, SERVICE_ACCOUNT } from '../bed/operator.ts';
import { freePort } from '../bed/ports.ts';
import { mustRun } from '../bed/process.ts';
import { tool } from '../bed/tools/index.ts';
import { eventually } from '../bed/wait.ts';
import { Scene } from '../support/scene.ts';
import { WEBHOOK_SECRET } from '../support/webhook.ts';

const CHART = join(ROOT, 'charts/flink-savepoint-operator');

test('deploy/install.yaml is the chart with its defaults; if not, run "make manifests"', async () => {
  const rendered = await mustRun('scripts/render-install.sh', [await tool('helm')], { cwd: ROOT });
  expect(readFileSync(join(ROOT, 'deploy/install.yaml'), 'utf8').trim()).toBe(rendered.trim());
});

async function render(values) {
  const rendered = await mustRun(await tool('helm'), ['template', CHART, '--kube-version=1.31.0', `--set=${values}`]);
  return parseAllDocuments(rendered).map((document) => document.toJS());
}

test("the webhook's Service leads to the port that the operator listens on", async () => {
  const objects = await render('webhook.port=10250');
  const find = (kind) => objects.find((object) => object?.kind === kind);
  const { metadata, spec } = find('Service');
  const pod = find('Deployment').spec.template;
  const [{ ports, args }] = pod.spec.containers;
  expect(find('MutatingWebhookConfiguration').webhooks[0].clientConfig.service).toMatchObject({
    name: metadata.name,
    namespace: metadata.namespace,
  });
  expect(pod.metadata.labels).toMatchObject(spec.selector);
  expect(ports).toContainEqual({ name: spec.ports[0].targetPort, containerPort: 10250 });
  expect(args).toContain('--webhook-address=:10250');
});

test('with cert-manager, its certificate is mounted and injected, and the operator may write no Secret', async () => {
  const objects = await render('webhook.certManager.enabled=true');
  const find = (kind) => objects.find((object) => object?.kind === kind);
  const { metadata, spec } = find('Certificate');
  const { volumes, containers } = find('Deployment').spec.template.spec;
  const { name } = volumes.find(({ secret }) => secret?.secretName === spec.secretName);
  const { mountPath } = containers[0].volumeMounts.find((mount) => mount.name === name);
  expect(containers[0].args).toContain(`--webhook-cert-file=${mountPath}/tls.crt`);
  expect(spec.dnsNames).toEqual([`${find('Service').metadata.name}.${metadata.namespace}.svc`]);
  expect(find('MutatingWebhookConfiguration').metadata.annotations).toEqual({
    'cert-manager.io/inject-ca-from': `${metadata.namespace}/${metadata.name}`,
  });
  const rules = objects.flatMap((object) => object?.rules ?? []);
  expect(rules.filter(({ resources }) => resources.includes('secrets')).flatMap(({ verbs }) => verbs)).toEqual(['get']);
});

test('the TLS values mount the Secret where the flags point', async () => {
  const objects = await render('flink.tls.secretName=flink-tls,flink.tls.clientCertificate=true');
  const { volumes, containers } = objects.find((object) => object?.kind === 'Deployment').spec.template.spec;
  const { name } = volumes.find(({ secret }) => secret?.secretName === 'flink-tls');
  const { mountPath } = containers[0].volumeMounts.find((mount) => mount.name === name);
  expect(containers[0].args).toEqual(
    expect.arrayContaining([`--flink-ca-file=${mountPath}/ca.crt`, `--flink-key-file=${mountPath}/tls.key`]),
  );
});

test('a release for one namespace works there with its own arguments, guards only there, and reads no Secret elsewhere', async () => {
  const plane = await startControlPlane();
  const scene = new Scene();
  try {
    await scene.open({ shared: plane.describe(), operator: false });
    const install = ['install', 'savepoints', CHART, '-n', OPERATOR_NAMESPACE, '--create-namespace'];
    const address = `127.0.0.1:${await freePort()}`;
    const values = [
      `--set=namespaces={${scene.namespace}},webhook.url=https://${address}`,
      '--set=webhook.allowFrom[0].ipBlock.cidr=127.0.0.1/32',
    ];
    const helm = async (args) => mustRun(await tool('helm'), args, { env: { KUBECONFIG: plane.kubeconfig } });
    await helm([...install, ...values]);
    const [deployment] = await plane.api.list({ apiVersion: 'apps/v1', kind: 'Deployment' });
    const args = [...deployment.spec.template.spec.containers[0].args, `--webhook-address=${address}`];
    await scene.startOperator({ namespaces: undefined, args });
    const { metadata, status } = await scene.take((await scene.fakeApplication()).name);

    const annotations = { 'flinksavepoints.io/start-from': `savepoint/${metadata.name}` };
    const started = async (namespace) =>
      (await plane.api.create(applicationManifest({ name: 'next', namespace, annotations }))).spec.job;
    await eventually(async () => expect((await started(scene.namespace)).initialSavepointPath).toBe(status.path));
    expect(await started('default')).not.toHaveProperty('initialSavepointPath');

    const keys = async () => (await plane.api.get(WEBHOOK_SECRET)).data;
    const before = await keys();
    await helm(['upgrade', 'savepoints', CHART, '-n', OPERATOR_NAMESPACE, ...values]);
    expect(await keys()).toEqual(before);

    const kubeconfig = await plane.kubeconfigFor(SERVICE_ACCOUNT);
    expect((await plane.kubectl(['get', 'secrets', '-n', scene.namespace], { kubeconfig })).stderr).toContain(
      'Forbidden',
    );

    const pinned = (namespace) => plane.api.create(scene.manifest('job', { pinned: true }, { namespace }));
    await eventually(async () => expect(plane.api.delete(await pinned(scene.namespace))).rejects.toThrow('pinned'));
    await plane.api.delete(await pinned('default'));
  } finally {
    await scene.endTest().finally(() => Promise.all([scene.close(), plane.stop()]));
  }
});

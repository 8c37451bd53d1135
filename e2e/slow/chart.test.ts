import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { parseAllDocuments } from 'yaml';
import { startControlPlane } from '../bed/control-plane.ts';
import { OPERATOR_NAMESPACE, ROOT, SERVICE_ACCOUNT } from '../bed/operator.ts';
import { mustRun } from '../bed/process.ts';
import { tool } from '../bed/tools/index.ts';
import { eventually } from '../bed/wait.ts';
import { Scene } from '../support/scene.ts';

const CHART = join(ROOT, 'charts/flink-savepoint-operator');

test('deploy/install.yaml is the chart with its defaults; if not, run "make manifests"', async () => {
  const rendered = await mustRun('scripts/render-install.sh', [await tool('helm')], { cwd: ROOT });
  expect(readFileSync(join(ROOT, 'deploy/install.yaml'), 'utf8').trim()).toBe(rendered.trim());
});

test('the TLS values mount the Secret where the flags point', async () => {
  const values = 'flink.tls.secretName=flink-tls,flink.tls.clientCertificate=true';
  const rendered = await mustRun(await tool('helm'), ['template', CHART, '--kube-version=1.31.0', `--set=${values}`]);
  const objects = parseAllDocuments(rendered).map((document) => document.toJS());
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
    await mustRun(await tool('helm'), [...install, `--set=namespaces={${scene.namespace}}`], {
      env: { KUBECONFIG: plane.kubeconfig },
    });
    const [deployment] = await plane.api.list({ apiVersion: 'apps/v1', kind: 'Deployment' });
    await scene.startOperator({ namespaces: undefined, args: deployment.spec.template.spec.containers[0].args });
    await scene.take((await scene.fakeApplication()).name);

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

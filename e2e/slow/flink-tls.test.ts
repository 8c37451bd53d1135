import { beforeAll, expect, test } from '@jest/globals';
import { applicationManifest, applyInPhase } from '../bed/fko/index.ts';
import { makeFlinkTls } from '../bed/flink-tls.ts';
import { startFlink } from '../bed/flink.ts';
import { tempDir } from '../bed/process.ts';
import { condition } from '../support/kstatus.ts';
import { savepointsOnDisk, unique, useScene } from '../support/scene.ts';

const scene = useScene({ operator: false });
let tls, flink;

beforeAll(async () => {
  tls = await makeFlinkTls({ mutual: true });
  flink = scene.keep(await startFlink({ application: {}, configuration: tls.configuration }));
});

async function request(configuration, args) {
  await scene.startOperator({ args: ['--flink-url-template={scheme}://127.0.0.1:{port}', ...args] });
  const [name, dir] = [unique('job'), tempDir('data')];
  const manifest = applicationManifest({ name, namespace: scene.namespace, port: flink.port, dir, configuration });
  await applyInPhase(scene.api, manifest, 'running', { jobId: flink.jobId });
  return { savepoint: await scene.request(name), dir };
}

const trust = () => [`--flink-ca-file=${tls.caFile}`];
const identify = () => [`--flink-cert-file=${tls.certFile}`, `--flink-key-file=${tls.keyFile}`];

test.each([
  ['in the spec', { security: { ssl: { rest: { enabled: true } } } }],
  ["only in FKO's defaults", {}],
])('mutual TLS that is turned on %s', async (_, configuration) => {
  const { savepoint, dir } = await request(configuration, [...trust(), ...identify()]);
  const { status } = await scene.untilState(savepoint, 'COMPLETED');
  expect(savepointsOnDisk(dir)).toEqual([status.path]);
});

test.each([
  ['--flink-ca-file', identify],
  ['--flink-cert-file', trust],
])('without %s the request waits and names that flag', async (flag, args) => {
  const { savepoint } = await request({ 'security.ssl.rest.enabled': 'true' }, args());
  expect(condition(await scene.untilReason(savepoint, 'JobManagerUnreachable'), 'Ready').message).toContain(flag);
  await scene.annotate(savepoint, 'abandon', 'true');
});

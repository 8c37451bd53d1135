// One tenant tries every path that it controls against another's savepoint in the same real bucket.
import { join } from 'node:path';
import { beforeAll, beforeEach, expect, test } from '@jest/globals';
import { startProxy } from '../bed/proxy.ts';
import { startS3 } from '../bed/stores/s3.ts';
import { eventually } from '../bed/wait.ts';
import { condition } from '../support/kstatus.ts';
import { put, SAVEPOINT, stateName, tree, writeSnapshot } from '../support/local-snapshots.ts';
import { unique, useScene } from '../support/scene.ts';
import { createS3Store, untilCondition } from '../support/stores.ts';

const scene = useScene();
const VICTIM = `s3://state/victim/${SAVEPOINT}`;
let s3, proxy, before;
const victimFiles = () => tree(join(s3.dataDir, 'state/victim'));

beforeAll(async () => {
  s3 = scene.keep(await startS3());
  proxy = scene.keep(await startProxy(s3.endpoint));
  writeSnapshot(join(s3.dataDir, 'state/victim', SAVEPOINT), [{ path: stateName(1) }]);
  before = victimFiles();
});
beforeEach(() =>
  createS3Store(scene, { ...s3, endpoint: proxy.url }, { url: 's3://state/{namespace}', namespaces: ['*'] }),
);

async function expectHarmless(record) {
  await scene.annotate(record, 'force-delete', 'true');
  await scene.remove(record);
  expect(victimFiles()).toEqual(before);
  expect(proxy.log.filter(({ url }) => url.includes('victim'))).toEqual([]);
}

test('spec.path', async () => {
  const { name, job } = await scene.fakeApplication();
  job.onTrigger = () => job.restartJobManager();
  await expectHarmless(await scene.untilReason(await scene.request(name, { path: VICTIM }), 'ResultLost'));
});

test('spec.existingPath', async () => {
  await expect(
    scene.request('job', { existingPath: `s3://state/${scene.namespace}/../victim/${SAVEPOINT}` }),
  ).rejects.toThrow('segment');
  const record = await scene.take('job', { existingPath: VICTIM });
  expect(condition(record, 'Verified').reason).toBe('NoStore');
  await expectHarmless(record);
});

test("spec.existingPath, detached to get a cluster-scoped record's rights", async () => {
  const record = await scene.take('job', { existingPath: VICTIM });
  await scene.annotate(record, 'detach', 'true');
  const detached = await untilCondition(scene, scene.ref(record.metadata.name, 'DetachedSavepoint'), 'Verified', {
    reason: 'NoStore',
  });
  await scene.untilGone(record);
  await expectHarmless(await scene.api.patch(detached, { spec: { deletionPolicy: 'Delete' } }));
});

test.each([
  ['plain', () => VICTIM],
  ['with ..', () => `s3://state/${scene.namespace}/../victim/${SAVEPOINT}`],
])("its JobManager's reply, %s", async (_, forged) => {
  const { name, job } = await scene.fakeApplication();
  job.onTrigger = (trigger) => trigger.complete(forged());
  await expectHarmless(await scene.take(name));
});

test.each([
  ['absolute', 2, `${VICTIM}/${stateName(1)}`],
  ['relative', 6, `../../../victim/${SAVEPOINT}/${stateName(1)}`],
])('a _metadata with an %s reference', async (_, tag, path) => {
  const utf = Buffer.concat([Buffer.of(0, path.length), Buffer.from(path)]).toString('hex');
  const size = '0000000000000024';
  // Format 3, one operator with one subtask, whose keyed state is that file.
  const head = `4960672d00000003${'0'.repeat(15)}70000000000000001${'01'.repeat(16)}00000001000000800000000001${'0'.repeat(24)}`;
  const keyed = `030000000000000001${'0'.repeat(16)}0${tag}${tag === 2 ? size + utf : utf + size}`;
  const directory = `${scene.namespace}/${unique('forged')}/${SAVEPOINT}`;
  put(join(s3.dataDir, 'state', directory, '_metadata'), Buffer.from(`${head}${keyed}00${'0'.repeat(16)}`, 'hex'));

  const record = await scene.take('job', { existingPath: `s3://state/${directory}` });
  await untilCondition(scene, record, 'Verified', { message: expect.stringContaining('victim') });
  await expectHarmless(record);
  await eventually(() => expect(s3.keys('state', directory)).toEqual([]));
});

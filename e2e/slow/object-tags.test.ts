// Tags for lifecycle rules: the operator on a real S3 server, with small snapshots and no Flink.
import { join } from 'node:path';
import { beforeAll, beforeEach, expect, test } from '@jest/globals';
import { childOf } from '../../src/storage/location.ts';
import { openStorage } from '../../src/storage/open.ts';
import { startProxy } from '../bed/proxy.ts';
import { eventually } from '../bed/wait.ts';
import { condition } from '../support/kstatus.ts';
import { metadataOf, put, stateName, writeSnapshot } from '../support/local-snapshots.ts';
import { unique, useScene } from '../support/scene.ts';
import { STORES } from '../support/storage-providers.ts';
import { createS3Store, storeManifest, untilCondition } from '../support/stores.ts';

const scene = useScene({ operator: false });
const DENIED = '<Error><Code>AccessDenied</Code></Error>';
let s3, proxy, operator, store, root, job;
let count = 0;

beforeAll(async () => {
  s3 = await STORES.s3();
  scene.keep(s3.server);
  operator = scene.keep(await scene.startOperator());
});

beforeEach(async () => {
  [root, job] = [unique('root'), unique('job')];
  proxy = scene.temporary(await startProxy(s3.server.endpoint));
  store = await createS3Store(
    scene,
    { ...s3.server, endpoint: proxy.url },
    { url: `s3://one/${root}`, tagObjects: true },
  );
});

const onDisk = (key) => join(s3.server.dataDir, 'one', key);
const keyOf = ({ spec }) => spec.existingPath.replace('s3://one/', '');
const isTagWrite = ({ method, url }) => method === 'PUT' && url.includes('tagging');
const setSpec = (target, spec) => scene.api.patch(target, { spec });
const newKey = () => `${root}/savepoint-1a2b3c-${String(++count).padStart(12, '0')}`;
const recordOf = (key, spec = {}) =>
  scene.take(job, { existingPath: `s3://one/${key}`, deletionPolicy: 'Delete', ...spec }, { name: `sp-${++count}` });

function savepoint(spec) {
  const key = newKey();
  writeSnapshot(onDisk(key), [{ path: stateName(1) }, { path: stateName(2) }]);
  return recordOf(key, spec);
}

async function tagsOn(record) {
  const tags = await Promise.all(s3.server.keys('one', `${keyOf(record)}/`).map(s3.tagsOf));
  return [...new Set(tags.map((each) => each['flink-savepoint']))].sort();
}

async function untilTagged(record, tag) {
  await scene.until(record, ({ status }) => expect(status.objectTag).toBe(tag));
  expect(await tagsOn(record)).toEqual([tag]);
}

async function expirable() {
  const [old, newest] = [await savepoint(), await savepoint()];
  await untilTagged(old, 'expirable');
  await untilTagged(newest, 'keep');
  return [old, newest];
}

function refuse(matches) {
  proxy.intercept = (exchange) => (matches(exchange) ? exchange.reply(403, DENIED) : exchange.forward());
}

async function restart(meanwhile) {
  await operator.stop();
  await meanwhile();
  operator = scene.keep(await scene.startOperator());
}

test.each([
  [{ url: 'gs://b' }, 'only S3, OSS and Azure'],
  [{ url: 'file:///data' }, 'only S3, OSS and Azure'],
  [{ url: 'hdfs://n/d', webhdfs: { endpoint: 'http://127.0.0.1:1' } }, 'only S3, OSS and Azure'],
  [{ url: 's3://b', readOnly: true }, 'a read-only store'],
])('tagObjects is refused with %j', async (spec, message) => {
  const path = '/apis/flinksavepoints.io/v1beta1/savepointstores?dryRun=All';
  await expect(scene.api.request('POST', path, storeManifest(scene, { ...spec, tagObjects: true }))).rejects.toThrow(
    message,
  );
});

test('tags follow pins, other records of the path and the newest, and other tags survive', async () => {
  const [old, newest] = await expirable();
  const file = childOf(s3.root, `${keyOf(old)}/_metadata`);
  await openStorage(s3.settings()).tag(file, 'owner', 'orders');
  await setSpec(old, { pinned: true });
  await untilTagged(old, 'keep');
  await setSpec(old, { pinned: false });
  await untilTagged(old, 'expirable');

  const detached = await scene.detached({ path: old.spec.existingPath, namespaces: [scene.namespace] });
  await untilTagged(old, 'keep');
  await scene.until(detached, ({ status }) => expect(status.objectTag).toBe('keep'));
  await scene.remove(detached);
  await untilTagged(old, 'expirable');

  await scene.remove(newest);
  await untilTagged(old, 'keep');
  expect(await s3.tagsOf(file.path)).toEqual({ owner: 'orders', 'flink-savepoint': 'keep' });
});

test('the former newest is kept until its successor is verified', async () => {
  const old = await savepoint();
  await untilTagged(old, 'keep');
  refuse(({ url }) => !url.includes(keyOf(old)) && url.includes('_metadata'));
  const next = await savepoint();
  await untilCondition(scene, next, 'Verified', { reason: 'AccessDenied' });
  await untilCondition(scene, next, 'Tagged', { reason: 'AccessDenied' });
  await untilTagged(old, 'keep');
  proxy.intercept = undefined;
  await untilTagged(old, 'expirable');
});

test('only files that are its alone become expirable', async () => {
  const key = newKey();
  const name = key.split('/')[1];
  const spread = `${root}/x7Qa/${name}/${stateName(1)}`;
  const shared = `${root}/job/shared/${stateName(2)}`;
  const ungranted = `x7Qa/${key}/${stateName(3)}`;
  const nested = `${key}/chk-3/${stateName(4)}`;
  for (const file of [spread, shared, ungranted, nested]) put(onDisk(file), 'x');
  // Written as local paths of the same length, then turned into URLs.
  const references = [spread, shared, ungranted].map((file) => ({
    path: `/${file}`,
    sizeBytes: 1,
    as: file === shared ? 'shared' : undefined,
  }));
  const asFiles = metadataOf(references.map((file) => ({ ...file, path: `/on${file.path}` })));
  put(
    onDisk(`${key}/_metadata`),
    Buffer.from(asFiles.toString('latin1').replaceAll('file:/on/', 's3://one/'), 'latin1'),
  );
  const record = await recordOf(key);
  await savepoint();
  await scene.until(record, ({ status }) => expect(status.objectTag).toBe('expirable'));
  for (const file of [spread, `${key}/_metadata`])
    expect(await s3.tagsOf(file)).toEqual({ 'flink-savepoint': 'expirable' });
  for (const file of [shared, ungranted, nested]) expect(await s3.tagsOf(file)).toEqual({});
});

test('a failure shows on the record, spares no other file, and is tried until it holds', async () => {
  const [old] = await expirable();
  refuse((exchange) => isTagWrite(exchange) && exchange.url.includes('_metadata'));
  await setSpec(old, { pinned: true });
  const message = expect.stringMatching(/not all tagged keep.*_metadata.*PutObjectTagging/);
  const failed = await untilCondition(scene, old, 'Tagged', { status: 'False', reason: 'AccessDenied', message });
  expect(failed.status.objectTag).toBeUndefined();
  expect(await s3.tagsOf(`${keyOf(old)}/${stateName(2)}`)).toEqual({ 'flink-savepoint': 'keep' });
  await scene.untilEvent(old, { reason: 'NotTagged' });
  proxy.intercept = undefined;
  await untilTagged(old, 'keep');
});

test('a crash half way is mended even if the old tag is wanted again, and settled records cost nothing', async () => {
  const [settled] = await expirable();
  const old = await savepoint({ pinned: true });
  const newest = await savepoint();
  await untilTagged(old, 'keep');
  await untilTagged(newest, 'keep');
  await untilCondition(scene, newest, 'Verified', { status: 'True' });
  await eventually(async () => {
    const tags = (await scene.savepointsOf(job)).map(({ status }) => status.objectTag);
    expect(tags.sort()).toEqual(['expirable', 'expirable', 'keep', 'keep']);
  });
  proxy.intercept = (exchange) => (isTagWrite(exchange) && exchange.url.includes('_metadata')) || exchange.forward();
  await setSpec(old, { pinned: false });
  await eventually(async () =>
    expect(await s3.tagsOf(`${keyOf(old)}/${stateName(1)}`)).toEqual({ 'flink-savepoint': 'expirable' }),
  );
  await eventually(async () =>
    expect(await s3.tagsOf(`${keyOf(old)}/${stateName(2)}`)).toEqual({ 'flink-savepoint': 'expirable' }),
  );
  const { metadata } = await scene.api.get(settled);

  await restart(async () => {
    await setSpec(old, { pinned: true });
    proxy.intercept = undefined;
    proxy.log.length = 0;
  });
  await untilTagged(old, 'keep');
  expect(proxy.log.filter(({ url }) => url.includes('savepoint-') && !url.includes(keyOf(old).split('/')[1]))).toEqual(
    [],
  );
  expect((await scene.api.get(settled)).metadata.resourceVersion).toBe(metadata.resourceVersion);
});

test('data that outlives its record is tagged keep before the record goes', async () => {
  const [old] = await expirable();
  refuse(isTagWrite);
  await setSpec(old, { deletionPolicy: 'Retain' });
  await scene.api.delete(old);
  await eventually(async () => expect(condition(await scene.api.get(old), 'Tagged').message).toMatch(/record stays/));
  proxy.intercept = undefined;
  await scene.untilGone(old);
  expect(await tagsOn(old)).toEqual(['keep']);
});

test('force-delete lets go of a record that cannot be tagged, with a warning', async () => {
  const [old] = await expirable();
  refuse(isTagWrite);
  await setSpec(old, { deletionPolicy: 'Retain' });
  await scene.annotate(old, 'force-delete', 'true');
  await scene.remove(old);
  await scene.untilEvent(old, { reason: 'LeftExpirable' });
});

test('an expirable savepoint is deleted like any other', async () => {
  const [old] = await expirable();
  await scene.remove(old);
  expect(await tagsOn(old)).toEqual([]);
});

test('turning it off takes expirable back, and then nothing is tagged', async () => {
  const records = await expirable();
  await setSpec(store, { tagObjects: false });
  for (const record of records) {
    const { metadata, status } = await scene.until(record, (object) =>
      expect(condition(object, 'Tagged')).toBeUndefined(),
    );
    expect([status.objectTag, metadata.finalizers]).toEqual([undefined, ['flinksavepoints.io/data']]);
    expect(await tagsOn(record)).toEqual(['keep']);
  }
  proxy.log.length = 0;
  const later = await untilCondition(scene, await savepoint(), 'Verified', { status: 'True' });
  await scene.remove(later);
  expect(proxy.log.filter(({ url }) => url.includes('tagging'))).toEqual([]);
});

test('a record that loses its store says that it may expire', async () => {
  const [old] = await expirable();
  await setSpec(store, { tagObjects: false, readOnly: true });
  await untilCondition(scene, old, 'Tagged', { status: 'False', reason: 'NoStore' });
});

import { cpSync, mkdirSync, readdirSync, renameSync, symlinkSync } from 'node:fs';
import { describe, expect, test } from '@jest/globals';
import { tempDir } from '../bed/process.ts';
import { eventually } from '../bed/wait.ts';
import { condition } from '../support/kstatus.ts';
import { localPath, savepointsOnDisk, useScene } from '../support/scene.ts';
import { createStore, storeManifest, untilCondition } from '../support/stores.ts';

const scene = useScene();
const verified = (savepoint, expected) => untilCondition(scene, savepoint, 'Verified', expected);

describe('a store', () => {
  test.each([
    ['spec.url', { url: 'bucket/dir' }],
    ['spec.url', { url: 'ftp://host/dir' }],
    ['spec.url', { url: 's3://bucket/team-{namespace}' }],
    ['spec.url', { url: 's3://{namespace}/dir' }],
    ['spec.url', { url: 's3://bucket/{ns}' }],
    ['spec.url', { url: 's3://bucket/a/../b' }],
    ['spec.namespaces', { url: 's3://bucket', namespaces: undefined }],
    ['spec.namespaces', { url: 's3://bucket', namespaces: ['team-*'] }],
    ['spec.s3.endpoint', { url: 's3://bucket', s3: { endpoint: 'minio:9000' } }],
    ['spec.webhdfs', { url: 'hdfs://namenode/dir' }],
  ])('with a bad %s is refused: %j', async (field, spec) => {
    await expect(
      scene.api.request(
        'POST',
        '/apis/flinksavepoints.io/v1beta1/savepointstores?dryRun=All',
        storeManifest(scene, spec),
      ),
    ).rejects.toThrow(field);
  });

  test.each([
    's3a://b',
    'gs://b/{namespace}',
    'file:///{namespace}/x',
    'file:/a/b/{namespace}/',
    'abfss://c@a.dfs.core.windows.net/{namespace}',
  ])('may have the URL %s', async (url) => {
    const path = '/apis/flinksavepoints.io/v1beta1/savepointstores?dryRun=All';
    expect((await scene.api.request('POST', path, storeManifest(scene, { url }))).spec.url).toBe(url);
  });

  test('is Ready once a probe works, which leaves nothing behind', async () => {
    const dir = `${tempDir('data')}/mount`;
    const store = await createStore(scene, { url: `file://${dir}/{namespace}/savepoints` }, { reason: 'Unreachable' });
    mkdirSync(dir);
    await scene.untilReason(store, 'ProbeSucceeded');
    expect(readdirSync(dir)).toEqual([]);
  });

  test('names a Secret that is missing', async () => {
    const store = await createStore(
      scene,
      { url: `file://${tempDir('data')}`, secretName: 'nowhere' },
      { reason: 'AccessDenied' },
    );
    expect(condition(store, 'Ready').message).toMatch(/Secret nowhere.*namespace flink-savepoint-operator/);
  });
});

describe('a completed savepoint', () => {
  test('is Unknown without a store, and is checked and counted when one comes', async () => {
    const { name, dir } = await scene.fakeApplication();
    const savepoint = await scene.take(name);
    expect(condition(savepoint, 'Verified')).toMatchObject({ status: 'Unknown', reason: 'NoStore' });

    const store = await createStore(scene, { url: `file://${dir}` });
    expect((await verified(savepoint, { status: 'True' })).status).toMatchObject({
      checkpointId: 1,
      fileCount: 1,
      sizeBytes: 24,
    });
    await scene.annotate(store, 'note', 'look again');
    await scene.until(store, ({ status }) => expect(status).toMatchObject({ savepoints: 1, sizeBytes: 24 }));
  });

  test('is checked again on request: damaged without its files, and whole when they are back', async () => {
    const { name, dir } = await scene.fakeApplication();
    await createStore(scene, { url: `file://${dir}` });
    const savepoint = await verified(await scene.take(name), { status: 'True' });
    const metadata = `${localPath(savepoint.status.path)}/_metadata`;

    renameSync(metadata, `${dir}/aside`);
    await scene.annotate(savepoint, 'verify', '1');
    const damaged = await scene.untilReason(savepoint, 'Damaged');
    expect([damaged.status.state, condition(damaged, 'Verified').status]).toEqual(['COMPLETED', 'False']);

    renameSync(`${dir}/aside`, metadata);
    await scene.annotate(savepoint, 'verify', '2');
    expect(condition(await scene.untilReason(savepoint, 'Completed'), 'Verified').status).toBe('True');
  });

  test('is found under the mount path, and a mount that is away marks nothing', async () => {
    const { name, dir } = await scene.fakeApplication();
    const savepoint = await scene.take(name);
    const mountPath = `${tempDir('data')}/mount`;
    await createStore(scene, { url: `file://${dir}`, file: { mountPath } }, { reason: 'Unreachable' });
    const waiting = await scene.until(savepoint, (object) =>
      expect(condition(object, 'Verified').message).toContain(mountPath),
    );
    expect([condition(waiting, 'Verified').status, condition(waiting, 'Ready').status]).toEqual(['Unknown', 'True']);

    cpSync(dir, `${mountPath}.new`, { recursive: true });
    renameSync(`${mountPath}.new`, mountPath);
    await verified(savepoint, { status: 'True' });
  });

  test("is not read in another tenant's directory, nor through a link to it", async () => {
    const { name, job, dir } = await scene.fakeApplication();
    await createStore(scene, { url: `file://${dir}/{namespace}`, namespaces: ['*'] });
    const theirs = await scene.take(name, { path: `file://${dir}/other` });
    expect(condition(theirs, 'Verified').reason).toBe('NoStore');

    mkdirSync(`${dir}/${scene.namespace}`);
    symlinkSync(localPath(theirs.status.path), `${dir}/${scene.namespace}/link`);
    job.onTrigger = (trigger) => trigger.complete(`file:${dir}/${scene.namespace}/link`);
    const { status } = await verified(await scene.take(name), {
      status: 'Unknown',
      message: expect.stringContaining('link'),
    });
    expect(status.sizeBytes).toBeUndefined();
  });
});

describe('a result lost in a JobManager restart', () => {
  async function lose({ written, store = true }) {
    const { name, job, dir } = await scene.fakeApplication();
    if (store) await createStore(scene, { url: `file://${dir}` });
    job.onTrigger = (trigger) => {
      if (written || job.triggers.length > 1) trigger.complete();
      if (job.triggers.length === 1) job.restartJobManager();
    };
    return { savepoint: await scene.request(name), job, dir };
  }

  test('is found by listing its directory', async () => {
    const { savepoint, job } = await lose({ written: true });
    expect(job.written).toEqual([(await scene.untilState(savepoint, 'COMPLETED')).status.path]);
  });

  test('is taken again if its directory shows that it was not written', async () => {
    const { savepoint, dir } = await lose({ written: false });
    const { status } = await scene.untilState(savepoint, 'COMPLETED');
    expect([status.failures, savepointsOnDisk(dir)]).toEqual([1, [status.path]]);
  });

  test('gets its path from a store that comes later', async () => {
    const { savepoint, job, dir } = await lose({ written: true, store: false });
    await scene.untilReason(savepoint, 'ResultLost');
    await createStore(scene, { url: `file://${dir}` });
    await eventually(async () =>
      expect((await scene.api.get(savepoint)).status).toMatchObject({ state: 'FAILED', path: job.written[0] }),
    );
  });
});

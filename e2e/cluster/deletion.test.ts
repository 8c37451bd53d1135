// Deleting a record, by each row of the table in docs/deleting.md. Judged by the files.
import { existsSync, mkdirSync, readdirSync, renameSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from '@jest/globals';
import { applyInPhase, sessionClusterManifest, sessionJobManifest } from '../bed/fko/index.ts';
import { eventually } from '../bed/wait.ts';
import { condition } from '../support/kstatus.ts';
import { API_VERSION, isOnDisk, localPath, savepointsOnDisk, unique, useScene } from '../support/scene.ts';
import { createStore, untilCondition } from '../support/stores.ts';

const scene = useScene();
const CLAIM = { 'execution.state-recovery.claim-mode': 'CLAIM' };
const LAST_STATE = { upgradeSavepointPath: 'KUBERNETES_OPERATOR_LAST_STATE' };

async function withSavepoint({ store = true, spec, metadata, ...options } = {}) {
  const application = await scene.fakeApplication(options);
  if (store) await createStore(scene, { url: `file://${application.dir}` });
  const savepoint = await scene.take(application.name, spec, metadata);
  return { ...application, savepoint, path: savepoint.status.path };
}

function restoreFrom({ job, enter, path }, { claim = false } = {}) {
  job.restored = { id: 1, restore_timestamp: Date.now(), is_savepoint: !claim, external_path: path };
  return enter('running', { upgradeSavepointPath: path });
}

describe('the means', () => {
  test('a store deletes the newest savepoint and its attempt directory with no Flink running', async () => {
    const { savepoint, flink, enter, dir, path } = await withSavepoint();
    await enter('finished');
    flink.stop();
    await scene.remove(savepoint);
    expect(readdirSync(`${dir}/savepoints`)).toEqual([]);
    await scene.untilEvent(savepoint, { type: 'Normal', message: `Deleted ${path}.` });
  });

  test("without one, Flink's disposal does, and its failure keeps the record", async () => {
    const { savepoint, flink } = await withSavepoint({ store: false });
    flink.disposalFailure = 'java.io.IOException: The disk is read-only';
    await scene.api.delete(savepoint);
    expect((await scene.untilReason(savepoint, 'DeletionFailed')).status.error).toContain('The disk is read-only');
    expect(isOnDisk(savepoint)).toBe(true);
    flink.disposalFailure = undefined;
    await scene.untilGone(savepoint);
    expect(isOnDisk(savepoint)).toBe(false);
  });

  test('with neither, the record waits until a store comes', async () => {
    const { savepoint, flink, dir } = await withSavepoint({ store: false });
    flink.stop();
    await scene.api.delete(savepoint);
    expect(condition(await scene.untilReason(savepoint, 'NoStore'), 'Ready').message).toContain('force-delete');
    await createStore(scene, { url: `file://${dir}` });
    await scene.untilGone(savepoint);
    expect(isOnDisk(savepoint)).toBe(false);
  });

  test('force-delete releases such a record and names what it left', async () => {
    const { savepoint, flink, path } = await withSavepoint({ store: false });
    flink.stop();
    await scene.annotate(savepoint, 'force-delete', 'true');
    await scene.remove(savepoint);
    expect(isOnDisk(savepoint)).toBe(true);
    await scene.untilEvent(savepoint, { reason: 'DataLeft', message: expect.stringContaining(path) });
  });

  test('a read-only store is not used', async () => {
    const { savepoint, flink, dir } = await withSavepoint({ store: false });
    await createStore(scene, { url: `file://${dir}`, readOnly: true });
    flink.stop();
    await scene.api.delete(savepoint);
    await scene.untilReason(savepoint, 'NoStore');
    expect(isOnDisk(savepoint)).toBe(true);
  });

  test('Flink is never asked to dispose of what may be a checkpoint', async () => {
    const { name, flink, dir, path } = await withSavepoint({ store: false });
    renameSync(localPath(path), `${dir}/chk-7`);
    const record = await scene.take(name, { existingPath: `file://${dir}/chk-7` });
    await scene.api.delete(record);
    await scene.untilReason(record, 'NoStore');
    expect(flink.requests).not.toContain('POST /savepoint-disposal');
  });

  test('a directory with no _metadata is never emptied', async () => {
    const { name, savepoint, dir } = await withSavepoint();
    writeFileSync(`${dir}/savepoints/notes.txt`, 'mine');
    const record = await scene.untilReason(
      await scene.request(name, { existingPath: `file://${dir}/savepoints` }),
      'Damaged',
    );
    await scene.api.delete(record);
    await scene.untilReason(record, 'DeletionFailed');
    expect([isOnDisk(savepoint), existsSync(`${dir}/savepoints/notes.txt`)]).toEqual([true, true]);
  });
});

describe('the policy', () => {
  const synced = { labels: { 'kustomize.toolkit.fluxcd.io/name': 'apps' } };

  test.each([
    ['Retain', { deletionPolicy: 'Retain' }, {}, 'Retain'],
    ['unset on a synced record', {}, synced, 'Retain'],
    ['unset under Argo CD', {}, { annotations: { 'argocd.argoproj.io/tracking-id': 'x' } }, 'Retain'],
    ['Delete on a synced record', { deletionPolicy: 'Delete' }, synced, 'Delete'],
  ])('%s', async (_, spec, metadata, inEffect) => {
    const { savepoint, path } = await withSavepoint({ spec, metadata });
    expect(savepoint.status.deletionPolicy).toBe(inEffect);
    await scene.remove(savepoint);
    expect(isOnDisk(savepoint)).toBe(inEffect === 'Retain');
    await scene.untilEvent(savepoint, {
      reason: expect.stringMatching(/^Data/),
      message: expect.stringContaining(path),
    });
  });

  test("a DetachedSavepoint's is Retain unless it says Delete", async () => {
    const { savepoint, path } = await withSavepoint({ spec: { deletionPolicy: 'Retain' } });
    await scene.remove(savepoint);
    const imported = await untilCondition(scene, await scene.detached({ path: `${path}/_metadata` }), 'Verified', {
      status: 'True',
    });
    expect(imported).toMatchObject({ spec: { namespaces: ['*'] }, status: { path, sizeBytes: 24 } });
    await scene.remove(imported);
    expect(isOnDisk(savepoint)).toBe(true);
    await scene.remove(await scene.detached({ path, deletionPolicy: 'Delete' }));
    expect(isOnDisk(savepoint)).toBe(false);
  });
});

describe('held by another record', () => {
  test('under another spelling, the data stays until the last one goes', async () => {
    const { name, savepoint, path } = await withSavepoint();
    const twin = await scene.take(name, { existingPath: `${path.replace('file:', 'file://')}/_metadata` });
    await scene.remove(savepoint);
    expect(isOnDisk(savepoint)).toBe(true);
    await scene.remove(twin);
    expect(isOnDisk(savepoint)).toBe(false);
  });

  test('two records that are deleted together do not leave it to each other', async () => {
    const { name, savepoint, path } = await withSavepoint();
    const twin = await scene.take(name, { existingPath: path });
    await Promise.all([scene.remove(savepoint), scene.remove(twin)]);
    expect(isOnDisk(savepoint)).toBe(false);
  });
});

describe('needed by a job', () => {
  test('a stopped one: it waits, does not block deleting the job, and then goes', async () => {
    const { savepoint, enter, manifest, path } = await withSavepoint();
    await enter('suspended', { upgradeSavepointPath: path });
    await untilCondition(scene, savepoint, 'InUse', { status: 'True' });
    await scene.api.delete(savepoint);
    await scene.untilReason(savepoint, 'InUse');
    expect(isOnDisk(savepoint)).toBe(true);

    await eventually(() => scene.api.delete(manifest));
    await scene.untilGone(savepoint);
    expect(isOnDisk(savepoint)).toBe(false);
  });

  test('one that is not deployed yet: not even force deletes the data', async () => {
    const { savepoint, path } = await withSavepoint();
    const other = await scene.fakeApplication({ phase: null, job: { initialSavepointPath: `${path}/` } });
    await scene.api.apply(other.manifest);
    await scene.annotate(savepoint, 'force-delete', 'true');
    await scene.remove(savepoint);
    expect(isOnDisk(savepoint)).toBe(true);
  });

  test('a running one: savepoints do not free it, a checkpoint does, and a warning says that it is still named', async () => {
    const bed = await withSavepoint();
    await restoreFrom(bed);
    await scene.take(bed.name);
    await scene.api.delete(bed.savepoint);
    await scene.untilReason(bed.savepoint, 'InUse');
    expect(isOnDisk(bed.savepoint)).toBe(true);

    bed.job.checkpoint();
    await scene.untilGone(bed.savepoint);
    expect(isOnDisk(bed.savepoint)).toBe(false);
    await scene.untilEvent(bed.savepoint, { type: 'Warning', message: expect.stringContaining('still names it') });
  });

  test.each(['its own', "another job's"])(
    'one that went on from HA metadata before a checkpoint: %s',
    async (whose) => {
      const { savepoint, path, ...own } = await withSavepoint();
      const { job, enter } = whose === 'its own' ? own : await scene.fakeApplication();
      const untilWaiting = (why) =>
        untilCondition(scene, savepoint, 'Ready', { reason: 'InUse', message: expect.stringContaining(why) });
      await restoreFrom({ job, enter, path });
      await untilCondition(scene, savepoint, 'InUse', { reason: 'RestoredFrom' });
      await scene.api.delete(savepoint);
      await untilWaiting('has not completed a checkpoint');

      await enter('deploying', LAST_STATE);
      await untilWaiting('HA metadata');
      await enter('running', LAST_STATE);
      await untilWaiting('has not completed a checkpoint');
      expect(isOnDisk(savepoint)).toBe(true);
      job.restored.id = 0;
      job.checkpoint();
      await scene.untilGone(savepoint);
      expect(isOnDisk(savepoint)).toBe(false);
    },
  );

  test('a running one whose JobManager does not answer', async () => {
    const bed = await withSavepoint();
    await restoreFrom(bed);
    bed.job.checkpoint();
    bed.flink.stop();
    await scene.api.delete(bed.savepoint);
    await scene.untilReason(bed.savepoint, 'InUse');
    expect(isOnDisk(bed.savepoint)).toBe(true);
  });
});

describe('claimed by a job: the record goes and the data stays', () => {
  test.each([
    ['its spec', { configuration: CLAIM }, {}],
    ["FKO's defaults, which only its JobManager shows", undefined, CLAIM],
  ])('by the mode in %s, also after the job has stopped naming it', async (_, options, defaults) => {
    const bed = await withSavepoint(options);
    bed.flink.configuration = { ...bed.flink.configuration, ...defaults };
    await restoreFrom(bed);
    await scene.until(bed.savepoint, ({ status }) => expect(status.claimed).toBe(true));
    bed.job.restored = undefined;
    await bed.enter('running', { upgradeSavepointPath: 'file:/later/chk-9' });
    await scene.remove(bed.savepoint);
    expect(isOnDisk(bed.savepoint)).toBe(true);
  });

  test('also when the claim comes while the deletion waits', async () => {
    const bed = await withSavepoint({ configuration: CLAIM });
    await bed.enter('suspended', { upgradeSavepointPath: bed.path });
    await scene.api.delete(bed.savepoint);
    await scene.untilReason(bed.savepoint, 'InUse');
    await restoreFrom(bed);
    await scene.until(bed.savepoint, ({ status }) => expect(status.claimed).toBe(true));
    await bed.enter('suspended', { upgradeSavepointPath: 'file:/later/chk-9' });
    await scene.untilGone(bed.savepoint);
    expect(isOnDisk(bed.savepoint)).toBe(true);
  });

  test('but never by a session job, which FKO submits with NO_CLAIM whatever it and its cluster set', async () => {
    const { path, flink, dir, savepoint } = await withSavepoint();
    const [namespace, name] = [scene.namespace, unique('pool')];
    const cluster = sessionClusterManifest({ name, namespace, port: flink.port, dir, configuration: CLAIM });
    await applyInPhase(scene.api, cluster, 'running');
    const job = { initialSavepointPath: path };
    const manifest = sessionJobManifest({
      name: unique('job'),
      namespace,
      deploymentName: name,
      job,
      configuration: CLAIM,
    });
    await applyInPhase(scene.api, manifest, 'running', { upgradeSavepointPath: path });
    await untilCondition(scene, savepoint, 'InUse', { reason: 'RestoredFrom' });
    await applyInPhase(scene.api, manifest, 'finished', { upgradeSavepointPath: 'file:/later/chk-9' });
    await scene.remove(savepoint);
    expect(isOnDisk(savepoint)).toBe(false);
  });

  test('also when only Flink knows the mode', async () => {
    const bed = await withSavepoint();
    await restoreFrom(bed, { claim: true });
    bed.job.checkpoint();
    await scene.remove(bed.savepoint);
    expect(isOnDisk(bed.savepoint)).toBe(true);
  });
});

test('a pinned one is refused, also in bulk, until it is unpinned', async () => {
  const { name, savepoint } = await withSavepoint({ spec: { pinned: true } });
  await expect(scene.api.delete(savepoint)).rejects.toThrow(`savepointctl unpin ${savepoint.metadata.name}`);
  const collection = `/apis/flinksavepoints.io/v1beta1/namespaces/${scene.namespace}/savepoints`;
  await expect(
    scene.api.request('DELETE', `${collection}?fieldSelector=spec.jobReference.name=${name}`),
  ).rejects.toThrow('pinned');
  await scene.api.patch(savepoint, { spec: { pinned: false } });
  await scene.remove(savepoint);
  expect(isOnDisk(savepoint)).toBe(false);
});

test('a DELETE that overtakes the finalizer leaves the data, and says where', async () => {
  const { savepoint } = await withSavepoint();
  // What the API server does last in such a DELETE.
  const key = btoa(`/registry/flinksavepoints.io/savepoints/${scene.namespace}/${savepoint.metadata.name}`);
  await fetch(`${scene.plane.etcd}/v3/kv/deleterange`, { method: 'POST', body: JSON.stringify({ key }) });
  await scene.untilGone(savepoint);
  const message = expect.stringContaining(`stays at ${savepoint.status.path}`);
  await scene.untilEvent(savepoint, { type: 'Warning', reason: 'DataLeft', message });
  expect(isOnDisk(savepoint)).toBe(true);
});

describe('one that is not finished', () => {
  test.each([true, false])('is deleted once Flink has written it (store: %s)', async (store) => {
    const { name, job, dir } = await scene.fakeApplication();
    if (store) await createStore(scene, { url: `file://${dir}` });
    job.hold();
    const savepoint = await scene.request(name);
    await eventually(() => expect(job.triggers).toHaveLength(1));
    await scene.api.delete(savepoint);
    await scene.until(savepoint, ({ status }) => expect(status.state).toBe('IN_PROGRESS'));
    job.triggers[0].complete();
    await scene.untilGone(savepoint);
    expect(savepointsOnDisk(dir)).toEqual([]);
  });

  test('is let go when a teardown begins after its deletion', async () => {
    const place = await scene.neighbour();
    const { name, job } = await place.fakeApplication();
    job.hold();
    const savepoint = await place.request(name);
    await eventually(() => expect(job.triggers).toHaveLength(1));
    await place.untilState(savepoint, 'IN_PROGRESS');
    await place.api.delete(savepoint);
    await place.until(savepoint, ({ metadata, status }) => expect(status.observedGeneration).toBe(metadata.generation));
    await place.api.delete({ apiVersion: 'v1', kind: 'Namespace', name: place.namespace });
    await place.untilGone(savepoint);
  });

  test('goes at once if Flink was never asked', async () => {
    await scene.remove(await scene.untilReason(await scene.request('absent'), 'JobNotFound'));
  });

  test('that failed takes what its attempt left along', async () => {
    const { name, job, dir } = await scene.fakeApplication();
    await createStore(scene, { url: `file://${dir}` });
    job.onTrigger = (trigger) => {
      mkdirSync(`${localPath(trigger.directory)}/savepoint-aaaaaa-bbbbbbbbbbbb`, { recursive: true });
      writeFileSync(`${localPath(trigger.directory)}/savepoint-aaaaaa-bbbbbbbbbbbb/part`, 'half');
      trigger.fail('expired before completing');
    };
    await scene.remove(await scene.untilState(await scene.request(name, { backoffLimit: 0 }), 'FAILED'));
    expect(readdirSync(`${dir}/savepoints`)).toEqual([]);
  });

  test('whose result was lost keeps its record until a store can look', async () => {
    const { name, job, dir } = await scene.fakeApplication();
    job.onTrigger = (trigger) => (trigger.complete(), job.restartJobManager());
    const savepoint = await scene.untilReason(await scene.request(name), 'ResultLost');
    await scene.api.delete(savepoint);
    await scene.untilReason(savepoint, 'NoStore');
    await createStore(scene, { url: `file://${dir}` });
    await scene.untilGone(savepoint);
    expect(savepointsOnDisk(dir)).toEqual([]);
  });
});

describe('a change of mind', () => {
  const detach = (savepoint) => scene.annotate(savepoint, 'detach', 'true');
  const retain = (savepoint) => scene.api.patch(savepoint, { spec: { deletionPolicy: 'Retain' } });
  const detachedOf = ({ metadata }) =>
    scene.api.get({ apiVersion: API_VERSION, kind: 'DetachedSavepoint', name: metadata.name });
  const changes = [
    ['detach', detach],
    ['Retain', retain],
  ];

  test.each(changes)('%s keeps the data of a deletion that has only waited', async (_, change) => {
    const { savepoint, flink } = await withSavepoint({ store: false });
    flink.stop();
    await scene.api.delete(savepoint);
    await scene.untilReason(savepoint, 'NoStore');
    await change(savepoint);
    await scene.untilEvent(savepoint, { reason: 'DataRetained' });
    expect(isOnDisk(savepoint)).toBe(true);
  });

  test.each(changes)('%s comes too late while the data is being erased', async (_, change) => {
    const { savepoint, flink } = await withSavepoint({ store: false });
    const asked = Promise.withResolvers();
    flink.intercept = (request) => (request.path === '/savepoint-disposal' ? asked.resolve(request) : request.serve());
    await scene.api.delete(savepoint);
    const disposal = await asked.promise;
    await change(savepoint);
    if (change === detach) await untilCondition(scene, savepoint, 'Detached', { reason: 'BeingDeleted' });
    disposal.serve();

    await scene.untilEvent(savepoint, { reason: 'DataDeleted' });
    expect([isOnDisk(savepoint), await detachedOf(savepoint)]).toEqual([false, undefined]);
  });

  test('Retain after a failed try stops the deletion, and does not vouch for the data', async () => {
    const { savepoint, flink } = await withSavepoint({ store: false });
    flink.disposalFailure = 'java.io.IOException: The disk is read-only';
    await scene.api.delete(savepoint);
    await scene.untilReason(savepoint, 'DeletionFailed');
    await retain(savepoint);
    await scene.untilEvent(savepoint, { reason: 'DataLeft', message: expect.stringContaining('may be incomplete') });
    expect(isOnDisk(savepoint)).toBe(true);
  });
});

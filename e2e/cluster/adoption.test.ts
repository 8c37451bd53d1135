// FKO's objects are written by hand here, to place each race exactly. e2e/fko/lifecycle.test.ts has the real flow.
import { rmSync } from 'node:fs';
import { describe, expect, test } from '@jest/globals';
import { FKO_API_VERSION } from '../bed/fko/index.ts';
import { startApiProxy } from '../bed/proxy.ts';
import { eventually } from '../bed/wait.ts';
import { refuseJobWrites } from '../support/admission.ts';
import { condition } from '../support/kstatus.ts';
import { restore } from '../support/restores.ts';
import { isOnDisk, localPath, unique, useScene } from '../support/scene.ts';
import { createStore, untilCondition } from '../support/stores.ts';

const scene = useScene({ operator: false });
const TAKEN = '2026-01-02T03:04:05.000Z';
const FKO_FINALIZER = 'flinkstatesnapshots.flink.apache.org/finalizer';

/** A job, with ways to write a savepoint as FKO would and to name it as FKO does. */
async function fkoJob(options) {
  const application = await scene.fakeApplication(options);
  const { name, job, dir, manifest } = application;
  return {
    ...application,
    write() {
      job.trigger(unique('trigger'), `file://${dir}/savepoints`, 'CANONICAL');
      return job.written.at(-1);
    },
    async snapshot(path, { type = 'UPGRADE', state = 'COMPLETED', spec = { savepoint: {} }, ...metadata } = {}) {
      const object = await scene.api.create({
        apiVersion: FKO_API_VERSION,
        kind: 'FlinkStateSnapshot',
        metadata: {
          namespace: scene.namespace,
          name: unique(name),
          ...metadata,
          labels: { 'snapshot.trigger-type': type, ...metadata.labels },
        },
        spec: { jobReference: { kind: 'FlinkDeployment', name }, ...spec },
      });
      return scene.api.patchStatus(object, { state, path, triggerTimestamp: TAKEN, resultTimestamp: TAKEN });
    },
    history(...entries) {
      const savepointHistory = entries.map(([location, triggerType]) => ({
        location,
        triggerType,
        formatType: 'NATIVE',
        timeStamp: Date.parse(TAKEN),
      }));
      return scene.api.patchStatus(manifest, { jobStatus: { savepointInfo: { savepointHistory } } });
    },
    /** Waits until the job's records are COMPLETED and hold exactly these paths. */
    records: (...paths) =>
      eventually(async () => {
        const records = await scene.savepointsOf(name);
        expect(records.map(({ status }) => status.path).sort()).toEqual(paths.sort());
        return records;
      }),
  };
}

const untilDisarmed = (snapshot) =>
  eventually(async () => expect((await scene.api.get(snapshot)).spec.savepoint.disposeOnDelete).toBe(false));

test('what was there before the operator is adopted under its true source and time', async () => {
  const { name, write, snapshot, history, records } = await fkoJob();
  const paths = [write(), write(), write(), write(), write(), write()];
  await snapshot(paths[0]);
  await snapshot(paths[1], { type: 'PERIODIC', state: 'FAILED' });
  await snapshot(paths[2], { type: 'MANUAL', name: `${name}-savepoint-manual-1797848624533` });
  await snapshot(paths[3], { type: 'MANUAL', labels: { 'flinksavepoints.io/adopt': 'true' } });
  await history([paths[4], 'PERIODIC'], [paths[5], 'UPGRADE']);
  await scene.startOperator();

  const byPath = new Map((await records(...paths)).map((record) => [record.status.path, record]));
  expect(paths.map((path) => byPath.get(path).status.source)).toEqual([
    'UPGRADE',
    'SCHEDULE',
    'MANUAL',
    'MANUAL',
    'SCHEDULE',
    'UPGRADE',
  ]);
  for (const { status, metadata } of byPath.values()) {
    expect(status).toMatchObject({
      triggerTimestamp: TAKEN,
      type: status.source === 'UPGRADE' ? 'Stop' : 'Intermediate',
    });
    expect(metadata.labels['flinksavepoints.io/source']).toBe(status.source);
  }
  expect(byPath.get(paths[4]).spec.formatType).toBe('NATIVE');
});

test("checkpoints, unfinished snapshots, users' own and those opted out are left alone", async () => {
  const { write, snapshot, history, records } = await fkoJob();
  const optedOut = await fkoJob({ labels: { 'flinksavepoints.io/adopt': 'false' } });
  const untouched = [
    await snapshot('file:/cp/chk-3', { type: 'PERIODIC', spec: { checkpoint: {} } }),
    await snapshot(undefined, { type: 'PERIODIC', state: 'IN_PROGRESS' }),
    await snapshot(write(), { type: 'MANUAL' }),
    await snapshot(write(), { labels: { 'flinksavepoints.io/adopt': 'false' } }),
    await optedOut.snapshot(optedOut.write()),
  ];
  await history(['file:/cp/chk-4', 'UPGRADE'], [write(), 'UNKNOWN']);
  await optedOut.history([optedOut.write(), 'UPGRADE']);
  await scene.startOperator();

  const last = write();
  await snapshot(last);
  await records(last);
  await optedOut.records();
  for (const object of untouched) expect(await scene.api.get(object)).toEqual(object);
});

test('a job that opts out counts before the operator has heard of it', async () => {
  const proxy = scene.temporary(await startApiProxy(scene.plane));
  proxy.intercept = ({ url, forward }) => /flinkdeployments\?.*watch=true/.test(url) || forward();
  await scene.startOperator({ server: proxy.url });
  const optedOut = await fkoJob({ labels: { 'flinksavepoints.io/adopt': 'false' } });
  const untouched = await optedOut.snapshot(optedOut.write());

  const { write, snapshot, records } = await fkoJob();
  const last = write();
  await snapshot(last);
  await records(last);
  await optedOut.records();
  expect(await scene.api.get(untouched)).toEqual(untouched);
});

test.each(['Savepoint', 'DetachedSavepoint'])(
  'a %s that is deleted as soon as it is made names its path',
  async (kind) => {
    const proxy = scene.temporary(await startApiProxy(scene.plane));
    const operator = await scene.startOperator({ server: proxy.url });
    proxy.intercept = ({ method, url, forward, reply }) =>
      ['PUT', 'PATCH'].includes(method) && url.includes(`/${kind.toLowerCase()}s/`) ? reply(503, {}) : forward();
    const { name, write, snapshot, records } = await fkoJob();
    const path = write();
    await snapshot(path);
    if (kind === 'DetachedSavepoint') await scene.annotate((await records(path))[0], 'detach', 'true');
    const made = await eventually(async () => {
      const found = (await scene.api.list(scene.ref(undefined, kind))).find(({ metadata }) =>
        metadata.name.startsWith(name),
      );
      expect(found).toBeDefined();
      return found;
    });

    await scene.api.delete(made);
    proxy.intercept = undefined;
    await scene.untilGone(made);
    expect(operator.log()).toMatch(new RegExp(`"kind":"${kind}".*The data stays at ${path}`));
  },
);

test('a path in two snapshots and the history is adopted once, and does not come back after a delete', async () => {
  const operator = await scene.startOperator();
  const { write, snapshot, history, records } = await fkoJob();
  const path = write();
  const [first, second] = await Promise.all([
    snapshot(path),
    snapshot(path.replace('file:', 'file://')),
    history([path, 'UPGRADE']),
  ]);
  await Promise.all([untilDisarmed(first), untilDisarmed(second)]);
  const [record] = await eventually(async () => {
    const all = await scene.savepointsOf(first.spec.jobReference.name);
    expect(all).toMatchObject([{ status: { state: 'COMPLETED' } }]);
    return all;
  });

  await scene.remove(record);
  expect(isOnDisk(record)).toBe(false);
  await operator.stop();
  await Promise.all([scene.api.delete(first), scene.api.delete(second)]);
  const third = await snapshot(path);
  await scene.startOperator();
  await untilDisarmed(third);
  await records();
});

describe('FKO deleting the snapshot in the middle of adoption', () => {
  const isCreate = ({ method, url }) => method === 'POST' && url.includes('/savepoints?');
  const isDisarm = ({ method, url }) => method === 'PATCH' && url.includes('/flinkstatesnapshots/');
  const isCompletion = ({ method, url }) => method === 'PUT' && url.includes('/savepoints/');

  test.each([
    ['before the record is made', isCreate, {}, [], false],
    ['before it is disarmed', isDisarm, {}, [], false],
    ['before it is disarmed, still held by its finalizer', isDisarm, {}, [FKO_FINALIZER], false],
    ['after it is disarmed', isCompletion, {}, [FKO_FINALIZER], true],
    ['when it would not dispose anyway', isCreate, { disposeOnDelete: false }, [], true],
  ])('%s', async (_, isMoment, savepoint, finalizers, adopted) => {
    const proxy = scene.temporary(await startApiProxy(scene.plane));
    const operator = await scene.startOperator({ server: proxy.url });
    const { write, snapshot, records } = await fkoJob();
    const [path, name] = [write(), unique('snapshot')];
    const deleted = Promise.withResolvers();
    proxy.intercept = async (exchange) => {
      if (isMoment(exchange)) {
        proxy.intercept = undefined;
        deleted.resolve(
          await scene.api.delete({
            apiVersion: FKO_API_VERSION,
            kind: 'FlinkStateSnapshot',
            namespace: scene.namespace,
            name,
          }),
        );
      }
      await exchange.forward();
    };
    await snapshot(path, { name, finalizers, spec: { savepoint } });
    await deleted.promise;

    if (!adopted) await eventually(() => expect(operator.log()).toContain(`dispose of ${path} before`));
    await records(...(adopted ? [path] : []));
    expect(isOnDisk({ status: { path } })).toBe(true);
  });
});

test('a crash after disarming keeps the record, though the snapshot is cleaned up meanwhile', async () => {
  const proxy = scene.temporary(await startApiProxy(scene.plane));
  proxy.intercept = ({ method, url, forward }) => (method === 'PUT' && url.includes('/savepoints/')) || forward();
  const operator = await scene.startOperator({ server: proxy.url });
  const { write, snapshot, records, dir } = await fkoJob();
  const path = write();
  const object = await snapshot(path);
  await untilDisarmed(object);
  await operator.stop();
  await scene.api.delete(object);

  await scene.startOperator();
  const [record] = await records(path);
  await untilCondition(scene, record, 'Protected', { status: 'Unknown', reason: 'MayBeDisposed' });
  await createStore(scene, { url: `file://${dir}` });
  await untilCondition(scene, record, 'Verified', { status: 'True' });
});

describe('an armed snapshot of a path that has a record', () => {
  test('shows on the record while its job opts out', async () => {
    await scene.startOperator();
    const { name, manifest, write, snapshot } = await fkoJob({ labels: { 'flinksavepoints.io/adopt': 'false' } });
    const path = write();
    const object = await snapshot(path);
    const record = await scene.take(name, { existingPath: path });
    await untilCondition(scene, record, 'Protected', { status: 'False', reason: 'SnapshotDisposes' });

    await scene.api.patch(manifest, { metadata: { labels: { 'flinksavepoints.io/adopt': null } } });
    await untilDisarmed(object);
    await untilCondition(scene, record, 'Protected', { status: 'True' });
  });

  test("is disarmed although a user's record had no status yet", async () => {
    const { name, write, snapshot, records } = await fkoJob();
    const path = write();
    await scene.request(name, { existingPath: path });
    const object = await snapshot(path);
    await scene.startOperator();
    await untilDisarmed(object);
    await records(path);
  });

  test('is disarmed when it comes just before the adopted record is completed', async () => {
    const proxy = scene.temporary(await startApiProxy(scene.plane));
    await scene.startOperator({ server: proxy.url });
    const { write, snapshot } = await fkoJob();
    const path = write();
    const second = Promise.withResolvers();
    proxy.intercept = async ({ method, url, forward }) => {
      if (method === 'PUT' && url.includes('/savepoints/')) {
        proxy.intercept = undefined;
        second.resolve(await snapshot(path));
      }
      await forward();
    };
    await snapshot(path);
    await untilDisarmed(await second.promise);
  });
});

describe("under FKO's legacy clean-up", () => {
  async function exposed() {
    await scene.startOperator();
    const bed = await fkoJob();
    await createStore(scene, { url: `file://${bed.dir}` });
    const path = bed.write();
    await bed.history([path, 'MANUAL']);
    const [record] = await bed.records(path);
    await untilCondition(scene, record, 'Protected', {
      status: 'False',
      message: expect.stringContaining('savepoint.cleanup.enabled: "false"'),
    });
    return { ...bed, record: await untilCondition(scene, record, 'Verified', { status: 'True' }) };
  }

  test('a record says so until the setting ends it', async () => {
    const { record, manifest } = await exposed();
    await scene.api.patch(manifest, {
      spec: { flinkConfiguration: { 'kubernetes.operator.savepoint.cleanup.enabled': 'false' } },
    });
    await untilCondition(scene, record, 'Protected', { status: 'True' });
  });

  test('a record whose data FKO disposes of turns damaged', async () => {
    const { record, history } = await exposed();
    rmSync(localPath(record.status.path), { recursive: true });
    await history();
    const damaged = await scene.untilReason(record, 'Damaged');
    const { reason, lastTransitionTime } = condition(damaged, 'Protected');
    expect(reason).toBe('MayBeDisposed');
    // FKO drops it before the files are gone, so a look at once could find it whole.
    expect(Date.parse(damaged.status.lastVerifyTime) - Date.parse(lastTransitionTime)).toBeGreaterThanOrEqual(5000);
  });
});

describe('when admission refuses writes to the job', () => {
  test('a snapshot is disarmed and adopted all the same, and latest takes it', async () => {
    await scene.startOperator();
    const job = await fkoJob();
    await refuseJobWrites(scene, job.name);
    const path = job.write();
    await untilDisarmed(await job.snapshot(path));
    await job.records(path);
    const message = expect.stringContaining('refused by the test');
    await scene.untilEvent(await scene.api.get(job.manifest), { type: 'Warning', reason: 'AdoptionNotNoted', message });
    const from = { latest: { jobReference: { name: job.name } } };
    const request = await restore(scene, await scene.fakeApplication(), from, { dryRun: true });
    expect((await scene.untilState(request, 'COMPLETED')).status.path).toBe(path);
  });

  test('a deleted record does not come back, and the job gets its note later', async () => {
    const operator = await scene.startOperator();
    const { name, manifest, write, history, records } = await fkoJob();
    const rule = await refuseJobWrites(scene, name);
    const [deleted, kept] = [write(), write()];
    await history([deleted, 'PERIODIC']);
    await scene.remove((await records(deleted))[0]);
    await history([deleted, 'PERIODIC'], [kept, 'PERIODIC']);
    await records(kept);

    await rule.stop();
    await eventually(async () => {
      const { annotations } = (await scene.api.get(manifest)).metadata;
      expect(annotations['flinksavepoints.io/adopted'].split(',')).toHaveLength(2);
    });
    await operator.stop();
    await scene.startOperator();
    const last = write();
    await history([deleted, 'PERIODIC'], [kept, 'PERIODIC'], [last, 'PERIODIC']);
    await records(kept, last);
  });
});

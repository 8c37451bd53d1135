// Restores, the webhook and the command line must all tell the same story about which savepoint is the latest.
import { globSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { applicationManifest, FKO_API_VERSION } from '../bed/fko/index.ts';
import { eventually } from '../bed/wait.ts';
import { writeSnapshot } from '../support/local-snapshots.ts';
import { byName, checkOf, restore } from '../support/restores.ts';
import { unique, useScene } from '../support/scene.ts';
import { createStore, untilCondition } from '../support/stores.ts';
import { startingFrom, startWebhook } from '../support/webhook.ts';

const scene = useScene({ operator: false });
const { namespace } = scene;
const DAY = 24 * 3600_000;
const LATEST = { latest: {} };
const SUPERSEDED_BY = 'flinksavepoints.io/superseded-by';
const nameOf = ({ metadata }) => metadata.name;

beforeAll(() => startWebhook(scene, { keep: true }));

async function dryRun(job, from, state = 'COMPLETED') {
  return scene.untilState(await restore(scene, job, from, { dryRun: true }), state);
}

/** What the webhook makes of a new job. */
async function admit(from, name = unique('job')) {
  const input = JSON.stringify(applicationManifest({ name, namespace, annotations: startingFrom(from) }));
  const { stdout, stderr } = await scene.kubectl(['create', '--dry-run=server', '-o', 'json', '-f', '-'], { input });
  return { path: stdout ? JSON.parse(stdout).spec.job.initialSavepointPath : undefined, stderr };
}

async function detach(savepoint) {
  await scene.annotate(savepoint, 'detach', 'true');
  await scene.untilGone(savepoint);
  return scene.untilState(scene.ref(nameOf(savepoint), 'DetachedSavepoint'), 'COMPLETED');
}

/** A savepoint on disk that has no record. */
function orphan({ dir }, daysOld, checkpointId) {
  const path = `${dir}/old/${unique('savepoint-1a2b3c')}`;
  writeSnapshot(path, [{ path: 'state' }]);
  const metadata = readFileSync(`${path}/_metadata`);
  metadata.writeBigInt64BE(BigInt(checkpointId), 8);
  writeFileSync(`${path}/_metadata`, metadata);
  const time = new Date(Date.now() - daysOld * DAY);
  for (const file of ['_metadata', 'state']) utimesSync(`${path}/${file}`, time, time);
  return `file:${path}`;
}

describe('a detached savepoint', () => {
  test('is still the latest of its job, for as long as the namespace may use it', async () => {
    const job = await scene.fakeApplication();
    const [older, newer] = [await scene.take(job.name), await scene.take(job.name)];
    const detached = await detach(newer);
    expect((await dryRun(job, LATEST)).status.source).toMatchObject({ kind: 'DetachedSavepoint', name: nameOf(newer) });
    expect((await admit(`latest/${job.name}`)).path).toBe(newer.status.path);

    await scene.api.patch(detached, { spec: { namespaces: ['other'] } });
    const result = await dryRun(job, LATEST);
    expect(result.status.path).toBe(older.status.path);
    expect(checkOf(result, 'Source').message).toContain(`may not use it: Savepoint ${nameOf(newer)}.`);
  });

  test('is what a drill tries', async () => {
    const job = await scene.fakeApplication();
    await scene.take(job.name);
    const detached = await detach(await scene.take(job.name));
    const superseded = await scene.take(job.name);
    await scene.annotate(superseded, 'superseded-by', 'rollback');
    const file = `${job.dir}/drill.json`;
    const configuration = { 'execution.checkpointing.interval': '10s' };
    const drill = applicationManifest({
      name: unique('drill'),
      namespace,
      configuration,
      job: { args: ['--discard'] },
    });
    writeFileSync(file, JSON.stringify(drill));
    const { stdout, stderr } = await scene.ctl(['drill', '-f', file, '--from', job.name, '--dry-run', '-o', 'json']);
    expect(stdout ? JSON.parse(stdout) : stderr).toMatchObject({
      namespace,
      from: { name: job.name },
      savepoint: { name: nameOf(detached), path: detached.status.path },
      passedOver: [nameOf(superseded)],
    });
  });

  test('brings back a job that was deleted under on-delete: detach', async () => {
    const job = await scene.fakeApplication({ annotations: { 'flinksavepoints.io/on-delete': 'detach' } });
    const savepoint = await scene.take(job.name);
    await eventually(async () => expect((await scene.api.get(job.manifest)).metadata.finalizers).toBeDefined());
    await scene.remove(job.manifest);
    await scene.untilGone(savepoint);
    expect((await admit('latest-or-empty', job.name)).path).toBe(savepoint.status.path);
  });

  test('stays superseded, and its catalog entry follows the annotation', async () => {
    const job = await scene.fakeApplication();
    await createStore(scene, { url: `file://${job.dir}` });
    const [older, newer] = [await scene.take(job.name), await scene.take(job.name)];
    const untilEntry = (kind, supersededBy) =>
      eventually(() => {
        const entries = globSync(`${job.dir}/.savepoints/*.json`).map((file) => JSON.parse(readFileSync(file, 'utf8')));
        const found = entries.filter(({ name }) => name === nameOf(newer));
        expect(found.map((entry) => [entry.kind, entry.supersededBy])).toEqual([[kind, supersededBy]]);
      });
    await scene.annotate(newer, 'superseded-by', 'rollback');
    await untilEntry('Savepoint', 'rollback');
    await scene.annotate(newer, 'superseded-by', null);
    await untilEntry('Savepoint', undefined);
    await scene.annotate(newer, 'superseded-by', 'rollback');

    const detached = await detach(newer);
    expect(detached.metadata.annotations[SUPERSEDED_BY]).toBe('rollback');
    await untilEntry('DetachedSavepoint', 'rollback');
    expect((await dryRun(job, LATEST)).status.path).toBe(older.status.path);
    expect((await scene.ctl(['list', '--detached'])).stdout).toMatch(RegExp(`${nameOf(newer)} .* rollback`));

    await scene.annotate(detached, 'superseded-by', null);
    await untilEntry('DetachedSavepoint', undefined);
  });
});

describe('imported savepoints', () => {
  const adopt = async ({ dir, name }) =>
    expect(await scene.ctl(['scan', `${dir}/old`, '--adopt', '--job', name, '--yes'])).toMatchObject({ code: 0 });

  test('are put in order by their files, once a store can read them', async () => {
    const job = await scene.fakeApplication();
    const [, newest] = [orphan(job, 30, 200), orphan(job, 2, 300), orphan(job, 90, 100)];
    await adopt(job);
    const records = await scene.savepointsOf(job.name);
    const { error } = (await dryRun(job, LATEST, 'FAILED')).status;
    const { stderr } = await admit(`latest/${job.name}`);
    expect(records).toHaveLength(3);
    for (const record of records) for (const text of [error, stderr]) expect(text).toContain(nameOf(record));
    expect(stderr).not.toContain(job.dir);

    await createStore(scene, { url: `file://${job.dir}` });
    for (const record of records) await untilCondition(scene, record, 'Verified', { status: 'True' });
    expect((await dryRun(job, LATEST)).status.path).toBe(newest);
    expect((await admit(`latest/${job.name}`)).path).toBe(newest);
    expect((await scene.ctl(['list', job.name])).stdout).toMatch(/>=90d.*\n.*>=30d.*\n.*>=2d/);
  });

  test('are refused if they were copied in another order than they were taken', async () => {
    const job = await scene.fakeApplication();
    await createStore(scene, { url: `file://${job.dir}` });
    orphan(job, 3, 300);
    orphan(job, 2, 100);
    await adopt(job);
    await scene.untilReason(await restore(scene, job, LATEST, { dryRun: true }), 'LatestUnknown');
  });
});

test('a superseded savepoint shows as such wherever it could be chosen', async () => {
  const job = await scene.fakeApplication();
  const [good, bad] = [await scene.take(job.name), await scene.take(job.name)];
  await scene.annotate(bad, 'superseded-by', 'rollback');

  const passedOver = `Newer, but superseded by restore rollback: Savepoint ${nameOf(bad)}.`;
  const result = await dryRun(job, LATEST);
  expect(result.status.path).toBe(good.status.path);
  expect(checkOf(result, 'Source')).toMatchObject({ result: 'Warning', message: expect.stringContaining(passedOver) });
  expect((await admit(`latest/${job.name}`)).stderr).toContain(passedOver);

  const remark = 'It is superseded: restore rollback';
  expect(checkOf(await dryRun(job, byName(bad)), 'Source')).toMatchObject({
    result: 'Warning',
    message: expect.stringContaining(remark),
  });
  expect((await admit(`savepoint/${nameOf(bad)}`)).stderr).toContain(remark);

  const { stdout } = await scene.ctl(['list', job.name]);
  expect(stdout.split('\n').map((line) => line.trim().split(/ +/).at(-1))).toEqual(
    expect.arrayContaining(['SUPERSEDED-BY', 'rollback']),
  );
  expect((await scene.ctl(['describe', nameOf(bad)])).stdout).toMatch(/Superseded by: +restore rollback/);
});

test("another job's savepoint is named as that job's, attached or detached", async () => {
  const [orders, carts] = [await scene.fakeApplication(), await scene.fakeApplication()];
  const savepoint = await scene.take(carts.name);
  const remark = `It was taken of another job, FlinkDeployment ${carts.name}.`;
  const warning = { result: 'Warning', message: expect.stringContaining(remark) };
  for (const from of [byName(savepoint), { path: savepoint.status.path }]) {
    expect(checkOf(await dryRun(orders, from), 'Source')).toMatchObject(warning);
  }
  expect((await admit(`savepoint/${nameOf(savepoint)}`)).stderr).toContain(remark);

  const from = { detachedSavepointName: nameOf(await detach(savepoint)) };
  expect(checkOf(await dryRun(orders, from), 'Source')).toMatchObject(warning);
  expect(checkOf(await dryRun(carts, from), 'Source').result).toBe('Passed');
});

test('a restore waits for an adoption that is under way, also on the command line', async () => {
  const job = await scene.fakeApplication();
  await scene.take(job.name);
  const path = orphan(job, 0, 9);
  const snapshot = await scene.api.create({
    apiVersion: FKO_API_VERSION,
    kind: 'FlinkStateSnapshot',
    metadata: { namespace, name: unique(job.name), labels: { 'snapshot.trigger-type': 'UPGRADE' } },
    spec: { jobReference: { kind: 'FlinkDeployment', name: job.name }, savepoint: { alreadyExists: true, path } },
  });
  const command = scene.ctl(['restore', job.name, '--latest', '--dry-run']);
  const waiting = await eventually(async () => {
    const fieldSelector = `spec.jobReference.name=${job.name}`;
    const found = await scene.api.list(scene.ref(undefined, 'SavepointRestore'), { fieldSelector });
    expect(found).toHaveLength(1);
    return found[0];
  });
  expect((await scene.untilReason(waiting, 'NotAdoptedYet')).status.state).toBe('PENDING');

  await scene.api.patchStatus(snapshot, { state: 'COMPLETED', path, triggerTimestamp: new Date().toISOString() });
  expect(await command).toMatchObject({ code: 0, stdout: expect.stringContaining(path) });
});

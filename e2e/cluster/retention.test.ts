// Retention through the operator, judged by the files. src/rules/retention.test.ts has the rules themselves.
import { renameSync, rmSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { eventually } from '../bed/wait.ts';
import { condition } from '../support/kstatus.ts';
import { createPolicy } from '../support/policies.ts';
import { byName, restore } from '../support/restores.ts';
import { isOnDisk, localPath, savepointsOnDisk, unique, useScene } from '../support/scene.ts';
import { createStore, untilCondition } from '../support/stores.ts';

const scene = useScene();
const KEEP_ONE = { keepLast: 1, sources: ['MANUAL'] };

async function withSavepoints(count, options) {
  const labels = { tier: unique('tier') };
  const app = await scene.fakeApplication({ labels, ...options });
  await createStore(scene, { url: `file://${app.dir}` });
  const savepoints = [];
  while (savepoints.length < count) savepoints.push(await scene.take(app.name));
  await untilCondition(scene, savepoints.at(-1), 'Verified', { status: 'True' });
  const retain = (retention = KEEP_ONE) => createPolicy(scene, { selector: { matchLabels: labels }, retention });
  return { app, savepoints, retain };
}

const pathsOf = (savepoints) => savepoints.map(({ status }) => status.path).sort();

function untilLeft(app, records, onDisk = records) {
  return eventually(async () => {
    expect(pathsOf(await scene.savepointsOf(app.name))).toEqual(pathsOf(records));
    expect(savepointsOnDisk(app.dir)).toEqual(pathsOf(onDisk));
  });
}

test('it skips what is needed, claimed, named, pinned, newest or in flight, and leaves data that another record holds', async () => {
  const { app, savepoints, retain } = await withSavepoints(9);
  const [held, resumed, restoring, claimed, named, pinned, , , newest] = savepoints;
  const holder = await scene.detached({ path: held.status.path });
  scene.temporary({ stop: () => scene.remove(holder) });
  await (await scene.fakeApplication()).enter('suspended', { upgradeSavepointPath: resumed.status.path });
  const restored = await scene.fakeApplication();
  restored.job.hold();
  await scene.untilReason(await restore(scene, restored, byName(restoring)), 'Stopping');
  const claimer = await scene.fakeApplication({ configuration: { 'execution.state-recovery.claim-mode': 'CLAIM' } });
  await claimer.enter('running', { upgradeSavepointPath: claimed.status.path });
  await scene.until(claimed, ({ status }) => expect(status.claimed).toBe(true));
  await claimer.enter('running');
  (await scene.fakeApplication({ job: { initialSavepointPath: named.status.path } })).job.checkpoint();
  await scene.api.patch(pinned, { spec: { pinned: true } });
  app.job.hold();
  const inFlight = await scene.untilState(await scene.request(app.name), 'IN_PROGRESS');

  // No rule keeps any of them.
  await retain({ keepWithin: '1ms', sources: ['MANUAL'] });
  const kept = [resumed, restoring, claimed, named, pinned, newest];
  await untilLeft(app, [...kept, inFlight], [...kept, held]);
  await scene.untilEvent(held, { reason: 'Expired', message: expect.stringContaining('kept by no rule of') });
});

test('it goes on when the job is gone, and the policy that keeps more wins', async () => {
  const { app, savepoints, retain } = await withSavepoints(4, {
    annotations: { 'flinksavepoints.io/on-delete': 'keep' },
  });
  const [lax, strict] = [await retain({ ...KEEP_ONE, keepLast: 9 }), await retain()];
  await app.enter('suspended');
  await scene.api.patch(lax, { spec: { retention: { keepLast: 3 } } });
  await untilLeft(app, savepoints.slice(1));

  await scene.remove(app.manifest);
  await scene.until(strict, ({ status }) => expect(status).toMatchObject({ matchedJobs: 0, jobs: [{ gone: true }] }));
  await scene.api.patch(lax, { spec: { retention: { keepLast: 2 } } });
  await untilLeft(app, savepoints.slice(2));
});

test('the one that would be the last is verified first, and a damaged one fills no place', async () => {
  const { app, savepoints, retain } = await withSavepoints(3);
  const [, good, damaged] = savepoints;
  rmSync(localPath(damaged.status.path), { recursive: true });
  await retain();
  await scene.untilReason(damaged, 'Damaged');
  await untilLeft(app, [good, damaged], [good]);
});

test('a store that is only unreachable marks nothing, and nothing goes until it is back', async () => {
  const { app, savepoints, retain } = await withSavepoints(2);
  const [older, newer] = savepoints;
  renameSync(app.dir, `${app.dir}.unmounted`);
  await retain();
  await scene.untilEvent(newer, { reason: 'RetentionWaits' });
  const waiting = await untilCondition(scene, newer, 'Verified', { status: 'Unknown', reason: 'StoreUnreachable' });
  expect(condition(waiting, 'Ready').status).toBe('True');
  expect((await scene.api.get(older)).metadata.deletionTimestamp).toBeUndefined();

  renameSync(`${app.dir}.unmounted`, app.dir);
  await untilLeft(app, [newer]);
});

test("a schedule's old failures are trimmed, and deleting the policy deletes nothing", async () => {
  const { app, savepoints, retain } = await withSavepoints(1);
  const policy = await retain({ keepLast: 1 });
  const scheduled = {
    labels: { 'flinksavepoints.io/source': 'SCHEDULE' },
    annotations: { 'flinksavepoints.io/policy': policy.metadata.name },
  };
  app.job.onTrigger = (trigger) => trigger.fail('The specified bucket does not exist');
  const failures = [];
  while (failures.length < 5)
    failures.push(await scene.untilState(await scene.request(app.name, {}, scheduled), 'FAILED'));
  await untilLeft(app, [...savepoints, ...failures.slice(2)], savepoints);
  await scene.remove(policy);
  expect([isOnDisk(savepoints[0]), await scene.api.get(failures[2])]).toEqual([true, expect.anything()]);
});

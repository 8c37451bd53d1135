// Confluent's guide to savepoints, with plain HTTP on real Flink. The job's count shows which state it started from.
import { join } from 'node:path';
import { beforeAll, expect, test } from '@jest/globals';
import { applicationManifest } from '../bed/fko/index.ts';
import { counterArgs, countInSavepoint, readRuns, waitForRun } from '../bed/flink-job.ts';
import { freePort } from '../bed/ports.ts';
import { tempDir } from '../bed/process.ts';
import { eventually } from '../bed/wait.ts';
import { runSessionCluster, runSessionJob } from '../support/real-jobs.ts';
import { answer, applicationPath, clientOf, refusal, startApi, takeSavepoint, tokenWith } from '../support/rest-api.ts';
import { isOnDisk, useScene } from '../support/scene.ts';

const scene = useScene({ operator: false });
const SLOW = { timeout: 120_000 };
const applications = `/environments/${scene.namespace}/applications`;
let fko, client;

beforeAll(async () => {
  fko = await scene.startFko();
  client = clientOf(scene.keep(await startApi(scene)), { token: await tokenWith(scene) });
});

async function createApplication(name, startFromSavepoint) {
  const dir = tempDir('data');
  const out = join(dir, 'count');
  const job = { args: counterArgs({ out }), startFromSavepoint };
  const manifest = applicationManifest({ name, namespace: scene.namespace, port: await freePort(), dir, job });
  const body = { apiVersion: 'cmf.confluent.io/v1', kind: 'FlinkApplication', metadata: { name }, spec: manifest.spec };
  await answer(201, client.post(applications, body));
  await fko.waitRunning(manifest);
  return { manifest, out, at: applicationPath(scene, { name }), first: (await waitForRun(out)).first };
}

async function take({ at, out }, body) {
  const savepoint = await takeSavepoint(client, at, body);
  return { ...savepoint, count: countInSavepoint(readRuns(out).at(-1), savepoint.status.path) };
}

const namesAt = async (path) => (await answer(200, client.get(path))).items.map(({ metadata }) => metadata.name);
const untilGone = (path) => eventually(() => answer(404, client.get(path)), SLOW);

test('trigger, poll, list, detach, start another application, delete and force', async () => {
  const orders = await createApplication('orders');
  const kept = await take(orders, { metadata: { name: 'orders-kept' } });
  const spare = await take(orders, { spec: { formatType: 'NATIVE' } });
  const last = await take(orders, { metadata: { name: 'orders-last' } });
  expect(spare.metadata.name).toMatch(/^orders-/);
  expect(await namesAt(`${orders.at}/savepoints`)).toEqual([spare.metadata.name, 'orders-kept', 'orders-last'].sort());
  expect(await refusal(409, client.delete(`${orders.at}?force=true`))).toMatch('the job has savepoints');

  const detached = await answer(200, client.post(`${kept.at}/detach`));
  expect(detached.status).toMatchObject({ state: 'COMPLETED', path: kept.status.path });
  await answer(404, client.get(kept.at));
  expect(await namesAt('/detached-savepoints')).toEqual(['orders-kept']);

  await answer(204, client.delete(spare.at));
  await untilGone(spare.at);
  expect(isOnDisk(spare)).toBe(false);

  // With neither a store nor a JobManager, nothing can delete the data.
  await answer(200, client.post(`${orders.at}/suspend`));
  const atSuspension = await eventually(async () => {
    const [name] = await namesAt(`${orders.at}/savepoints?filter=source=UPGRADE,state=COMPLETED`);
    expect((await answer(200, client.get(orders.at))).status.jobManagerDeploymentStatus).toBe('MISSING');
    expect(name).toBeDefined();
    return name;
  }, SLOW);
  await answer(204, client.delete(last.at));
  await eventually(async () =>
    expect((await answer(200, client.get(last.at))).status).toMatchObject({
      pendingDeletion: true,
      warning: expect.stringContaining('force-delete'),
    }),
  );
  await answer(204, client.delete(`${last.at}?force=true`));
  await answer(404, client.get(last.at));
  expect(isOnDisk(last)).toBe(true);
  await answer(204, client.delete(`${orders.at}/savepoints/${atSuspension}?force=true`));
  await answer(204, client.delete(orders.at));
  await untilGone(orders.at);

  const copy = await createApplication('copy', { savepointName: 'orders-kept' });
  expect(kept.count).toBeGreaterThan(0);
  expect(copy.first).toBe(kept.count + 1);
  await answer(204, client.delete('/detached-savepoints/orders-kept'));
  await answer(204, client.delete(copy.at));
  await untilGone('/detached-savepoints/orders-kept');
  expect(isOnDisk(kept)).toBe(true);
});

test('a new nonce and start each redeploy once, and suspend then start keeps the state of a stateless job', async () => {
  const pool = await runSessionCluster(scene, fko);
  const running = await runSessionJob(scene, fko, pool, { job: { upgradeMode: 'stateless' } });
  const job = { ...running, at: applicationPath(scene, running) };
  const read = () => answer(200, client.get(job.at));
  async function expectRun(index, count) {
    expect((await waitForRun(job.out, index)).first).toBe(count + 1);
    await eventually(async () => expect((await read()).status.restore.state).toBe('COMPLETED'), SLOW);
    await fko.waitRunning(job.manifest);
    expect(readRuns(job.out)).toHaveLength(index + 1);
  }
  const [older, newer] = [await take(job), await take(job)];

  const body = await read();
  body.spec.job.startFromSavepoint = { savepointName: older.metadata.name, savepointRedeployNonce: 1 };
  await answer(201, client.post(applications, body));
  await expectRun(1, older.count);
  await answer(201, client.post(applications, body));

  await answer(200, client.post(`${job.at}/start?startFromSavepointUid=${newer.metadata.uid}`));
  await expectRun(2, newer.count);

  await answer(200, client.post(`${job.at}/suspend`));
  await eventually(async () => expect((await read()).status.lifecycleState).toBe('SUSPENDED'), SLOW);
  await answer(200, client.post(`${job.at}/start`));
  await expectRun(3, readRuns(job.out)[2].last);
  await eventually(async () => expect((await read()).spec.job.upgradeMode).toBe('stateless'), SLOW);
});

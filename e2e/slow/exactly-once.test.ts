// One request, one savepoint, on real Flink: judged by the files that it wrote.
import { beforeAll, expect, test } from '@jest/globals';
import { applicationManifest, applyInPhase } from '../bed/fko/index.ts';
import { startFlink } from '../bed/flink.ts';
import { tempDir } from '../bed/process.ts';
import { startApiProxy, startProxy } from '../bed/proxy.ts';
import { eventually } from '../bed/wait.ts';
import { savepointsOnDisk, unique, useScene } from '../support/scene.ts';

const scene = useScene({ operator: false });
let flink;

beforeAll(async () => {
  flink = scene.keep(await startFlink({ application: {}, configuration: { 'rest.async.store-duration': '3s' } }));
});

/** The real job under a new name and directory, with a proxy on each side of the operator. */
async function setUp() {
  const [toApi, toFlink] = [
    scene.temporary(await startApiProxy(scene.plane)),
    scene.temporary(await startProxy(flink.url)),
  ];
  const [name, dir] = [unique('job'), tempDir('data')];
  const manifest = applicationManifest({ name, namespace: scene.namespace, port: toFlink.port, dir });
  await applyInPhase(scene.api, manifest, 'running', { jobId: flink.jobId });
  return { name, dir, toApi, toFlink };
}

const isEffect = ({ method }) => method !== 'GET';
const isPoll = ({ url }) => /\/savepoints\/[0-9a-f]{32}$/.test(url);

test.each(['before', 'after'])('the operator is killed %s each of its writes and its first poll', async (moment) => {
  let step = 0;
  for (let killed = true; killed; step++) {
    const { name, dir, toApi, toFlink } = await setUp();
    const victim = await scene.startOperator({ server: toApi.url });
    let [seen, polls] = [0, 0];
    toApi.intercept = toFlink.intercept = async (exchange) => {
      const counts = isEffect(exchange) || (isPoll(exchange) && polls++ === 0);
      if (!counts || seen++ !== step) return exchange.forward();
      if (moment === 'after') (await exchange.fetch()).resume();
      await victim.stop();
    };

    const savepoint = await scene.request(name, { backoffLimit: 0 });
    await eventually(async () => expect(!victim.isRunning() || (await scene.events(savepoint)).length > 0).toBe(true));
    killed = seen > step;
    await victim.stop();
    toApi.intercept = toFlink.intercept = undefined;

    const successor = await scene.startOperator();
    const { status } = await scene.untilState(savepoint, 'COMPLETED');
    await successor.stop('SIGTERM');
    expect({ step, files: savepointsOnDisk(dir) }).toEqual({ step, files: [status.path] });
  }
  // At least the intent, the trigger, a poll and the result.
  expect(step).toBeGreaterThan(4);
});

/** Returns once Flink has written the savepoint, with the operator killed before it could hear of that. */
async function writtenUnseen() {
  const { name, dir, toFlink } = await setUp();
  const victim = await scene.startOperator();
  toFlink.intercept = (exchange) => (isPoll(exchange) ? victim.stop() : exchange.forward());
  const savepoint = await scene.request(name);
  await victim.exited;
  toFlink.intercept = undefined;
  await eventually(() => expect(savepointsOnDisk(dir)).toHaveLength(1));
  return { savepoint: await scene.api.get(savepoint), dir };
}

test('the result has expired when the operator comes back', async () => {
  const { savepoint, dir } = await writtenUnseen();
  await eventually(() => expect(flink.pollSavepoint(flink.jobId, savepoint.status.triggerId)).rejects.toThrow('404'));
  await scene.startOperator();
  const { status } = await scene.untilState(savepoint, 'COMPLETED');
  expect(savepointsOnDisk(dir)).toEqual([status.path]);
});

test('the JobManager is restarted between trigger and poll', async () => {
  const { savepoint, dir } = await writtenUnseen();
  await flink.restartJobManager();
  await scene.startOperator();
  const { status } = await scene.untilReason(savepoint, 'ResultLost');
  const named = status.attempt.directory;
  expect(status).toMatchObject({ state: 'FAILED', error: expect.stringContaining(named) });
  expect(savepointsOnDisk(dir)).toEqual([expect.stringContaining(named.replace('file://', ''))]);
});

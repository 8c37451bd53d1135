// Creating, updating, restoring and suspending jobs through the REST API. The tests play FKO, and Flink is a fake.
import { rmSync } from 'node:fs';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { oldestFirst } from '../../src/rules/savepoint-state.ts';
import { statusFor } from '../bed/fko/index.ts';
import { eventually } from '../bed/wait.ts';
import {
  answer,
  applicationPath,
  clientOf,
  onJobs,
  refusal,
  startApi,
  statementPath,
  takeSavepoint,
  tokenWith,
} from '../support/rest-api.ts';
import { redeployFake, untilNonce } from '../support/restores.ts';
import { localPath, unique, useScene } from '../support/scene.ts';
import { createStore } from '../support/stores.ts';

const scene = useScene({ operator: false });
const applications = `/environments/${scene.namespace}/applications`;
const STATEMENT = { labels: { 'flinksavepoints.io/workload': 'statement' } };
let api, client;

beforeAll(async () => {
  api = scene.keep(await startApi(scene));
  client = clientOf(api, { token: await tokenWith(scene) });
});

async function withSavepoint(options, pathOf = applicationPath) {
  const app = await scene.fakeApplication(options);
  const at = pathOf(scene, app);
  const savepoint = await takeSavepoint(client, at);
  return { app, at, savepoint, savepointName: savepoint.metadata.name };
}

const restoresOf = ({ name }) =>
  scene.api.list(scene.ref(undefined, 'SavepointRestore'), { fieldSelector: `spec.jobReference.name=${name}` });
const specOf = async (app) => (await scene.api.get(app.manifest)).spec;
const bodyOf = ({ name, manifest }, startFromSavepoint, job) => ({
  metadata: { name },
  spec: { ...manifest.spec, job: { ...manifest.spec.job, ...job }, startFromSavepoint },
});

async function finishRestore(app, at) {
  const { path } = await redeployFake(scene, app);
  await eventually(async () => {
    expect((await restoresOf(app)).filter(({ status }) => !['COMPLETED', 'FAILED'].includes(status?.state))).toEqual(
      [],
    );
    expect((await answer(200, client.get(at))).status.restore.state).toBe('COMPLETED');
  });
  return path;
}

/** Plays FKO, which acts on the spec as it is. */
async function reach(app, phase, details) {
  const object = await scene.api.get(app.manifest);
  await scene.api.replaceStatus(object, statusFor(object, phase, { jobId: app.job.id, ...details }));
}

async function damage({ app, savepoint }) {
  await createStore(scene, { url: `file://${app.dir}` });
  rmSync(`${localPath(savepoint.status.path)}/_metadata`);
}

describe('creating an application', () => {
  test('from a detached savepoint by name or uid, or from a path, sets the path and redeploys nothing', async () => {
    const { savepoint, savepointName } = await withSavepoint();
    const { metadata, status } = await answer(200, client.post(`${savepoint.at}/detach`));
    for (const source of [{ savepointName }, { uid: metadata.uid }, { initialSavepointPath: status.path }]) {
      const copy = await scene.fakeApplication({ phase: null });
      const body = bodyOf(copy, { ...source, allowNonRestoredState: true, savepointRedeployNonce: 7 });
      await answer(201, client.post(applications, body));
      await answer(201, client.post(applications, body));
      expect((await specOf(copy)).job).toEqual({
        ...copy.manifest.spec.job,
        initialSavepointPath: status.path,
        allowNonRestoredState: true,
      });
      expect(await restoresOf(copy)).toEqual([]);
    }
  });

  test('is refused, and never starts empty, when the source will not do', async () => {
    const bed = await withSavepoint();
    const { savepointName, savepoint } = bed;
    await damage(bed);
    const copy = await scene.fakeApplication({ phase: null });
    for (const [source, cause] of [
      [{}, 'exactly one'],
      [{ savepointName, uid: savepoint.metadata.uid }, 'exactly one'],
      [{ savepointName }, 'neither a savepoint of this job'],
      [{ uid: savepoint.metadata.uid }, 'neither a savepoint of this job'],
      [{ initialSavepointPath: 'relative/savepoint-1' }, 'must be absolute'],
      [{ initialSavepointPath: savepoint.status.path }, '_metadata'],
    ]) {
      expect(await refusal(422, client.post(applications, bodyOf(copy, source)))).toMatch(cause);
    }
    expect(await scene.api.get(copy.manifest)).toBeUndefined();
  });

  test('is refused when it would claim a pinned savepoint', async () => {
    const { savepoint } = await withSavepoint();
    await answer(200, client.put(savepoint.at, { spec: { pinned: true } }));
    const copy = await scene.fakeApplication({ phase: null });
    const body = bodyOf(copy, { initialSavepointPath: savepoint.status.path });
    const flinkConfiguration = { ...body.spec.flinkConfiguration, 'execution.state-recovery.claim-mode': 'CLAIM' };
    const claiming = { ...body, spec: { ...body.spec, flinkConfiguration } };
    expect(await refusal(422, client.post(applications, claiming))).toMatch('is pinned');
    expect(await scene.api.get(copy.manifest)).toBeUndefined();
    await answer(201, client.post(applications, body));
  });

  test('is refused when a restore path in its configuration would win over the savepoint', async () => {
    const { savepoint } = await withSavepoint();
    const copy = await scene.fakeApplication({
      phase: null,
      configuration: { 'execution.state-recovery.path': 'file:/theirs' },
    });
    const body = bodyOf(copy, { initialSavepointPath: savepoint.status.path });
    expect(await refusal(422, client.post(applications, body))).toMatch('has execution.state-recovery.path');
    expect(await scene.api.get(copy.manifest)).toBeUndefined();
  });

  test('that has never run does not take a savepoint that it would ignore', async () => {
    const app = await scene.fakeApplication({ phase: null });
    await answer(201, client.post(applications, bodyOf(app, undefined, { state: 'suspended' })));
    const body = bodyOf(app, { initialSavepointPath: 's3://bucket/savepoint-1' }, { state: 'running' });
    expect(await refusal(422, client.post(applications, body))).toMatch('savepointRedeployNonce');
    expect((await specOf(app)).job.state).toBe('suspended');
  });
});

describe('a nonce', () => {
  test('of 64 bits survives a round trip, and its neighbour redeploys', async () => {
    const nonce = 2n ** 63n - 2n;
    const { app, at, savepoint, savepointName } = await withSavepoint({ job: { savepointRedeployNonce: nonce } });
    await scene.api.patch(app.manifest, { spec: { restartNonce: nonce } });
    const edited = await answer(200, client.get(at));
    edited.spec.job.parallelism = 2;
    await answer(201, client.post(applications, edited));
    expect(await specOf(app)).toMatchObject({
      restartNonce: nonce,
      job: { parallelism: 2, savepointRedeployNonce: nonce },
    });
    await reach(app, 'running');

    edited.spec.job.startFromSavepoint = { savepointName, savepointRedeployNonce: nonce };
    await answer(200, client.put(at, edited));
    expect(await finishRestore(app, at)).toBe(savepoint.status.path);
    const before = await specOf(app);
    const yaml = await client.get(at, { accept: 'application/yaml' });
    await answer(201, client.post(applications, yaml.text, { 'content-type': 'application/yaml' }));
    const { body } = await client.post(applications, await answer(200, client.get(at)));
    expect(body.spec.job.startFromSavepoint.savepointRedeployNonce).toBe(nonce);
    expect(await specOf(app)).toEqual(before);
    expect(await restoresOf(app)).toHaveLength(1);

    body.spec.job.startFromSavepoint.savepointRedeployNonce = nonce + 1n;
    await answer(201, client.post(applications, body));
    expect(await restoresOf(app)).toHaveLength(2);
    body.spec.job.startFromSavepoint.savepointRedeployNonce = nonce + 2n;
    expect(await refusal(400, client.post(applications, body))).toMatch('64 bits');
  });

  test('redeploys once, however often it is sent, and another savepoint alone does not', async () => {
    const { app, at, savepointName } = await withSavepoint();
    const body = bodyOf(app, { savepointName, savepointRedeployNonce: 1 });
    const send = () => answer(201, client.post(applications, body));
    await Promise.all([send(), send(), send()]);
    await send();
    expect(await refusal(409, client.post(`${at}/suspend`))).toMatch('has the job in hand');
    await finishRestore(app, at);
    await send();
    // As if the operator had died before it made its note.
    await scene.annotate(app.manifest, 'cmf-start-from', null);
    await send();
    await answer(201, client.post(applications, bodyOf(app, { savepointName: 'another' })));
    await send();
    expect(await restoresOf(app)).toHaveLength(1);
  });

  test('redeploys each time that it switches between two values', async () => {
    const { app, at, savepointName } = await withSavepoint();
    for (const [index, savepointRedeployNonce] of [1, 2, 1, 2].entries()) {
      await answer(201, client.post(applications, bodyOf(app, { savepointName, savepointRedeployNonce })));
      expect(await restoresOf(app)).toHaveLength(index + 1);
      await finishRestore(app, at);
    }
  });

  test('that follows another at once is queued after it', async () => {
    const { app, savepointName } = await withSavepoint();
    const names = [];
    for (const savepointRedeployNonce of [1, 2, 3, 4]) {
      const body = bodyOf(app, { savepointName, savepointRedeployNonce });
      names.push((await answer(201, client.post(applications, body))).status.restore.name);
    }
    expect(new Set(names).size).toBe(4);
    expect((await restoresOf(app)).sort(oldestFirst).map(({ metadata }) => metadata.name)).toEqual(names);
  });

  test('whose restore is refused leaves the job alone, and can be sent again', async () => {
    const bed = await withSavepoint();
    const { app, at, savepoint } = bed;
    const sound = await takeSavepoint(client, at);
    await damage(bed);
    const from = ({ status }) => bodyOf(app, { initialSavepointPath: status.path, savepointRedeployNonce: 1 });
    expect(await refusal(422, client.post(applications, from(savepoint)))).toMatch('was refused');
    expect(await specOf(app)).toEqual(app.manifest.spec);
    await answer(201, client.post(applications, from(sound)));
    expect(await finishRestore(app, at)).toBe(sound.status.path);
  });

  test('starts a suspended job only together with the savepoint', async () => {
    const { app, at, savepoint, savepointName } = await withSavepoint();
    const own = await takeSavepoint(client, at);
    app.job.state = 'FINISHED';
    await app.enter('suspended', { upgradeSavepointPath: own.status.path });
    const body = bodyOf(app, { savepointName, savepointRedeployNonce: 1 }, { state: 'running', parallelism: 3 });
    await answer(201, client.post(applications, body));
    const { metadata, spec } = await untilNonce(scene, app);
    expect(spec.job).toMatchObject({ state: 'running', parallelism: 3 });
    // FKO would have started it from its own savepoint, had the caller's write set the state.
    const callersWrite = metadata.managedFields.find(({ manager }) => manager.endsWith('-api'));
    expect(callersWrite.fieldsV1['f:spec']['f:job']).toEqual({ 'f:parallelism': {} });
    expect(await finishRestore(app, at)).toBe(savepoint.status.path);
  });
});

test("start with a uid always redeploys, but never from another job's savepoint", async () => {
  const [{ app, at, savepoint }, other] = [await withSavepoint(), await withSavepoint()];
  const start = ({ metadata }) => client.post(`${at}/start?startFromSavepointUid=${metadata.uid}`);
  await answer(404, start(other.savepoint));
  expect(await refusal(400, client.post(`${at}/start?startFromSavepointUid=`))).toMatch('startFromSavepointUid');
  for (const count of [1, 2]) {
    await answer(200, start(savepoint));
    expect(await finishRestore(app, at)).toBe(savepoint.status.path);
    expect(await restoresOf(app)).toHaveLength(count);
  }
});

test('a stateless job is suspended with a savepoint, and gets its own mode back once it runs', async () => {
  const { app, at, savepoint } = await withSavepoint({ job: { upgradeMode: 'stateless' } });
  for (let times = 0; times < 2; times++)
    expect((await answer(200, client.post(`${at}/suspend`))).spec.job).toMatchObject({
      state: 'suspended',
      upgradeMode: 'savepoint',
    });
  await reach(app, 'suspended', { upgradeSavepointPath: savepoint.status.path });
  await answer(200, client.post(`${at}/start`));
  await reach(app, 'deploying');
  expect((await specOf(app)).job).toMatchObject({ state: 'running', upgradeMode: 'savepoint' });
  await reach(app, 'running');
  await eventually(async () => expect((await specOf(app)).job.upgradeMode).toBe('stateless'));
  const { 'flinksavepoints.io/runs': _runs, ...annotations } =
    (await scene.api.get(app.manifest)).metadata.annotations ?? {};
  expect(annotations).toEqual({});
});

test('a statement that has never run does not take a savepoint that it would ignore', async () => {
  const app = await scene.fakeApplication({ phase: null, ...STATEMENT, job: { state: 'suspended' } });
  await scene.api.apply(app.manifest);
  const spec = { stopped: false, startFromSavepoint: { savepointName: 'earlier' } };
  expect(await refusal(422, client.put(statementPath(scene, app), { spec }))).toMatch('savepointRedeployNonce');
  expect((await specOf(app)).job.state).toBe('suspended');
});

test('a start that is sent again while its restore is under way does not rewind the job twice', async () => {
  const { app, at, savepoint } = await withSavepoint();
  const start = () => client.post(`${at}/start?startFromSavepointUid=${savepoint.metadata.uid}`);
  await answer(200, start());
  expect(await refusal(409, start())).toMatch('has the job in hand');
  expect(await restoresOf(app)).toHaveLength(1);
});

test('the right to update a job does not show it', async () => {
  const app = await scene.fakeApplication();
  const blind = clientOf(api, { token: await tokenWith(scene, { rules: [onJobs(['update'])] }) });
  const { metadata, spec } = await answer(200, blind.post(`${applicationPath(scene, app)}/start`));
  expect([metadata, spec]).toEqual([{ name: app.name }, {}]);
});

test('start refuses a job that would come up empty', async () => {
  const app = await scene.fakeApplication({ phase: 'suspended', job: { upgradeMode: 'stateless' } });
  expect(await refusal(422, client.post(`${applicationPath(scene, app)}/start`))).toMatch('empty state');
  expect((await specOf(app)).job.state).toBe('suspended');
});

test('a statement stops, resumes and restores from its own savepoints, and nothing else of it changes', async () => {
  const { app, at, savepoint, savepointName } = await withSavepoint(STATEMENT, statementPath);
  const read = () => answer(200, client.get(at));
  const put = async (change) => {
    const statement = await read();
    return client.put(at, { ...statement, spec: { ...statement.spec, ...change } });
  };
  await answer(200, put({ stopped: true }));
  await reach(app, 'suspended', { upgradeSavepointPath: savepoint.status.path });
  expect(await read()).toMatchObject({ spec: { stopped: true }, status: { phase: 'STOPPED' } });
  await answer(200, put({ stopped: false }));
  await reach(app, 'running');
  expect(await read()).toMatchObject({ spec: { stopped: false }, status: { phase: 'RUNNING' } });

  expect(await refusal(422, put({ statement: 'SELECT 1' }))).toMatch('spec.statement cannot change');
  const detached = await scene.detached({ path: `s3://bucket/${unique('savepoint')}` });
  for (const source of [{ savepointName: detached.metadata.name }, { initialSavepointPath: savepoint.status.path }])
    expect(await refusal(422, put({ startFromSavepoint: { ...source, savepointRedeployNonce: 1 } }))).toMatch(
      'is a statement',
    );

  await answer(200, put({ startFromSavepoint: { savepointName, savepointRedeployNonce: 1 } }));
  expect(await finishRestore(app, at)).toBe(savepoint.status.path);
  await answer(200, put({}));
  expect(await restoresOf(app)).toHaveLength(1);
});

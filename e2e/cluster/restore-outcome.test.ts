// What a restore reports and leaves behind when the job, FKO or the API server does something else than it should.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from '@jest/globals';
import { parse } from 'yaml';
import { eventually } from '../bed/wait.ts';
import { refuseWrites } from '../support/admission.ts';
import { silence, storeCheckpoint, withSavepoint } from '../support/fake-jobs.ts';
import { writeSnapshot } from '../support/local-snapshots.ts';
import { byName, checkOf, dryRun, expireStep, redeployFake, restore, specOf, untilNonce } from '../support/restores.ts';
import { localPath, useScene } from '../support/scene.ts';
import { createStore } from '../support/stores.ts';

const scene = useScene();
const NO_OFFSET = 'java.lang.IllegalStateException: The source no longer has offset 42';

const untilDeployment = (request, expected) =>
  scene.until(request, ({ status }) => expect(status.deployment).toMatchObject(expected));

/** A restore whose stop Flink has been asked for, and has not finished. */
async function stopping(spec) {
  const { app, savepoint } = await withSavepoint(scene);
  app.job.hold();
  const request = await restore(scene, app, byName(savepoint), spec);
  await eventually(() => expect(app.job.triggers).toHaveLength(2));
  return { app, savepoint, request, stop: app.job.triggers[1] };
}

describe('a job that loads the state and then fails', () => {
  async function restored(spec) {
    const { app, savepoint } = await withSavepoint(scene);
    const request = await restore(scene, app, byName(savepoint), { stableFor: '1h', ...spec });
    const { job } = await redeployFake(scene, app);
    return { app, job, request: await untilDeployment(request, { runningSince: expect.any(String) }) };
  }
  const crashLoop = (job) => [1, 2, 3].forEach(() => job.restartTasks(NO_OFFSET));
  const hasStayedUp = (request) =>
    scene.api.patchStatus(request, { deployment: { runningSince: '2020-01-01T00:00:00Z' } });

  test("over and over is FAILED with Flink's cause, and reverted", async () => {
    const { app, job, request } = await restored();
    crashLoop(job);
    const { job: reverted, path } = await redeployFake(scene, app);
    await scene.until(request, ({ status }) =>
      expect([status.jobId, status.deployment.runningSince]).toEqual([reverted.id, expect.any(String)]),
    );
    await hasStayedUp(request);
    const { status } = await scene.untilReason(request, 'Reverted');
    expect(status).toMatchObject({
      safetySavepointPath: path,
      error: expect.stringContaining('no longer has offset 42'),
    });
  });

  test('once has to stay up anew, and may fail over to its own checkpoint', async () => {
    const { app, job, request } = await restored();
    job.checkpoint(storeCheckpoint(app, 1));
    job.restartTasks(NO_OFFSET);
    const { status } = await untilDeployment(request, { restarts: 1 });
    expect([status.state, status.deployment.runningSince > request.status.deployment.runningSince]).toEqual([
      'DEPLOYING',
      true,
    ]);
    await hasStayedUp(request);
    await scene.untilReason(request, 'Restored');
  });

  test.each([
    ['Flink', (app) => app.job.checkpoint('file:/unseen/chk-1')],
    ['a store', (app) => createStore(scene, { url: `file://${app.dir}` }).then(() => storeCheckpoint(app, 1))],
  ])('is not reverted once %s shows a checkpoint of the new run', async (_, checkpoint) => {
    const { app, job, request } = await restored();
    const spec = await specOf(scene, app);
    await checkpoint(app);
    crashLoop(job);
    expect((await scene.untilReason(request, 'StartFailed')).status.error).toMatch(/offset 42.*completed a checkpoint/);
    expect(await specOf(scene, app)).toEqual(spec);
  });

  test('must stay up for 30 s by default', () => {
    const crd = parse(readFileSync('crds/savepointrestores.yaml', 'utf8'));
    expect(crd.spec.versions[0].schema.openAPIV3Schema.properties.spec.properties.stableFor.default).toBe('30s');
  });
});

describe('a new spec that comes after the checks', () => {
  async function upgrade(app) {
    app.manifest.spec.image = 'orders:2';
    await scene.api.apply(app.manifest);
  }

  test('is left to FKO, whose new run is not cancelled', async () => {
    const { app, request, stop } = await stopping();
    await upgrade(app);
    const safetyPath = stop.complete();
    await scene.untilReason(request, 'JobChanging');
    await app.enter('running', { jobId: app.flink.addJob().id, upgradeSavepointPath: safetyPath });
    await scene.untilReason(request, 'Superseded');
    expect(await specOf(scene, app)).toEqual(app.manifest.spec);
  });

  test('does not leave the job down where our savepoint has stopped its run', async () => {
    const { app, request, stop } = await stopping();
    await upgrade(app);
    await app.enter('running');
    const safetyPath = stop.complete();
    expect((await redeployFake(scene, app)).path).toBe(safetyPath);
    expect((await scene.untilReason(request, 'Reverted')).status.error).toContain(
      'changed or redeployed after the checks',
    );
  });

  test('is noticed where FKO has started the job again under the same id', async () => {
    const { app, request, stop } = await stopping();
    app.manifest.spec.restartNonce = 1;
    await app.enter('running');
    stop.complete();
    app.job.state = 'RUNNING';
    await scene.untilReason(request, 'Superseded');
    expect(await specOf(scene, app)).toEqual(app.manifest.spec);
  });

  test('is no obstacle if FKO restarts nothing for it', async () => {
    const { app, savepoint, request, stop } = await stopping();
    await scene.api.patch(app.manifest, {
      spec: { flinkConfiguration: { 'kubernetes.operator.savepoint.history.max.count': '5' } },
    });
    stop.complete();
    expect((await redeployFake(scene, app)).path).toBe(savepoint.status.path);
    await scene.untilReason(request, 'Restored');
  });

  test('is not deployed by a revert', async () => {
    const { app, savepoint } = await withSavepoint(scene);
    const request = await restore(scene, app, byName(savepoint));
    const { job } = await redeployFake(scene, app, (next) => ((next.state = 'INITIALIZING'), 'deploying'));
    const { spec } = await scene.api.patch(app.manifest, { spec: { image: 'orders:2' } });
    await scene.untilReason(request, 'Superseded');
    expect([await specOf(scene, app), job.state]).toEqual([spec, 'INITIALIZING']);
  });
});

describe('a step that the API server refuses fails at the timeout', () => {
  const freeze = ({ name }) =>
    refuseWrites(scene, 'flinkdeployments', `object.metadata.name != '${name}' || object.spec == oldObject.spec`, [
      'patch',
      'flinkdeployment',
      name,
      '--type=merge',
      '-p',
      '{"spec":{"restartNonce":1}}',
    ]);
  async function untilFailed(request) {
    await scene.untilReason(request, 'StepRefused');
    await expireStep(scene, request);
    return (await scene.untilState(request, 'FAILED')).status;
  }

  test('with the command that starts a stopped job', async () => {
    const { app, request, stop } = await stopping();
    await freeze(app);
    stop.complete();
    const { error, safetySavepointName } = await untilFailed(request);
    expect(error).toContain('refused by the test');
    expect(error).toContain(
      `savepointctl restore flinkdeployment/${app.name} -n ${scene.namespace} --savepoint ${safetySavepointName}`,
    );
  });

  test('and lets a deleted restore go', async () => {
    const { app, request, stop } = await stopping();
    await freeze(app);
    await scene.api.delete(request);
    stop.complete();
    await scene.untilReason(request, 'StepRefused');
    await expireStep(scene, request);
    await scene.untilGone(request);
  });

  test('with the setting that could not be put back', async () => {
    const app = await scene.fakeApplication();
    const request = await restore(scene, app, { none: {} });
    await untilNonce(scene, app);
    await freeze(app);
    await redeployFake(scene, app);
    expect((await untilFailed(request)).error).toMatch(/started with empty state.*"upgradeMode":"savepoint"/);
  });
});

describe('a redeploy that FKO has not made by the timeout', () => {
  async function timedOut(app, from, spec, meanwhile) {
    const request = await untilDeployment(await restore(scene, app, from, spec), { patched: true });
    await meanwhile?.();
    await expireStep(scene, request);
    return (await scene.untilState(request, 'FAILED')).status;
  }

  test.each([
    ['failed', 'FAILED', byName],
    ['failed', 'FAILED', () => ({ none: {} })],
    ['suspended', 'FINISHED', byName],
  ])('is taken out of the spec of a %s job', async (phase, state, from) => {
    const { app, savepoint } = await withSavepoint(scene);
    app.job.state = state;
    await app.enter(phase, { upgradeSavepointPath: 'file:/own/savepoint-1' });
    expect((await timedOut(app, from(savepoint), { allowNonRestoredState: true })).error).toContain(
      "taken out of the job's spec",
    );
    expect(await specOf(scene, app)).toEqual(app.manifest.spec);
  });

  test('does not bring the old nonce back, which would send the job to its old path if FKO had just begun', async () => {
    const { app, savepoint } = await withSavepoint(scene, { job: { savepointRedeployNonce: 4 } });
    await timedOut(app, byName(savepoint), { onFailure: 'Leave' });
    expect((await specOf(scene, app)).job).not.toHaveProperty('savepointRedeployNonce');
  });

  test('is not reverted once a sync has taken it out, since the job still has its own state', async () => {
    const { app, savepoint } = await withSavepoint(scene);
    app.job.checkpoint(storeCheckpoint(app, 7));
    app.job.state = 'RESTARTING';
    const request = await untilDeployment(await restore(scene, app, byName(savepoint), { safetySavepoint: 'Never' }), {
      patched: true,
    });
    await scene.api.patch(app.manifest, { spec: { job: { savepointRedeployNonce: null } } });
    await app.enter('running');
    await scene.untilReason(request, 'StartFailed');
    expect((await specOf(scene, app)).job).not.toHaveProperty('savepointRedeployNonce');
  });

  test('is said to be still to come once FKO has cancelled the old job for it', async () => {
    const { app, savepoint } = await withSavepoint(scene);
    const newId = () => scene.api.patchStatus(app.manifest, { jobStatus: { jobId: 'b'.repeat(32) } });
    const { error } = await timedOut(app, byName(savepoint), { onFailure: 'Leave' }, newId);
    expect(error).toContain(`The redeploy from ${savepoint.status.path} stays in the job's spec`);
  });
});

describe('exceptions that are too large to read', () => {
  function inflate({ flink }) {
    const body = JSON.stringify({
      exceptionHistory: { entries: [{ stacktrace: 'x'.repeat(9 * 2 ** 20), timestamp: 1 }] },
    });
    flink.intercept = ({ path, response, serve }) => (path.endsWith('/exceptions') ? response.end(body) : serve());
  }

  test('keep a restore neither from its safety savepoint nor from its proof', async () => {
    const { app, savepoint } = await withSavepoint(scene);
    inflate(app);
    const request = await restore(scene, app, byName(savepoint));
    await redeployFake(scene, app);
    expect((await scene.untilState(request, 'COMPLETED')).status.safetySavepointPath).toBeDefined();
  });

  test('end a savepoint that may have restarted the job, and it is not tried again', async () => {
    const app = await scene.fakeApplication();
    inflate(app);
    app.job.onTrigger = (trigger) => trigger.fail('CheckpointException: Checkpoint Coordinator is suspending.');
    const { status } = await scene.untilState(await scene.request(app.name), 'FAILED');
    expect([status.error, app.job.triggers.length]).toEqual([expect.stringContaining('cannot be read'), 1]);
  });
});

test.each([
  ['1.17.2', 'CANONICAL', 'FAILED'],
  ['1.18.0', 'NATIVE', 'COMPLETED'],
])(
  'with the changelog on Flink %s the safety savepoint is %s, and a NATIVE one is %s',
  async (flinkVersion, format, state) => {
    const app = await scene.fakeApplication({ phase: false });
    app.flink.configuration['state.backend.changelog.enabled'] = 'true';
    await app.enter('running', { flinkVersion });
    await scene.untilState(await scene.request(app.name, { formatType: 'NATIVE' }), state);
    expect(app.job.triggers).toHaveLength(Number(state === 'COMPLETED'));
    await restore(scene, app, { none: {} });
    await untilNonce(scene, app);
    expect(app.job.triggers.at(-1).formatType).toBe(format);
  },
);

describe('a completed restore', () => {
  async function restoreFrom(app, from) {
    const request = await restore(scene, app, from);
    await redeployFake(scene, app);
    return (await scene.untilState(request, 'COMPLETED')).status;
  }
  const latestOf = async (app) => (await dryRun(scene, app, { latest: {} })).status.path;

  test('supersedes what the job wrote after its savepoint, until one of those is restored', async () => {
    const { app, savepoint: older } = await withSavepoint(scene);
    const good = await scene.take(app.name);
    await scene.take(app.name);
    const { safetySavepointName, safetySavepointPath } = await restoreFrom(app, byName(good));
    expect(await latestOf(app)).toBe(good.status.path);
    expect((await scene.api.get(older)).metadata.annotations).toBeUndefined();

    await restoreFrom(app, { savepointName: safetySavepointName });
    expect(await latestOf(app)).toBe(safetySavepointPath);
  });

  test("from the job's newest checkpoint, given by its path, leaves its savepoints to latest", async () => {
    const { app, savepoint } = await withSavepoint(scene);
    const path = storeCheckpoint(app, 7);
    app.job.state = 'FAILED';
    await app.enter('failed', { upgradeSavepointPath: path });
    await restoreFrom(app, { path });
    expect(await latestOf(app)).toBe(savepoint.status.path);
  });

  test.each([
    ['to empty state', () => ({ none: {} })],
    ["from another job's newer savepoint", async () => byName((await withSavepoint(scene)).savepoint)],
  ])('%s supersedes all that came before', async (_, from) => {
    const { app } = await withSavepoint(scene);
    await restoreFrom(app, await from());
    expect(await latestOf(app)).toBeUndefined();
  });
});

test('Sinks passes only for the savepoint that the job is stopped with', async () => {
  const { app, savepoint } = await withSavepoint(scene);
  await scene.api.patchStatus(savepoint, { type: 'Stop' });
  const sinks = async () => checkOf(await dryRun(scene, app, byName(savepoint)), 'Sinks');
  expect(await sinks()).toMatchObject({
    result: 'Warning',
    message: expect.stringMatching(/repeated.*Iceberg.*dropped/),
  });
  silence(app);
  await app.enter('suspended', { upgradeSavepointPath: savepoint.status.path });
  expect((await sinks()).result).toBe('Passed');
});

test('Operators only warns on a savepoint from before a last-state upgrade, which kept the job id', async () => {
  const { app } = await withSavepoint(scene);
  await createStore(scene, { url: `file://${app.dir}` });
  const path = `file:${app.dir}/savepoints/savepoint-ffffff-000000000000`;
  writeSnapshot(localPath(path), [{ path: 'state' }]);
  const operators = async () => checkOf(await dryRun(scene, app, { path }), 'Operators').result;
  expect(await operators()).toBe('Failed');
  app.job.restartJobManager();
  await app.enter('running');
  expect(await operators()).toBe('Warning');
});

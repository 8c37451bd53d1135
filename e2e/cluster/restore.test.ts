// The paths of a restore that need a fault, or a hand on FKO. fko/restore.test.ts has those that need real state.
import { rmSync } from 'node:fs';
import { describe, expect, test } from '@jest/globals';
import { FKO_API_VERSION } from '../bed/fko/index.ts';
import { errorText } from '../bed/fko/status.ts';
import { eventually } from '../bed/wait.ts';
import { refuseWrites } from '../support/admission.ts';
import { withSavepoint as withSavepointIn } from '../support/fake-jobs.ts';
import { writeSnapshot } from '../support/local-snapshots.ts';
import {
  byName,
  checkOf,
  expireStep,
  failsAtOnce,
  redeployFake,
  restore,
  restoreManifest,
  specOf as specOfJob,
  untilNonce,
} from '../support/restores.ts';
import { isOnDisk, localPath, useScene } from '../support/scene.ts';
import { createStore, untilCondition } from '../support/stores.ts';

const scene = useScene();
const SYNCED = { 'kustomize.toolkit.fluxcd.io/name': 'apps' };
const withSavepoint = (options) => withSavepointIn(scene, options);

/** A restore whose stop Flink has been asked for, and has not finished. */
async function stopping(spec) {
  const { app, savepoint } = await withSavepoint();
  app.job.hold();
  const request = await restore(scene, app, byName(savepoint), spec);
  await eventually(() => expect(app.job.triggers).toHaveLength(2));
  return { app, savepoint, request, stop: app.job.triggers[1] };
}

const specOf = (app) => specOfJob(scene, app);

/** Makes the timeout of a redeploy run out. */
async function expire(request, state) {
  await scene.until(request, ({ status }) => expect(status).toMatchObject({ state, deployment: { patched: true } }));
  await expireStep(scene, request);
}

async function expectUntouched(app, request, reason, cause) {
  await scene.untilState(request, 'FAILED');
  const { status } = await scene.untilReason(request, reason);
  expect(status).toMatchObject({ error: expect.stringMatching(cause) });
  expect(await specOf(app)).toEqual(app.manifest.spec);
  expect(app.job.state).toBe('RUNNING');
}

test('is COMPLETED only when Flink names the path and runs all tasks, and puts its settings back', async () => {
  const { app, savepoint } = await withSavepoint();
  const request = await restore(scene, app, byName(savepoint), { allowNonRestoredState: true });
  const { job, spec } = await redeployFake(scene, app, (next) => void (next.state = 'RESTARTING'));
  expect(spec.job).toMatchObject({ initialSavepointPath: savepoint.status.path, allowNonRestoredState: true });
  await scene.until(request, ({ status }) => expect(status).toMatchObject({ state: 'DEPLOYING', jobId: job.id }));

  job.state = 'RUNNING';
  const { metadata, status } = await scene.untilState(request, 'COMPLETED');
  expect(status.checks.map(({ name, result }) => `${name} ${result}`)).toEqual([
    ...['Source Passed', 'Files Unknown', 'FlinkVersion Passed', 'Operators Unknown', 'MaxParallelism Unknown'],
    ...['Age Passed', 'Sinks Warning', 'Job Passed', 'GitOps Passed', 'SafetySavepoint Passed'],
  ]);
  expect((await specOf(app)).job).not.toHaveProperty('allowNonRestoredState');
  await eventually(async () =>
    expect((await scene.api.get({ ...request, metadata })).metadata.finalizers).toBeUndefined(),
  );
});

test('nonces of 64 bits are neither rounded nor mistaken for its own', async () => {
  const { app, savepoint } = await withSavepoint({ job: { savepointRedeployNonce: 2n ** 63n - 1n } });
  app.manifest.spec.restartNonce = 2n ** 53n + 1n;
  await app.enter('running');
  const request = await restore(scene, app, byName(savepoint));
  const { spec } = await redeployFake(scene, app);
  const { status } = await scene.untilState(request, 'COMPLETED');
  expect([spec.restartNonce, spec.job.savepointRedeployNonce]).toEqual([2n ** 53n + 1n, status.deployment.nonce]);
});

test('a dry run reports its checks and touches nothing', async () => {
  const { app, savepoint } = await withSavepoint();
  const { status } = await scene.untilReason(await restore(scene, app, { latest: {} }, { dryRun: true }), 'DryRun');
  expect(status).toMatchObject({ path: savepoint.status.path, source: { name: savepoint.metadata.name } });
  expect([await specOf(app), app.job.written.length]).toEqual([app.manifest.spec, 1]);
});

test('latest passes over a damaged savepoint and says so, whether or not its record knows', async () => {
  const { app, savepoint: older } = await withSavepoint();
  await createStore(scene, { url: `file://${app.dir}` });
  const newer = await untilCondition(scene, await scene.take(app.name), 'Verified', { status: 'True' });
  rmSync(localPath(newer.status.path), { recursive: true });
  const expectPassedOver = async () => {
    const result = await scene.untilReason(await restore(scene, app, { latest: {} }, { dryRun: true }), 'DryRun');
    expect(result.status.path).toBe(older.status.path);
    expect(checkOf(result, 'Source')).toMatchObject({
      result: 'Warning',
      message: expect.stringContaining(newer.metadata.name),
    });
  };
  await expectPassedOver();
  await untilCondition(scene, newer, 'Verified', { status: 'False' });
  await expectPassedOver();
});

test('compares with the next checkpoint when the one that Flink named is gone before it is read', async () => {
  const { app, savepoint } = await withSavepoint();
  await createStore(scene, { url: `file://${app.dir}` });
  await untilCondition(scene, savepoint, 'Verified', { status: 'True' });
  const [gone, next] = [1, 2].map((id) => `file:${app.dir}/checkpoints/${app.job.id}/chk-${id}`);
  writeSnapshot(localPath(next), [{ path: 'state' }]);
  app.job.checkpoint(gone);
  app.flink.intercept = ({ path, serve }) => {
    serve();
    if (path.endsWith('/checkpoints')) app.job.checkpoint(next);
  };
  const result = await scene.untilReason(await restore(scene, app, byName(savepoint), { dryRun: true }), 'DryRun');
  expect(checkOf(result, 'Operators').message).toContain(next);
});

test("latest takes an earlier run's checkpoint that a failed job had started from", async () => {
  const { app } = await withSavepoint();
  const checkpoint = `file:${app.dir}/checkpoints/${app.job.id}/chk-500`;
  const failed = Object.assign(app.flink.addJob(), { state: 'FAILED' });
  await app.enter('failed', { jobId: failed.id, upgradeSavepointPath: checkpoint });
  const request = await restore(scene, app, { latest: { includeCheckpoints: true } }, { dryRun: true });
  expect((await scene.untilReason(request, 'DryRun')).status.path).toBe(checkpoint);
});

describe('is refused with the job untouched', () => {
  test('when synced without notAfter, or past it', async () => {
    const { app, savepoint } = await withSavepoint();
    const synced = (spec) => restore(scene, app, byName(savepoint), spec, { labels: SYNCED });
    await expectUntouched(app, await synced({}), 'NotAfterRequired', /rebuilt cluster/);
    await expectUntouched(app, await synced({ notAfter: '2020-01-01T00:00:00Z' }), 'Expired', /has passed/);
  });

  test.each([
    ['server-side', ['apply', '--server-side', '--field-manager=kustomize-controller']],
    ['client-side', ['apply']],
  ])('when a %s apply from Git holds the nonce, unless overridden', async (_, apply) => {
    const app = await scene.fakeApplication({ phase: false, labels: SYNCED });
    const inGit = structuredClone(app.manifest);
    Object.assign(inGit.spec.job, { state: 'running', savepointRedeployNonce: 1 });
    expect((await scene.kubectl([...apply, '-f', '-'], { input: JSON.stringify(inGit) })).code).toBe(0);
    await app.enter('running');
    app.manifest = inGit;
    const from = byName(await scene.take(app.name));
    await expectUntouched(
      app,
      await restore(scene, app, from),
      'CheckFailed',
      /Git holds spec.job.savepointRedeployNonce,/,
    );
    await scene.untilReason(await restore(scene, app, from, { overrideGitOps: true, dryRun: true }), 'DryRun');
  });

  test("for another namespace's savepoint, by uid or once detached", async () => {
    const other = await scene.neighbour({ operator: false });
    const foreign = await other.request('theirs');
    const detached = await scene.detached({ path: 'file:/tmp/theirs/savepoint-1', namespaces: [other.namespace] });
    scene.temporary({ stop: () => scene.remove(detached) });
    const app = await scene.fakeApplication();
    const sources = [
      { uid: foreign.metadata.uid },
      { uid: detached.metadata.uid },
      { detachedSavepointName: detached.metadata.name },
    ];
    for (const from of sources)
      await expectUntouched(app, await restore(scene, app, from), 'SavepointNotFound', /There is no/);
  });

  test('for a statement and a savepoint that is not its own', async () => {
    const { savepoint } = await withSavepoint();
    const app = await scene.fakeApplication({ labels: { 'flinksavepoints.io/workload': 'statement' } });
    await expectUntouched(app, await restore(scene, app, byName(savepoint)), 'NotItsOwn', /is a statement/);
  });

  test('while FKO has not acted on the latest spec, since nobody might start the job again', async () => {
    const { app, savepoint } = await withSavepoint();
    app.manifest.spec.job.parallelism = 2;
    await scene.api.apply(app.manifest);
    await expectUntouched(
      app,
      await restore(scene, app, byName(savepoint), { timeout: '1ms' }),
      'JobChanging',
      /FKO is running/,
    );
  });

  test('while FKO sees the job run and its JobManager does not know it', async () => {
    const { app, savepoint } = await withSavepoint();
    app.flink.jobs.clear();
    await expectUntouched(
      app,
      await restore(scene, app, byName(savepoint), { timeout: '1ms' }),
      'JobManagerUnreachable',
      /does not know it/,
    );
  });

  test('when the patch would be refused', async () => {
    const { app, savepoint } = await withSavepoint();
    const probe = ['patch', 'flinkdeployment', app.name, '--type=merge', '-p', '{"spec":{"restartNonce":1}}'];
    await refuseWrites(
      scene,
      'flinkdeployments',
      `object.metadata.name != '${app.name}' || object.spec == oldObject.spec`,
      probe,
    );
    await expectUntouched(app, await restore(scene, app, byName(savepoint)), 'CheckFailed', /refused by the test/);
  });

  test('when the safety savepoint fails', async () => {
    const { app, savepoint } = await withSavepoint();
    app.job.onTrigger = (trigger) => trigger.fail('The specified bucket does not exist');
    await expectUntouched(
      app,
      await restore(scene, app, byName(savepoint)),
      'SafetySavepointFailed',
      /Create the bucket/,
    );
  });
});

describe('a job that does not start', () => {
  test.each([
    ['starts empty', (job) => void (job.restored = undefined), /empty state/],
    ['fails', failsAtOnce, /Flink said: Cannot find checkpoint/],
  ])('but %s goes back to the safety savepoint, which latest then takes', async (_, fault, cause) => {
    const { app, savepoint } = await withSavepoint({ configuration: { 'web.refresh-interval': '0' } });
    const request = await restore(scene, app, byName(savepoint));
    await redeployFake(scene, app, fault);
    const { path } = await redeployFake(scene, app);
    const { status } = await scene.untilReason(request, 'Reverted');
    expect(status).toMatchObject({ state: 'FAILED', safetySavepointPath: path, error: expect.stringMatching(cause) });
    const latest = await scene.untilReason(await restore(scene, app, { latest: {} }, { dryRun: true }), 'DryRun');
    expect(latest.status.path).toBe(path);
  });

  test('is reverted on an error of FKO that names the path', async () => {
    const { app, savepoint } = await withSavepoint();
    const request = await restore(scene, app, byName(savepoint));
    await untilNonce(scene, app);
    await scene.api.patchStatus(app.manifest, {
      error: errorText(`Cannot find meta data file in ${savepoint.status.path}`),
    });
    await scene.until(request, ({ status }) =>
      expect(status).toMatchObject({ state: 'REVERTING', deployment: { patched: true } }),
    );
    await redeployFake(scene, app);
    expect((await scene.untilReason(request, 'Reverted')).status.error).toContain('FKO said: Cannot find meta data');
  });

  test('is reverted after the timeout, and a revert that fails too says so', async () => {
    const { app, savepoint } = await withSavepoint();
    const request = await restore(scene, app, byName(savepoint));
    await expire(request, 'DEPLOYING');
    await expire(request, 'REVERTING');
    const { status } = await scene.untilReason(request, 'RevertFailed');
    expect(status.error).toMatch(/no proof after 15m.* failed too/);
    expect((await specOf(app)).job.initialSavepointPath).toBe(status.safetySavepointPath);
  });

  test('is left under onFailure: Leave, with its upgrade mode put back', async () => {
    const app = await scene.fakeApplication();
    const request = await restore(scene, app, { none: {} }, { onFailure: 'Leave' });
    expect((await redeployFake(scene, app, failsAtOnce)).spec.job.upgradeMode).toBe('stateless');
    const { status } = await scene.untilReason(request, 'StartFailed');
    expect(status.error).toContain(status.safetySavepointName);
    expect((await specOf(app)).job).toEqual(app.manifest.spec.job);
  });

  test('and was suspended is suspended again, at its own savepoint', async () => {
    const { app, savepoint } = await withSavepoint();
    const own = (await scene.take(app.name)).status.path;
    app.job.state = 'FINISHED';
    await app.enter('suspended', { upgradeSavepointPath: own });
    const request = await restore(scene, app, byName(savepoint));
    await redeployFake(scene, app, failsAtOnce);
    expect((await redeployFake(scene, app)).spec.job).toMatchObject({ state: 'suspended', initialSavepointPath: own });
    await scene.untilReason(request, 'Reverted');
  });
});

describe('a job that may hold newer state is never reverted', () => {
  test('when it failed over before the proof was read', async () => {
    const { app, savepoint } = await withSavepoint();
    const request = await restore(scene, app, byName(savepoint));
    const { spec } = await redeployFake(
      scene,
      app,
      (job) => void (job.restored.external_path = `file:/cp/${job.id}/chk-9`),
    );
    expect((await scene.untilReason(request, 'NotProven')).status.state).toBe('FAILED');
    expect(await specOf(app)).toEqual(spec);
  });

  test('when FKO sees it run and its JobManager does not answer us', async () => {
    const { app, savepoint } = await withSavepoint();
    const request = await restore(scene, app, byName(savepoint));
    const { spec } = await redeployFake(scene, app, () => app.flink.stop());
    await expire(request, 'DEPLOYING');
    await scene.untilReason(request, 'NotProven');
    expect(await specOf(app)).toEqual(spec);
  });

  test('when a sync took the nonce out after FKO had acted, and nobody was looking', async () => {
    const { app, savepoint } = await withSavepoint();
    const request = await restore(scene, app, byName(savepoint));
    await scene.until(request, ({ status }) => expect(status.deployment?.patched).toBe(true));
    const job = app.flink.addJob();
    job.restored = { id: 0, restore_timestamp: 1, external_path: savepoint.status.path };
    process.kill(scene.operator.pid, 'SIGSTOP');
    try {
      await scene.api.patch(app.manifest, { spec: { job: { savepointRedeployNonce: null } } });
      await app.enter('running', { jobId: job.id });
    } finally {
      process.kill(scene.operator.pid, 'SIGCONT');
    }
    expect((await scene.untilState(request, 'COMPLETED')).status.jobId).toBe(job.id);
  });

  test('when someone has sent it elsewhere', async () => {
    const { app, savepoint } = await withSavepoint();
    const request = await restore(scene, app, byName(savepoint));
    await untilNonce(scene, app);
    await scene.api.patch(app.manifest, { spec: { job: { savepointRedeployNonce: 5 } } });
    await scene.untilReason(request, 'Superseded');
    expect((await specOf(app)).job.savepointRedeployNonce).toBe(5);
  });
});

test.each([
  [
    'names',
    (path) =>
      `StopWithSavepointStoppingException: A savepoint has been created at: ${path}, but the job failed during stopping.`,
  ],
  ['does not name', () => 'FlinkException: Inconsistent execution state after stopping with savepoint.'],
])('a stop that fails after the write, and %s the path, is recorded', async (_, traceOf) => {
  const { app, request, stop } = await stopping();
  const path = stop.complete();
  stop.failLate(traceOf(path));
  await redeployFake(scene, app);
  const { status } = await scene.untilState(request, 'COMPLETED');
  expect((await scene.api.get(scene.ref(status.safetySavepointName))).status).toMatchObject({
    path,
    type: 'Intermediate',
    error: expect.stringContaining('may not have committed'),
  });
});

test('two restores run in turn, and a savepoint asked for meanwhile waits for both', async () => {
  const { app, savepoint, request: first, stop } = await stopping();
  const second = await scene.untilReason(await restore(scene, app, { none: {} }), 'Queued');
  const manual = await scene.untilReason(await scene.request(app.name), 'RestoreUnderWay');
  stop.complete();
  await scene.api.patchStatus(app.manifest, { jobStatus: { state: 'FINISHED' } });
  expect((await redeployFake(scene, app)).path).toBe(savepoint.status.path);
  await scene.untilState(first, 'COMPLETED');
  expect((await redeployFake(scene, app)).path).toBeUndefined();
  await scene.untilState(second, 'COMPLETED');
  await scene.untilState(manual, 'COMPLETED');
});

test('neither its source nor its safety savepoint can be deleted under it', async () => {
  const { app, savepoint, request, stop } = await stopping();
  const safety = scene.ref((await scene.api.get(request)).status.safetySavepointName);
  await scene.api.delete(savepoint);
  await scene.api.delete(safety);
  await scene.untilReason(savepoint, 'InUse');
  stop.complete();
  expect([isOnDisk(await scene.untilReason(safety, 'InUse')), isOnDisk(savepoint)]).toEqual([true, true]);
  await redeployFake(scene, app);
  await scene.untilState(request, 'COMPLETED');
  await scene.untilGone(safety);
  expect(isOnDisk(savepoint)).toBe(true);
});

describe('deleting a restore does not leave the job stopped', () => {
  test('while it is stopping', async () => {
    const { app, request, stop } = await stopping({ onFailure: 'Leave' });
    await scene.api.delete(request);
    const safetyPath = stop.complete();
    expect((await redeployFake(scene, app)).path).toBe(safetyPath);
    await scene.untilGone(request);
  });

  test('while it is deploying', async () => {
    const { app, request, stop } = await stopping({ allowNonRestoredState: true });
    const safetyPath = stop.complete();
    await redeployFake(scene, app, (job) => ((job.state = 'INITIALIZING'), 'deploying'));
    await scene.api.delete(request);
    const { path, spec } = await redeployFake(scene, app);
    expect([path, spec.job.allowNonRestoredState]).toEqual([safetyPath, undefined]);
    await scene.untilGone(request);
  });

  test('while FKO is making a redeploy that needs allowNonRestoredState', async () => {
    const { app, savepoint } = await withSavepoint();
    const request = await restore(scene, app, byName(savepoint), {
      safetySavepoint: 'Never',
      allowNonRestoredState: true,
    });
    await untilNonce(scene, app);
    await scene.api.patchStatus(app.manifest, { jobStatus: { jobId: app.flink.addJob().id } });
    await scene.remove(request);
    expect((await specOf(app)).job.allowNonRestoredState).toBe(true);
    await scene.untilEvent(request, {
      reason: 'Cancelled',
      message: expect.stringContaining('Take it out afterwards'),
    });
  });

  test('while its safety savepoint waits in line, which then stops nothing', async () => {
    const { app, savepoint } = await withSavepoint();
    app.job.hold();
    await scene.untilState(await scene.request(app.name), 'IN_PROGRESS');
    const request = await scene.untilReason(await restore(scene, app, byName(savepoint)), 'Stopping');
    await scene.remove(request);
    app.job.triggers[1].complete();
    await scene.untilState(scene.ref(request.status.safetySavepointName), 'ABANDONED');
    expect([app.job.state, app.job.triggers.length]).toEqual(['RUNNING', 2]);
  });
});

test('ends when its job is deleted', async () => {
  const { app, request } = await stopping();
  await scene.annotate(app.manifest, 'on-delete', 'keep');
  await scene.api.delete({
    apiVersion: FKO_API_VERSION,
    kind: 'FlinkDeployment',
    namespace: scene.namespace,
    name: app.name,
  });
  await scene.untilReason(request, 'JobDeleted');
});

test.each([
  [{}, {}, 'give exactly one of'],
  [{ none: {}, latest: {} }, {}, 'give exactly one of'],
  [{ path: 'savepoints/x' }, {}, 'spec.from.path'],
  [{ latest: { maxAge: '1 day' } }, {}, 'spec.from.latest.maxAge'],
  [{ none: {} }, { timeout: '15' }, 'spec.timeout'],
  [{ none: {} }, { onFailure: 'revert' }, 'spec.onFailure'],
])('%j %j is refused at apply', async (from, spec, cause) => {
  await expect(scene.api.create(restoreManifest(scene, { name: 'job' }, from, spec))).rejects.toThrow(cause);
});

test('its spec is immutable', async () => {
  const request = await restore(scene, { name: 'absent' }, { none: {} });
  await expect(scene.api.patch(request, { spec: { dryRun: true } })).rejects.toThrow('spec is immutable');
});

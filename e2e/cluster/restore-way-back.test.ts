// A restore destroys nothing that it has no way back to, whatever state the job is in.
import { rmSync } from 'node:fs';
import { describe, expect, test } from '@jest/globals';
import {
  failOver,
  fakeSessionJob,
  LAST_STATE,
  setStatus,
  silence,
  storeCheckpoint,
  suspendUnderLastState,
  untilRunNoted,
  withSavepoint,
} from '../support/fake-jobs.ts';
import {
  byName,
  checkOf,
  dryRun,
  expectRefused,
  expireStep,
  failsAtOnce,
  redeployFake,
  restore,
  specOf,
  untilNonce,
} from '../support/restores.ts';
import { localPath, useScene } from '../support/scene.ts';
import { createStore } from '../support/stores.ts';

const scene = useScene();
const NO_WAIT = { timeout: '1ms' };
const WITH_CHECKPOINTS = { latest: { includeCheckpoints: true } };
const cover = (app) => createStore(scene, { url: `file://${app.dir}` });
const ofChosen = ({ status }) => [status.path, checkOf({ status }, 'Source').result];

describe('a checkpoint of a run that has not ended is refused', () => {
  test.each([true, false])("when it is the job's own; with a store: %s", async (hasStore) => {
    const app = await scene.fakeApplication();
    if (hasStore) await cover(app);
    const path = storeCheckpoint(app, 7);
    await expectRefused(scene, app, await restore(scene, app, { path }), /has not ended.*Take a savepoint/);
  });

  test("when it is another running job's", async () => {
    const [app, other] = [await scene.fakeApplication(), await scene.fakeApplication()];
    const request = await restore(scene, app, { path: storeCheckpoint(other, 7) });
    await expectRefused(scene, app, request, `a checkpoint of FlinkDeployment ${other.name}`);
  });

  test('when latest picks it from a job that is restarting', async () => {
    const { app } = await withSavepoint(scene);
    app.job.checkpoint(storeCheckpoint(app, 7));
    app.job.state = 'RESTARTING';
    await expectRefused(scene, app, await restore(scene, app, WITH_CHECKPOINTS), /chk-7 is a checkpoint of/);
  });

  test('but not once the job is suspended', async () => {
    const app = await scene.fakeApplication(LAST_STATE);
    await cover(app);
    const path = storeCheckpoint(app, 7);
    await suspendUnderLastState(app);
    expect((await dryRun(scene, app, { path })).status.state).toBe('COMPLETED');
  });
});

describe('a job that is suspended under last-state', () => {
  async function suspended() {
    const { app, savepoint } = await withSavepoint(scene, LAST_STATE);
    storeCheckpoint(app, 9);
    const checkpoint = storeCheckpoint(app, 10);
    return { app, savepoint, checkpoint, revive: await suspendUnderLastState(app, 'file:/months/old/savepoint-1') };
  }

  test('goes back to its newest checkpoint, and not to the path that FKO shows', async () => {
    const { app, savepoint, checkpoint, revive } = await suspended();
    await cover(app);
    const request = await restore(scene, app, byName(savepoint));
    await redeployFake(scene, app, (job) => (revive(), failsAtOnce(job)));
    expect((await redeployFake(scene, app)).spec.job).toMatchObject({
      state: 'suspended',
      initialSavepointPath: checkpoint,
    });
    expect((await scene.untilReason(request, 'Reverted')).status.error).toContain(checkpoint);
  });

  test('is refused where no checkpoint can be found, unless its state may go', async () => {
    const { app, savepoint } = await suspended();
    await expectRefused(
      scene,
      app,
      await restore(scene, app, byName(savepoint)),
      /HA metadata.*discardCurrentState: true/,
    );
    for (const consent of [{ discardCurrentState: true }, { safetySavepoint: 'Never' }]) {
      expect(checkOf(await dryRun(scene, app, byName(savepoint), consent), 'SafetySavepoint')).toMatchObject({
        result: 'Warning',
        message: expect.stringContaining('no way back'),
      });
    }
  });

  test('cannot start empty, since FKO would resume it with all its state', async () => {
    const { app } = await suspended();
    const request = await restore(scene, app, { none: {} }, { discardCurrentState: true });
    await expectRefused(scene, app, request, /from its HA metadata.*Resume it first/);
  });

  test('is resumed although its mode is now stateless', async () => {
    const { app } = await suspended();
    await scene.api.patch(app.manifest, { spec: { job: { upgradeMode: 'stateless' } } });
    expect((await scene.ctl(['resume', app.name, '--timeout', '1ms'])).stderr).toContain('from its HA metadata');
    expect((await specOf(scene, app)).job.state).toBe('running');
  });
});

describe('a job that is meant to run and does not', () => {
  test.each([
    ['a failover', failOver],
    ['a restart of its tasks', async (_, { job }) => ((job.state = 'RESTARTING'), () => (job.state = 'RUNNING'))],
  ])('is waited for during %s, and then gets its safety savepoint', async (_, disturb) => {
    const { app, savepoint } = await withSavepoint(scene, LAST_STATE);
    const recover = await disturb(scene, app);
    const request = await scene.untilReason(await restore(scene, app, byName(savepoint)), 'JobNotRunning');
    expect(await specOf(scene, app)).toEqual(app.manifest.spec);
    recover();
    await setStatus(scene, app, 'RUNNING', 'READY');
    await redeployFake(scene, app);
    expect((await scene.untilState(request, 'COMPLETED')).status.safetySavepointPath).toBeDefined();
  });

  test('is refused after the timeout if nothing names its newest checkpoint', async () => {
    const { app, savepoint } = await withSavepoint(scene, LAST_STATE);
    await failOver(scene, app);
    await expectRefused(scene, app, await restore(scene, app, byName(savepoint), NO_WAIT), /no way back/);
  });

  test('goes on after the timeout with the checkpoint that Flink restored, and is reverted to its newest', async () => {
    const { app, savepoint } = await withSavepoint(scene, LAST_STATE);
    const restored = storeCheckpoint(app, 7);
    app.job.restartJobManager();
    Object.assign(app.job, { state: 'RESTARTING', restored: { id: 7, restore_timestamp: 1, external_path: restored } });
    const request = await scene.untilReason(await restore(scene, app, byName(savepoint)), 'JobNotRunning');
    await expireStep(scene, request);
    await untilNonce(scene, app);
    expect((await scene.api.get(request)).status.previous.resumePath).toBe(restored);

    await cover(app);
    rmSync(localPath(restored), { recursive: true });
    const newest = storeCheckpoint(app, 8);
    await redeployFake(scene, app, failsAtOnce);
    expect((await redeployFake(scene, app)).spec.job).toMatchObject({ state: 'running', initialSavepointPath: newest });
    await scene.untilReason(request, 'Reverted');
  });

  test('has no way back in a checkpoint that Flink deletes on a cancel', async () => {
    const job = await fakeSessionJob(scene);
    const savepoint = await scene.take(job.reference);
    job.job.checkpoint(storeCheckpoint(job, 7));
    job.job.state = 'RESTARTING';
    await expectRefused(scene, job, await restore(scene, job, byName(savepoint), NO_WAIT), /RETAIN_ON_CANCELLATION/);
  });

  test('gets the answer of a dry run at once where there is a way back', async () => {
    const { app, savepoint } = await withSavepoint(scene);
    app.job.checkpoint(storeCheckpoint(app, 7));
    app.job.state = 'RESTARTING';
    const { status } = await dryRun(scene, app, byName(savepoint));
    expect(status.conditions[0].message).toMatch(/No check failed.*would wait first/);
  });

  test('is waited for while FKO is upgrading it', async () => {
    const { app, savepoint } = await withSavepoint(scene);
    app.job.state = 'FINISHED';
    await app.enter('upgrading', { upgradeSavepointPath: savepoint.status.path });
    const request = await scene.untilReason(await restore(scene, app, byName(savepoint)), 'JobChanging');
    app.job = app.flink.addJob();
    await app.enter('running', { jobId: app.job.id });
    await redeployFake(scene, app);
    expect((await scene.untilState(request, 'COMPLETED')).status.safetySavepointPath).toBeDefined();
  });
});

describe('a job that FKO would deploy with other code or state', () => {
  async function expectAllRefused(app, savepoint, cause) {
    for (const from of [byName(savepoint), { none: {} }])
      await expectRefused(scene, app, await restore(scene, app, from), cause);
    const { code, stderr } = await scene.ctl(['suspend', app.name, '--timeout', '1ms']);
    expect([code, stderr, await specOf(scene, app)]).toEqual([1, expect.stringMatching(cause), app.manifest.spec]);
  }

  test.each(['ROLLING_BACK', 'ROLLED_BACK'])('is neither restored nor suspended while it is %s', async (state) => {
    const { app, savepoint } = await withSavepoint(scene);
    await scene.api.patchStatus(app.manifest, { reconciliationStatus: { state } });
    await expectAllRefused(app, savepoint, /rolled back by FKO.*Put the working spec back/);
  });

  test.each([
    [{ 'execution.state-recovery.path': 'file:/theirs' }],
    [{ execution: { 'state-recovery': { path: 'file:/theirs' } } }],
  ])('is neither restored nor suspended with %j', async (configuration) => {
    const { app, savepoint } = await withSavepoint(scene, { configuration });
    await expectAllRefused(app, savepoint, /has execution.state-recovery.path in its flinkConfiguration/);
  });

  test('is restored with the old key, which FKO drops and which is no state of the job', async () => {
    const { savepoint } = await withSavepoint(scene);
    const app = await scene.fakeApplication({
      phase: false,
      configuration: { 'execution.savepoint.path': 'file:/theirs' },
    });
    app.manifest.spec.job.state = 'suspended';
    await scene.api.apply(app.manifest);
    const result = await dryRun(scene, app, byName(savepoint));
    expect([result.status.state, checkOf(result, 'SafetySavepoint').message]).toEqual([
      'COMPLETED',
      expect.not.stringContaining('theirs'),
    ]);
  });
});

describe('the claim mode', () => {
  const pinned = (options) => withSavepoint(scene, options, { pinned: true });

  test.each(['execution.state-recovery.claim-mode', 'execution.savepoint-restore-mode'])(
    "is read from the JobManager's %s",
    async (key) => {
      const { app, savepoint } = await pinned();
      app.flink.configuration[key] = 'CLAIM';
      await expectRefused(scene, app, await restore(scene, app, byName(savepoint)), /is pinned/);
      const unpinned = await dryRun(scene, app, byName(await scene.take(app.name)));
      expect(checkOf(unpinned, 'ClaimMode').message).toContain('A revert would use up the safety savepoint');
    },
  );

  test.each([
    ['CLAIM', 'Failed'],
    ['NO_CLAIM', 'Unknown'],
  ])('with no JobManager, after one that had %s, is %s', async (mode, result) => {
    const { app, savepoint } = await pinned();
    app.flink.configuration['execution.state-recovery.claim-mode'] = mode;
    await app.enter('running');
    await untilRunNoted(scene, app, mode === 'CLAIM' && { claims: true });
    silence(app);
    await app.enter('suspended', { upgradeSavepointPath: savepoint.status.path });
    expect(checkOf(await dryRun(scene, app, byName(savepoint)), 'ClaimMode').result).toBe(result);
  });

  test('of a session job is NO_CLAIM, whatever it and its cluster set', async () => {
    const configuration = { 'execution.state-recovery.claim-mode': 'CLAIM' };
    const job = await fakeSessionJob(scene, { configuration, clusterConfiguration: configuration });
    Object.assign(job.flink.configuration, configuration);
    const savepoint = await scene.take(job.reference, { pinned: true });
    const result = await dryRun(scene, job, byName(savepoint));
    expect([result.status.state, checkOf(result, 'ClaimMode')]).toEqual(['COMPLETED', undefined]);
  });
});

describe('latest with checkpoints', () => {
  /** FKO has given the job a new id, under which it fails to start. */
  async function neverStarts(app) {
    const failed = Object.assign(app.flink.addJob(), { state: 'FAILED' });
    await app.enter('failed', { jobId: failed.id });
  }

  test('finds those of an earlier job id, and not those of another job', async () => {
    const { app } = await withSavepoint(scene);
    await cover(app);
    await untilRunNoted(scene, app);
    const checkpoint = storeCheckpoint(app, 7);
    storeCheckpoint(app, 8, `${app.dir}/checkpoints/${'a'.repeat(32)}`);
    await neverStarts(app);
    expect(ofChosen(await dryRun(scene, app, WITH_CHECKPOINTS))).toEqual([checkpoint, 'Passed']);
  });

  test('leaves out those of a run that a restore abandoned, even once that restore is deleted', async () => {
    const { app, savepoint } = await withSavepoint(scene);
    await cover(app);
    await untilRunNoted(scene, app);
    storeCheckpoint(app, 7);
    const request = await restore(scene, app, byName(savepoint));
    await redeployFake(scene, app);
    await scene.untilState(request, 'COMPLETED');
    await untilRunNoted(scene, app, { restoredAt: expect.any(Number) });
    await scene.remove(request);
    await neverStarts(app);
    expect((await dryRun(scene, app, WITH_CHECKPOINTS)).status.path).toBe(savepoint.status.path);
  });

  test.each([
    ["in a directory from FKO's defaults", {}, (app) => `${app.dir}/default/${app.job.id}`],
    [
      'with no folder for each job id',
      { 'execution.checkpointing.create-subdir': 'false' },
      (app) => `${app.dir}/default`,
    ],
  ])('finds them %s once the cluster is gone', async (_, defaults, folderOf) => {
    const { app } = await withSavepoint(scene, { configuration: { 'execution.checkpointing.dir': undefined } });
    await cover(app);
    Object.assign(app.flink.configuration, { 'state.checkpoints.dir': `file://${app.dir}/default`, ...defaults });
    await app.enter('running');
    await untilRunNoted(scene, app, { runs: [{ checkpoints: `file:${folderOf(app)}` }] });
    const checkpoint = storeCheckpoint(app, 7, folderOf(app));
    silence(app);
    await setStatus(scene, app, 'RECONCILING', 'MISSING');
    expect(ofChosen(await dryRun(scene, app, WITH_CHECKPOINTS))).toEqual([checkpoint, 'Passed']);
  });

  test.each([
    ['no store covers them', () => undefined, /No SavepointStore covers/],
    [
      'the store fails',
      (app) =>
        createStore(
          scene,
          { url: `file://${app.dir}/checkpoints`, file: { mountPath: '/no/such/mount' } },
          { reason: null },
        ),
      /cannot be listed/,
    ],
  ])('warns that a newer one may exist when %s', async (_, arrange, cause) => {
    const { app, savepoint } = await withSavepoint(scene);
    await arrange(app);
    await untilRunNoted(scene, app);
    await neverStarts(app);
    const result = await dryRun(scene, app, WITH_CHECKPOINTS);
    expect(ofChosen(result)).toEqual([savepoint.status.path, 'Warning']);
    expect(checkOf(result, 'Source').message).toMatch(cause);
  });

  test('does not return to the checkpoint that FKO still shows after a start with empty state', async () => {
    const { app, savepoint } = await withSavepoint(scene, { job: { upgradeMode: 'stateless' } });
    await app.enter('running', { upgradeSavepointPath: `file:/cp/${app.job.id}/chk-50` });
    silence(app);
    await setStatus(scene, app, 'RECONCILING', 'MISSING');
    const result = await dryRun(scene, app, WITH_CHECKPOINTS, { discardCurrentState: true });
    expect(ofChosen(result)).toEqual([savepoint.status.path, 'Warning']);
  });

  test('warns that those of a deleted job were not looked for', async () => {
    const { app: gone } = await withSavepoint(scene, { annotations: { 'flinksavepoints.io/on-delete': 'keep' } });
    await scene.remove(gone.manifest);
    const from = { latest: { includeCheckpoints: true, jobReference: { name: gone.name } } };
    expect(checkOf(await dryRun(scene, await scene.fakeApplication(), from), 'Source').message).toContain(
      'not looked for',
    );
  });
});

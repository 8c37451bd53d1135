// Restores of jobs whose newest state only their HA metadata names.
import { beforeAll, expect, test } from '@jest/globals';
import { eventually } from '../bed/wait.ts';
import { expectToGoOnFrom, runCountedJob, SLOW, suspend, takeCheckpoint, takeSavepoint } from '../support/counts.ts';
import { untilRunNoted } from '../support/fake-jobs.ts';
import { createPolicy } from '../support/policies.ts';
import { checkOf, dryRun, expireStep, restore, specOf } from '../support/restores.ts';
import { useScene } from '../support/scene.ts';
import { createStore } from '../support/stores.ts';

const scene = useScene({ controlPlane: {} });
const TIMEOUT = 600_000;
const WITH_CHECKPOINTS = { latest: { includeCheckpoints: true } };
const cover = (job) => createStore(scene, { url: `file://${job.dir}` });
let fko;

beforeAll(async () => {
  fko = await scene.startFko();
});

async function refusalOf(job, from, spec) {
  const before = await specOf(scene, job);
  const { status } = await scene.untilState(await restore(scene, job, from, spec), 'FAILED', SLOW);
  expect(await specOf(scene, job)).toEqual(before);
  return status.error;
}

test(
  'a suspended job keeps its newest checkpoint through refused restores and a failed one',
  async () => {
    const job = await runCountedJob(scene, fko);
    const savepoint = await takeSavepoint(scene, job);
    const newest = await takeCheckpoint(scene, fko, job);
    expect(await refusalOf(job, { path: newest.path })).toContain('has not ended');

    await suspend(scene, fko, job);
    expect(await refusalOf(job, savepoint.from)).toContain('discardCurrentState: true');
    expect(await refusalOf(job, { none: {} }, { discardCurrentState: true })).toContain('Resume it first');

    await cover(job);
    job.switches.dropPositionsBelow(savepoint.count + 1);
    await scene.untilReason(await restore(scene, job, savepoint.from, { stableFor: '10s' }), 'Reverted', SLOW);
    await fko.waitStatus(job.manifest, { lifecycleState: 'SUSPENDED' });
    await expectToGoOnFrom(job, newest, async () => expect((await scene.ctl(['resume', job.name])).code).toBe(0));
  },
  TIMEOUT,
);

test(
  'a job whose failover never ends is restored only with a way back, and reverted to it',
  async () => {
    const job = await runCountedJob(scene, fko);
    const savepoint = await takeSavepoint(scene, job);
    const newest = await takeCheckpoint(scene, fko, job);
    await fko.killJobManager(job.name, { hold: true });
    expect(await refusalOf(job, savepoint.from, { timeout: '1s' })).toContain('no way back');

    await cover(job);
    job.switches.dropPositionsBelow(savepoint.count + 1);
    const request = await restore(scene, job, savepoint.from, { stableFor: '10s' });
    await scene.untilReason(request, 'JobNotRunning');
    await expectToGoOnFrom(job, newest, () => expireStep(scene, request));
    await scene.untilReason(request, 'Reverted', SLOW);
  },
  TIMEOUT,
);

test(
  'latest finds the checkpoint of a lost job that has no folder for each job id',
  async () => {
    const job = await runCountedJob(scene, fko, {
      configuration: { 'execution.checkpointing.create-subdir': 'false' },
    });
    await cover(job);
    await takeSavepoint(scene, job);
    const newest = await takeCheckpoint(scene, fko, job);
    await fko.loseCluster(job.name);
    await expectToGoOnFrom(job, newest, async () =>
      scene.untilState(await restore(scene, job, WITH_CHECKPOINTS), 'COMPLETED', SLOW),
    );
  },
  TIMEOUT,
);

test(
  'latest finds the checkpoint of the run before one that never started',
  async () => {
    const job = await runCountedJob(scene, fko);
    await cover(job);
    await takeSavepoint(scene, job);
    const newest = await takeCheckpoint(scene, fko, job);
    await untilRunNoted(scene, job);

    const held = job.switches.holdSubmission();
    const redeploy = { initialSavepointPath: 'file:/mistyped/savepoint-1', savepointRedeployNonce: 1 };
    await scene.api.patch(job.manifest, { spec: { job: redeploy } });
    await fko.waitStatus(job.manifest, { observedGeneration: 2, jobStatus: { state: 'RECONCILING' } });
    const result = await dryRun(scene, job, WITH_CHECKPOINTS, { safetySavepoint: 'Never' });
    expect([result.status.path, checkOf(result, 'Source').result]).toEqual([newest.path, 'Passed']);
    held.release();
  },
  TIMEOUT,
);

test(
  'automatic recovery leaves a job alone that is slow to load its state',
  async () => {
    const labels = { start: 'slow' };
    const job = await runCountedJob(scene, fko, { labels });
    await takeSavepoint(scene, job);
    const newest = await takeCheckpoint(scene, fko, job);
    const [submission, initialization] = [job.switches.holdSubmission(), job.switches.holdInitialization()];
    await scene.api.patch(job.manifest, { spec: { restartNonce: 1 } });
    await eventually(
      async () => expect((await scene.api.get(job.manifest)).status.error).toContain('Job Not Found'),
      SLOW,
    );
    submission.release();
    await fko.waitStatus(job.manifest, { jobStatus: { state: 'CREATED' } });

    const policy = await createPolicy(scene, { selector: { matchLabels: labels }, autoRecover: { after: '1ms' } });
    expect(policy.status.jobs).toEqual([
      { kind: 'FlinkDeployment', name: job.name, lastSavepointTime: expect.any(String) },
    ]);
    await expectToGoOnFrom(job, newest, initialization.release);
    expect(
      await scene.api.list(scene.ref(undefined, 'SavepointRestore'), {
        fieldSelector: `spec.jobReference.name=${job.name}`,
      }),
    ).toEqual([]);
  },
  TIMEOUT,
);

// Restores of jobs that FKO's defaults, its rollback or somebody's upgrade have a say in.
import { existsSync } from 'node:fs';
import { beforeAll, expect, test } from '@jest/globals';
import { countInSavepoint, readRuns } from '../bed/flink-job.ts';
import { eventually } from '../bed/wait.ts';
import { refuseWrites } from '../support/admission.ts';
import { expectToGoOnFrom, runCountedJob, SLOW, suspend, takeCheckpoint, takeSavepoint } from '../support/counts.ts';
import { untilRunNoted } from '../support/fake-jobs.ts';
import {
  mendSpec,
  POSITION_LOST,
  rollBack,
  runSessionCluster,
  runSessionJob,
  waitForCheckpoint,
} from '../support/real-jobs.ts';
import { checkOf, dryRun, expireStep, restore, specOf } from '../support/restores.ts';
import { localPath, useScene } from '../support/scene.ts';
import { createStore } from '../support/stores.ts';

const scene = useScene({ controlPlane: {} });
const TIMEOUT = 600_000;
const CLAIM_MODE = 'execution.state-recovery.claim-mode';
const NO_CLAIM = { configuration: { [CLAIM_MODE]: 'NO_CLAIM' } };
let fko;

beforeAll(async () => {
  fko = await scene.startFko({ defaults: { [CLAIM_MODE]: 'CLAIM' } });
});

const untilFailed = async (request) => (await scene.untilState(await request, 'FAILED', SLOW)).status;

async function findingsOf({ kind, metadata }) {
  const { stdout } = await scene.ctl(['doctor', `${kind}/${metadata.name}`, '-o', 'json']);
  return JSON.parse(stdout).findings.map(({ id }) => id);
}

test(
  "CLAIM in FKO's defaults keeps an application from a pinned savepoint, also once it is suspended",
  async () => {
    const job = await runCountedJob(scene, fko);
    const { from } = await takeSavepoint(scene, job, { pinned: true });
    expect((await untilFailed(restore(scene, job, from))).error).toContain('is pinned');
    await untilRunNoted(scene, job);
    expect(await findingsOf(job.manifest)).toContain('ClaimMode');
    await suspend(scene, fko, job);
    expect((await untilFailed(restore(scene, job, from, { discardCurrentState: true }))).error).toContain('is pinned');
  },
  TIMEOUT,
);

test(
  'a session job is restored from a pinned savepoint under that default, and does not claim it',
  async () => {
    const pool = await runSessionCluster(scene, fko);
    const annotations = { 'flinksavepoints.io/on-delete': 'keep' };
    const configuration = { [CLAIM_MODE]: 'CLAIM', 'execution.checkpointing.interval': '500ms' };
    const job = await runSessionJob(scene, fko, pool, { annotations, configuration });
    scene.temporary({ stop: () => scene.api.delete(job.manifest).then(() => scene.api.delete(pool.manifest)) });
    const savepoint = await takeSavepoint(scene, job, { pinned: true });
    await expectToGoOnFrom(job, savepoint, async () =>
      scene.untilState(await restore(scene, job, savepoint.from), 'COMPLETED', SLOW),
    );
    await waitForCheckpoint(scene, fko, job);
    await waitForCheckpoint(scene, fko, job);
    const { status } = await scene.api.get(scene.ref(savepoint.metadata.name));
    expect([existsSync(`${localPath(savepoint.path)}/_metadata`), status.claimed]).toEqual([true, undefined]);
    expect(await findingsOf(job.manifest)).not.toContain('ClaimMode');
  },
  TIMEOUT,
);

test(
  'a job that FKO has rolled back is restored once its spec is mended, and latest then stays there',
  async () => {
    const job = await runCountedJob(scene, fko, NO_CLAIM);
    const good = await takeSavepoint(scene, job);
    await createStore(scene, { url: `file://${job.dir}/savepoints` });
    await takeSavepoint(scene, job);
    await expectToGoOnFrom(job, await takeCheckpoint(scene, fko, job), () => rollBack(scene, fko, job));
    expect((await untilFailed(restore(scene, job, good.from))).error).toContain('Put the working spec back');
    expect(await scene.ctl(['suspend', job.name])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('rolled back'),
    });
    expect(await findingsOf(job.manifest)).toEqual(expect.arrayContaining(['RolledBack', 'CheckpointsNotCovered']));

    await mendSpec(scene, job);
    await fko.waitRunning(job.manifest);
    const done = await expectToGoOnFrom(job, good, async () =>
      scene.untilState(await restore(scene, job, good.from), 'COMPLETED', SLOW),
    );
    // The job id is that of the savepoints, and yet they are from before a deploy.
    expect(checkOf(done, 'Operators').message).toContain('may have changed');
    expect(checkOf(done, 'Sinks').result).toBe('Warning');
    expect((await dryRun(scene, job, { latest: {} })).status.path).toBe(good.path);
  },
  TIMEOUT,
);

test(
  'a restore path in the configuration, which Flink prefers to ours, is refused',
  async () => {
    const first = await runCountedJob(scene, fko, NO_CLAIM);
    const [theirs, ours] = [await takeSavepoint(scene, first), await takeSavepoint(scene, first)];
    const configuration = { ...NO_CLAIM.configuration, 'execution.state-recovery.path': theirs.path };
    const job = await runCountedJob(scene, fko, { configuration, job: { initialSavepointPath: ours.path } });
    expect(readRuns(job.out)[0].first).toBe(theirs.count + 1);
    expect((await untilFailed(restore(scene, job, ours.from))).error).toContain('has execution.state-recovery.path');
    expect(await findingsOf(job.manifest)).toContain('RestorePathInConfiguration');
  },
  TIMEOUT,
);

test(
  'a job that fails over and over after a checkpoint is reported, and not reverted',
  async () => {
    const job = await runCountedJob(scene, fko, { ...NO_CLAIM, checkpointInterval: '200ms' });
    const savepoint = await takeSavepoint(scene, job);
    job.switches.dropPositionsBelow(savepoint.count + 1);
    const status = await untilFailed(restore(scene, job, savepoint.from, { stableFor: '1m' }));
    expect(status.error).toContain(POSITION_LOST);
    expect((await specOf(scene, job)).job.initialSavepointPath).toBe(savepoint.path);
  },
  TIMEOUT,
);

test(
  'a job that a refused patch has left stopped starts again by the command in the error, or by an upgrade',
  async () => {
    const job = await runCountedJob(scene, fko, NO_CLAIM);
    const { from } = await takeSavepoint(scene, job);
    // The checks' dry run of the patch passes, as when FKO's webhook goes down just after them.
    const allowed = `object.metadata.name != '${job.name}' || !has(object.spec.job.savepointRedeployNonce) || (request.dryRun && object.spec.job.savepointRedeployNonce != 1) || object.spec.job.savepointRedeployNonce == oldObject.spec.job.?savepointRedeployNonce.orValue(0)`;
    const probe = [
      'patch',
      'flinkdeployment',
      job.name,
      '--type=merge',
      '-p',
      '{"spec":{"job":{"savepointRedeployNonce":1}}}',
    ];
    const stuck = async () => {
      const rule = await refuseWrites(scene, 'flinkdeployments', allowed, probe);
      const request = await scene.untilReason(await restore(scene, job, from), 'StepRefused', SLOW);
      const count = countInSavepoint(readRuns(job.out).at(-1), request.status.safetySavepointPath);
      return { rule, request, safety: { count } };
    };

    const first = await stuck();
    await expireStep(scene, first.request);
    const [, command] = /run "savepointctl (.*?)"/.exec((await untilFailed(first.request)).error);
    await first.rule.stop();
    await eventually(async () => expect((await scene.kubectl([...probe, '--dry-run=server'])).code).toBe(0));
    await expectToGoOnFrom(job, first.safety, async () =>
      expect((await scene.ctl([...command.split(' '), '--yes'])).code).toBe(0),
    );

    await fko.waitRunning(job.manifest);
    const second = await stuck();
    await fko.waitStatus(job.manifest, { jobStatus: { state: 'FINISHED' } });
    await expectToGoOnFrom(job, second.safety, () =>
      scene.api.patch(job.manifest, { spec: { flinkConfiguration: { 'pipeline.name': 'v2' } } }),
    );
    await scene.untilReason(second.request, 'Superseded', SLOW);
  },
  TIMEOUT,
);

test(
  'a redeploy that FKO rejects is taken back, so that the job later resumes from its own state',
  async () => {
    const job = await runCountedJob(scene, fko, { ...NO_CLAIM, job: { upgradeMode: 'savepoint' } });
    const { from } = await takeSavepoint(scene, job);
    const { status } = await suspend(scene, fko, job);
    const own = { count: countInSavepoint(readRuns(job.out).at(-1), status.jobStatus.upgradeSavepointPath) };
    const setDirectory = (value) =>
      scene.api.patch(job.manifest, {
        spec: { flinkConfiguration: { 'execution.checkpointing.savepoint-dir': value } },
      });
    await setDirectory(null);

    const request = await restore(scene, job, from);
    await scene.until(request, (each) => expect(each.status.deployment.patched).toBe(true));
    await expireStep(scene, request);
    expect((await untilFailed(request)).error).toContain("taken out of the job's spec");
    await setDirectory(`file://${job.dir}/savepoints`);
    await expectToGoOnFrom(job, own, async () => expect((await scene.ctl(['resume', job.name])).code).toBe(0));
  },
  TIMEOUT,
);

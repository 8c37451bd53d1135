// The life of a job with Kubernetes HA and last-state upgrades. Its count shows what state each run started from.
import { beforeAll, expect, test } from '@jest/globals';
import { countInSavepoint, readRuns } from '../bed/flink-job.ts';
import { eventually } from '../bed/wait.ts';
import { expectToGoOnFrom, runCountedJob, SLOW, suspend, takeCheckpoint, takeSavepoint } from '../support/counts.ts';
import { createPolicy } from '../support/policies.ts';
import { POSITION_LOST } from '../support/real-jobs.ts';
import { restore } from '../support/restores.ts';
import { useScene } from '../support/scene.ts';
import { createStore } from '../support/stores.ts';

const scene = useScene({ controlPlane: {} });
let fko;

beforeAll(async () => {
  fko = await scene.startFko();
});

test.each(['1.20', '2.2'])(
  'on Flink %s, no step loses the state that it should keep',
  async (version) => {
    const labels = { version };
    const job = await runCountedJob(scene, fko, { version, labels });
    await createStore(scene, { url: `file://${job.dir}` });
    const checkpoint = () => takeCheckpoint(scene, fko, job);
    const savepoint = await takeSavepoint(scene, job);

    // An upgrade keeps the job id, and a JobManager that is killed fails over.
    await expectToGoOnFrom(job, await checkpoint(), () => scene.api.patch(job.manifest, { spec: { restartNonce: 1 } }));
    expect((await fko.waitRunning(job.manifest)).status.jobStatus.jobId).toBe(job.jobId);
    await expectToGoOnFrom(job, await checkpoint(), () => fko.killJobManager(job.name));

    // A restore while it is suspended records the checkpoint that only the HA metadata named.
    const lastState = await checkpoint();
    await suspend(scene, fko, job);
    const whileSuspended = await expectToGoOnFrom(job, savepoint, async () =>
      scene.untilState(await restore(scene, job, savepoint.from), 'COMPLETED', SLOW),
    );
    expect(whileSuspended.status.previous.resumePath).toBe(lastState.path);

    // A restore during a failover waits for it, and so its safety savepoint has what the failover recovered.
    const beforeFailover = await checkpoint();
    const { release } = await fko.killJobManager(job.name, { hold: true });
    const duringFailover = await scene.untilReason(await restore(scene, job, savepoint.from), 'JobNotRunning', SLOW);
    const { status: afterFailover } = await expectToGoOnFrom(job, savepoint, () => {
      release();
      return scene.untilState(duringFailover, 'COMPLETED', SLOW);
    });
    expect(afterFailover.safetySavepointPath).toBeDefined();

    // A restore to a position that the source no longer has is reverted.
    job.switches.dropPositionsBelow(savepoint.count + 1);
    const failed = await scene.untilReason(
      await restore(scene, job, savepoint.from, { stableFor: '10s' }),
      'Reverted',
      SLOW,
    );
    expect(failed.status.error).toContain(POSITION_LOST);
    const [stopped, reverted] = readRuns(job.out).slice(-2);
    expect(reverted.first).toBe(countInSavepoint(stopped, failed.status.safetySavepointPath) + 1);

    // The first safety savepoint is a way back to the run that was abandoned.
    const abandoned = readRuns(job.out).at(-3);
    expect(abandoned.first).toBe(beforeFailover.count + 1);
    expect(countInSavepoint(abandoned, afterFailover.safetySavepointPath)).toBe(abandoned.last);

    // With the cluster and its HA metadata gone, the policy finds the newest checkpoint.
    const newest = await checkpoint();
    const policy = await createPolicy(scene, { selector: { matchLabels: labels }, autoRecover: { after: '3s' } });
    await expectToGoOnFrom(job, newest, () => fko.loseCluster(job.name));
    const restoreName = await eventually(async () =>
      (await scene.api.get(policy)).status.jobs[0].outage.restoreName.toString(),
    );
    const recovery = await scene.untilState(scene.ref(restoreName, 'SavepointRestore'), 'COMPLETED', SLOW);
    expect(recovery.status.path).toBe(newest.path);
  },
  900_000,
);

import { expect, test } from '@jest/globals';
import { countInSavepoint, readRuns, waitForRun } from '../bed/flink-job.ts';
import { eventually } from '../bed/wait.ts';
import { runSessionCluster, runSessionJob } from '../support/real-jobs.ts';
import { useScene } from '../support/scene.ts';
import { startingFrom, startWebhook } from '../support/webhook.ts';

const scene = useScene({ operator: false });

test('a job deleted under keep and applied again with latest counts on, and later applies leave it alone', async () => {
  await startWebhook(scene);
  const fko = await scene.startFko();
  const pool = await runSessionCluster(scene, fko);
  const { name, reference, manifest, out } = await runSessionJob(scene, fko, pool, {
    annotations: { 'flinksavepoints.io/on-delete': 'keep' },
    configuration: { 'kubernetes.operator.job.savepoint-on-deletion': 'true' },
  });
  const older = await scene.take(reference);
  await scene.api.delete(manifest);
  await scene.untilGone(manifest, { timeout: 60_000 });

  // At once, so that the savepoint of the deletion may not have its record yet.
  Object.assign(manifest.metadata.annotations, startingFrom('latest'));
  const path = (await eventually(() => scene.api.apply(manifest))).spec.job.initialSavepointPath;
  const { status } = await fko.waitRunning(manifest);
  expect((await scene.savepointsOf(name)).find((each) => each.status.path === path).status.source).toBe('UPGRADE');
  const held = countInSavepoint(readRuns(out)[0], path);
  expect(held).toBeGreaterThanOrEqual(countInSavepoint(readRuns(out)[0], older.status.path));
  expect((await waitForRun(out, 1)).first).toBe(held + 1);

  const newest = await scene.take(reference);
  await scene.api.apply(manifest);
  expect((await scene.kubectl(['apply', '-f', '-'], { input: JSON.stringify(manifest) })).code).toBe(0);
  expect(await fko.waitRunning(manifest)).toMatchObject({
    metadata: { generation: 1 },
    spec: { job: { initialSavepointPath: path } },
    status: { jobStatus: { jobId: status.jobStatus.jobId } },
  });
  expect(readRuns(out)).toHaveLength(2);

  manifest.spec.job.savepointRedeployNonce = 1;
  await scene.api.apply(manifest);
  expect((await waitForRun(out, 2)).first).toBe(countInSavepoint(readRuns(out)[1], newest.status.path) + 1);
});

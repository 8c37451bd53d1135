import { expect, test } from '@jest/globals';
import { countInSavepoint, readRuns, waitForRun } from '../bed/flink-job.ts';
import { startApiProxy } from '../bed/proxy.ts';
import { eventually } from '../bed/wait.ts';
import { runSessionCluster, runSessionJob } from '../support/real-jobs.ts';
import { byName, restore } from '../support/restores.ts';
import { savepointsOnDisk, useScene } from '../support/scene.ts';

const scene = useScene({ controlPlane: {}, operator: false });

/** Waits also write the status, and how often depends on timing. Their messages are no steps. */
function stepOf({ method, url, body }, source) {
  if (method === 'GET' || /\/events|dryRun/.test(url)) return undefined;
  const { status, metadata, spec } = JSON.parse(body);
  const resource = /\/(savepointrestores|savepoints|flinksessionjobs)\b/.exec(url)?.[1];
  if (status && resource === 'savepointrestores') return `${status.state} ${status.deployment?.patched ?? ''}`;
  if (status) return `${url.includes(`/${source.metadata.name}/`) ? 'source' : 'safety'} ${status.state}`;
  return `${method} ${resource} ${spec ? Object.keys(spec.job ?? spec) : Object.keys(metadata)}`;
}

test('an operator that is killed after each step of a restore finishes it once', async () => {
  const fko = await scene.startFko();
  const pool = await runSessionCluster(scene, fko);
  const job = await runSessionJob(scene, fko, pool);
  const proxy = scene.temporary(await startApiProxy(scene.plane));
  let operator = await scene.startOperator({ server: proxy.url });
  const savepoint = await scene.take(job.reference);
  const count = countInSavepoint(readRuns(job.out)[0], savepoint.status.path);
  await eventually(async () => expect((await scene.api.get(job.manifest)).metadata.finalizers).toHaveLength(2));

  const killedAfter = new Set();
  proxy.intercept = async (exchange) => {
    const step = stepOf(exchange, savepoint);
    if (!step || killedAfter.has(step)) return exchange.forward();
    killedAfter.add(step);
    const victim = operator;
    (await exchange.fetch()).resume();
    await victim.stop();
  };

  const request = await restore(scene, job, byName(savepoint), { allowNonRestoredState: true });
  await eventually(
    async () => {
      if (!operator.isRunning()) operator = await scene.startOperator({ server: proxy.url, wait: false });
      const { metadata, status } = await scene.api.get(request);
      expect([status.state, metadata.finalizers]).toEqual(['COMPLETED', undefined]);
    },
    { timeout: 150_000 },
  );

  expect([...killedAfter]).toEqual(
    expect.arrayContaining([
      'STOPPING ',
      'safety IN_PROGRESS',
      'safety COMPLETED',
      'DEPLOYING false',
      'DEPLOYING true',
      'COMPLETED true',
    ]),
  );
  // The note of the job's runs is no step of the restore, and may be written at any time.
  const jobPatches = [...killedAfter].filter((step) => step.includes('flinksessionjobs'));
  expect(jobPatches.filter((step) => !step.endsWith(' resourceVersion,annotations'))).toHaveLength(2);
  await waitForRun(job.out, 1);
  expect(readRuns(job.out).map(({ first }) => first)).toEqual([1, count + 1]);
  expect(savepointsOnDisk(pool.dir)).toHaveLength(2);
  expect(await fko.cluster(pool.name).rest('/jobs/overview')).toMatchObject({ jobs: { length: 2 } });
  expect((await scene.api.get(job.manifest)).spec.job).not.toHaveProperty('allowNonRestoredState');
});

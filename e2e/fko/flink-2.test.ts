import { expect, test } from '@jest/globals';
import { readRuns } from '../bed/flink-job.ts';
import { testMainJob } from '../support/main-job.ts';
import { runSessionJob } from '../support/real-jobs.ts';
import { useScene } from '../support/scene.ts';

const scene = useScene();
const bed = testMainJob(scene, '2.2');
const restarts = { 'restart-strategy.type': 'fixed-delay', 'restart-strategy.fixed-delay.attempts': '100' };

test('CANONICAL on ForSt is refused without asking Flink, and NATIVE works', async () => {
  const job = await runSessionJob(scene, bed.fko, bed.pool, {
    configuration: { ...restarts, 'state.backend.type': 'forst' },
  });
  const { status } = await scene.untilReason(await scene.request(job.reference), 'UnsupportedFormat');
  expect(status).toMatchObject({ state: 'FAILED', error: expect.stringMatching(/ForSt.*formatType: NATIVE/) });
  await scene.take(job.reference, { formatType: 'NATIVE' });
  expect(readRuns(job.out)).toHaveLength(1);
});

test('ForSt is noticed when the objects do not show it', async () => {
  const cluster = bed.fko.cluster(bed.pool.name);
  const jobId = await cluster.submit({ configuration: { 'state.backend.type': 'forst' } });
  await cluster.waitRunning(jobId);
  // A namespace with no FKO, which would otherwise deploy this object itself.
  const other = await scene.neighbour();
  const { name, enter } = await other.fakeApplication({ phase: null, port: cluster.port, version: '2.2' });
  await enter('running', { jobId });
  await other.untilReason(await other.request(name), 'UnsupportedFormat');
  expect(await cluster.failureOf(jobId)).toBe('');
  await cluster.cancel(jobId);
});

test.each([
  ['restarts', restarts],
  ['fails', { 'restart-strategy.type': 'none' }],
])(
  'CANONICAL with async state, where the job then %s, is FAILED with the real cause after one try',
  async (_, strategy) => {
    const options = {
      configuration: { ...strategy, 'state.backend.type': 'hashmap' },
      job: { entryClass: 'AsyncCounter' },
    };
    const job = await runSessionJob(scene, bed.fko, bed.pool, options);
    const { status } = await scene.untilReason(await scene.request(job.reference), 'UnsupportedFormat', {
      timeout: 60_000,
    });
    expect(status).toMatchObject({
      state: 'FAILED',
      failures: 1,
      error: expect.stringMatching(/Async state.*formatType: NATIVE/),
    });
    const { exceptionHistory } = await bed.fko.cluster(bed.pool.name).rest(`/jobs/${job.jobId}/exceptions`);
    expect(exceptionHistory.entries).toHaveLength(1);
  },
);

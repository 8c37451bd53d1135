import { expect, test } from '@jest/globals';
import { FlinkError } from '../../flink/errors.ts';
import { decideResult } from './decide-result.ts';
import { outcomeOf } from './outcome.ts';

const savepoint = {
  metadata: { name: 'sp' },
  spec: { jobReference: { kind: 'FlinkDeployment', name: 'orders' }, backoffLimit: -1 },
  status: {
    state: 'IN_PROGRESS',
    jobId: 'a',
    triggerTimestamp: new Date(0).toISOString(),
    attempt: { directory: 's3://b/sp-1', jobStartTime: 1, flinkTime: 100, outcome: 'Pending' },
  },
};
const job = { jobId: 'a', phase: 'running' };
const decide = (sighting, now = 0) => decideResult(savepoint, { job, unchangedForMs: 0, ...sighting }, now);
const inquiry = (fields) => ({
  details: { state: 'RUNNING', startTime: 1 },
  exceptions: [],
  configuration: {},
  ...fields,
});

test('polls fast at first and slower later', () => {
  const delays = [0, 1000, 3_600_000].map((age) => decide({ flink: { result: { state: 'running' } } }, age).afterMs);
  expect(delays).toEqual([20, 200, 5000]);
});

test("does not ask again on statistics that may be from Flink's cache", () => {
  const flink = { inquiry: inquiry({ statistics: { latest: {}, history: [], counts: { total: 0 } } }) };
  expect(decide({ flink, unchangedForMs: 3000 }).kind).toBe('wait');
  expect(decide({ flink, unchangedForMs: 4000 }).kind).toBe('resend');
});

test('gives a recovering JobManager a minute to know the job again', () => {
  const flink = { inquiry: inquiry({ details: undefined }) };
  expect(decide({ flink, unchangedForMs: 59_000 }).kind).toBe('wait');
  expect(decide({ flink, unchangedForMs: 60_000 })).toMatchObject({
    failure: { reason: 'ResultLost' },
    outcome: 'Unknown',
  });
});

test('waits for an unreachable JobManager for as long as the job is the same run', () => {
  const sighting = { flink: new FlinkError('refused'), unchangedForMs: 86_400_000 };
  expect(decide(sighting).kind).toBe('wait');
  expect(decide({ ...sighting, job: { ...job, phase: 'suspended' } })).toMatchObject({
    kind: 'abandon',
    outcome: 'Unknown',
  });
});

test('a restart that Flink never explains is not risked again', () => {
  const flink = {
    result: { state: 'failed', trace: 'suspending' },
    inquiry: inquiry({ details: { state: 'RESTARTING' } }),
  };
  expect(decide({ flink, unchangedForMs: 60_000 }).kind).toBe('wait');
  expect(decide({ flink, unchangedForMs: 200_000 }).failure).toMatchObject({
    reason: 'JobRestarted',
    severity: 'permanent',
  });
});

test('the backoff stops growing at five minutes', () => {
  const step = { kind: 'failed', failure: { reason: 'X', message: 'x', severity: 'harmless' } };
  const after = (failures) => outcomeOf({ ...savepoint, status: { failures } }, step, { now: 0 }).requeueAfterMs;
  expect([0, 3, 5000].map(after)).toEqual([1000, 8000, 300_000]);
});

test('a JobManager that stays dead to FKO too ends the attempt, which would hold up every restore', () => {
  const sighting = { flink: new FlinkError('refused'), job: { ...job, phase: 'starting' } };
  expect(decide({ ...sighting, unchangedForMs: 599_000 }).kind).toBe('wait');
  expect(decide({ ...sighting, unchangedForMs: 600_000 }).outcome).toBe('Unknown');
  expect(decide({ ...sighting, job: { ...sighting.job, isGivenUp: true }, unchangedForMs: 10_000 }).outcome).toBe(
    'Unknown',
  );
});

import { expect, test } from '@jest/globals';
import { fateByRecord, outcomeOf } from './decide.ts';

test('a deletion that follows Flink looks again, and so notices a teardown', () => {
  const record = {
    kind: 'Savepoint',
    metadata: { deletionTimestamp: '2026-03-01T12:00:00Z' },
    spec: {},
    status: { attempt: { outcome: 'Pending', directory: 's3://bucket/attempt' } },
  };
  const outcome = (tornDown) => outcomeOf(record, fateByRecord(record, tornDown), Date.parse('2026-03-02T12:00:00Z'));
  expect(outcome(false)).toEqual({ requeueAfterMs: 60_000 });
  expect(outcome(true).removeFinalizer).toBe('flinksavepoints.io/data');
});

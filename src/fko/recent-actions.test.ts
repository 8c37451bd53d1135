import { expect, test } from '@jest/globals';
import { RecentActions } from './recent-actions.ts';

const job = (more) => ({
  metadata: { uid: 'u' },
  deployedAt: 1,
  rollout: 'deployed',
  jobId: 'a',
  history: [],
  ...more,
});

test.each([
  ['has stopped the job with a savepoint', job(), job({ deployedAt: 2, resumePath: 's3://b/sp' }), 900],
  ['has given it a new id', job(), job({ jobId: 'b' }), 900],
  ['has listed a savepoint', job(), job({ history: [{ path: 's3://b/sp' }] }), 900],
  ['has seen it run', job(), job({ flinkState: 'RUNNING' }), 900],
  ['has changed nothing that we read', job(), job(), 0],
  ['has deployed it for the first time', job({ deployedAt: undefined }), job(), 0],
  ['had acted before the operator started', undefined, job(), 0],
])('a write waits, 100 ms after FKO %s', (_, before, after, waitMs) => {
  const actions = new RecentActions();
  actions.note({ before, after }, 1000);
  expect([1100, 2000].map((now) => actions.waitBeforeWriting(after, now))).toEqual([waitMs, 0]);
});

import { expect, test } from '@jest/globals';
import { decideRecovery } from './recovery.ts';

test.each([
  ['Expired', undefined],
  ['StartFailed', 'once'],
])('after a restore that ended %s, the outage remembers %s', (reason, restoreName) => {
  const subject = {
    policy: { spec: { autoRecover: { after: '10m' } } },
    job: { phase: 'ended', isGivenUp: true },
    restores: [{ metadata: { name: 'once' }, status: { conditions: [{ type: 'Ready', reason }] } }],
    before: { outage: { since: '2026-01-01T00:00:00Z', restoreName: 'once' } },
  };
  expect(decideRecovery(subject, true, 0).entry.outage?.restoreName).toBe(restoreName);
});

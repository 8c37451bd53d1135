import { expect, test } from '@jest/globals';
import { isWorthStoring, needsConfiguration, nextHistory } from './decide.ts';

const [OLD, NEW] = ['a', 'b'].map((digit) => digit.repeat(32));
const STORED = { runs: [{ jobId: OLD, checkpoints: `s3://b/${OLD}` }], readAt: 1 };
const LIVE = { 'state.checkpoints.dir': 's3://b' };
const job = (more) => ({
  kind: 'FlinkDeployment',
  metadata: {},
  phase: 'running',
  jobId: OLD,
  deployedAt: 1,
  deployedConfiguration: LIVE,
  ...more,
});

test.each([
  ['is as it was', job(), LIVE, false, false],
  ['was deployed again with the same settings', job({ deployedAt: 2 }), LIVE, true, false],
  [
    'was deployed again under another default',
    job({ deployedAt: 2 }),
    { ...LIVE, 'execution.savepoint-restore-mode': 'CLAIM' },
    true,
    true,
  ],
  ['runs under a new id', job({ jobId: NEW }), LIVE, true, true],
  ['runs under a new id, and does not answer', job({ jobId: NEW }), undefined, true, true],
  ['has a new id, and has not come up', job({ jobId: NEW, phase: 'starting' }), undefined, false, false],
  ['was suspended under an id that we never saw run', job({ jobId: NEW, phase: 'suspended' }), undefined, false, true],
])('a job that %s', (_, subject, live, asks, writes) => {
  const next = nextHistory({ job: subject, live }, STORED);
  expect([needsConfiguration(subject, STORED), isWorthStoring(STORED, next)]).toEqual([asks, writes]);
  expect(next.runs.at(-1)).toEqual(STORED.runs[0]);
});

import { expect, test } from '@jest/globals';
import { FlinkError } from '../flink/errors.ts';
import { activityOf, isAtRest, isFkoBusy } from './activity.ts';
import { toJob } from './job.ts';

function job(
  state,
  cluster,
  { rollout = 'DEPLOYED', deployed = 'running', mode = 'savepoint', wanted, generation = 1, error } = {},
) {
  const lastReconciledSpec = JSON.stringify({ spec: { job: { state: deployed, upgradeMode: mode } } });
  return toJob({
    kind: cluster ? 'FlinkDeployment' : 'FlinkSessionJob',
    metadata: { name: 'orders', generation },
    spec: { job: { state: wanted } },
    status: {
      observedGeneration: 1,
      error,
      jobManagerDeploymentStatus: cluster,
      jobStatus: { state, jobId: 'a'.repeat(32) },
      reconciliationStatus: { state: rollout, lastReconciledSpec },
    },
  });
}

const DOWN = new FlinkError('refused');
const NOT_FOUND = { isNotFound: true };
const says = (state, allTasksUp = true) => ({ details: { state, allTasksUp } });
const MID_UPGRADE = { rollout: 'UPGRADING', deployed: 'suspended', mode: 'last-state' };
const NO_HA = 'HA metadata not available to restore from last state.';

test.each([
  ['runs', job('RUNNING', 'READY'), says('RUNNING'), 'running'],
  ['runs, although FKO has missed a poll', job('RECONCILING', 'DEPLOYING'), says('RUNNING'), 'running'],
  ['is rescaling', job('RUNNING', 'READY'), says('RUNNING', false), 'restarting'],
  ['is slow to start', job('CREATED', 'READY', { error: 'Job Not Found' }), says('CREATED'), 'restarting'],
  ['is slow to start, and Flink was not asked', job('CREATED', 'READY', { error: 'Job Not Found' }), {}, 'unreachable'],
  ['is failing over', job('RECONCILING', 'DEPLOYING'), DOWN, 'unreachable'],
  ['is not submitted yet', job('RECONCILING', 'DEPLOYED_NOT_READY'), NOT_FOUND, 'unreachable'],
  ['is in the middle of an upgrade', job('FINISHED', 'MISSING', MID_UPGRADE), DOWN, 'unreachable'],
  ['has been cancelled for a redeploy', job('FINISHED', 'MISSING', { generation: 2 }), DOWN, 'unreachable'],
  ['has lost its cluster', job('RECONCILING', 'MISSING'), DOWN, 'lost'],
  ['has lost its cluster, and has a new spec', job('RECONCILING', 'MISSING', { generation: 2 }), DOWN, 'lost'],
  ['cannot be resumed', job('FINISHED', 'MISSING', { ...MID_UPGRADE, error: NO_HA }), DOWN, 'lost'],
  ['was in a session cluster that has restarted', job('RECONCILING'), NOT_FOUND, 'not-found'],
  ['the same on FKO 1.8', job('RECONCILING', undefined, { error: 'Missing Session Job' }), NOT_FOUND, 'not-found'],
  ['was stopped before FKO has seen that', job('RUNNING', 'READY'), says('FINISHED'), 'stopped'],
  ['has failed', job('FAILED', 'READY'), DOWN, 'stopped'],
  ['is suspended', job('FINISHED', 'MISSING', { deployed: 'suspended', wanted: 'suspended' }), DOWN, 'stopped'],
  [
    'is yet to be suspended',
    job('RECONCILING', 'DEPLOYING', { wanted: 'suspended', generation: 2 }),
    DOWN,
    'unreachable',
  ],
])('a job that %s', (_, subject, flink, activity) => {
  expect([activityOf(subject, flink), isAtRest(subject, flink)]).toEqual([activity, activity === 'stopped']);
});

test.each([
  [job('RUNNING', 'READY'), false],
  [job('RUNNING', 'READY', { generation: 2 }), true],
  [job('FINISHED', 'MISSING', MID_UPGRADE), true],
  [job('CANCELED', undefined, { ...MID_UPGRADE, wanted: 'suspended', generation: 2 }), false],
  [job('RECONCILING', 'MISSING', { generation: 2 }), false],
])('whether FKO is still to act, case %#', (subject, expected) => {
  expect(isFkoBusy(subject)).toBe(expected);
});

import { expect, test } from '@jest/globals';
import { toJob } from '../../fko/job.ts';
import { FlinkError } from '../../flink/errors.ts';
import { decideProof } from './decide-deploy.ts';

const PATH = 's3://b/savepoint-1';
const spec = { job: { savepointRedeployNonce: 5 } };
const object = {
  kind: 'FlinkDeployment',
  metadata: { name: 'orders' },
  spec,
  status: {
    jobStatus: { jobId: 'b'.repeat(32), state: 'RUNNING' },
    reconciliationStatus: { state: 'DEPLOYED', lastReconciledSpec: JSON.stringify({ spec }) },
  },
};

/** What Flink says. `attempt` stands for the time at which it last started the tasks. */
function flink({ state = 'RUNNING', attempt = 1, failures = 0, from = PATH, startTime = 1, readable = true } = {}) {
  const restored = { id: 1, external_path: from, restore_timestamp: attempt };
  return {
    details: { state, startTime, allTasksUp: true },
    statistics: { counts: { restored: failures + 1 }, latest: { restored }, history: [] },
    exceptions: readable ? Array(failures).fill({ stacktrace: 'Error: no such offset' }) : undefined,
  };
}

/** Takes one look at each second that is given, and returns the reason that the last one ends with. */
function follow(looks, timeout = '15m', more = {}) {
  const restore = {
    metadata: {},
    spec: { timeout, stableFor: '30s', onFailure: 'Revert' },
    status: {
      state: 'DEPLOYING',
      path: PATH,
      safetySavepointPath: 's3://b/safety',
      stepTimestamp: new Date(0).toISOString(),
      previous: {},
      deployment: { nonce: 5, patched: true },
    },
  };
  return Object.entries(looks)
    .map(([second, view]) => {
      expect(restore.status.state).toBe('DEPLOYING');
      const decision = decideProof(
        restore,
        { object, job: toJob(object), flink: view, isSettled: true, ...more },
        second * 1000,
      );
      Object.assign(restore.status, decision.status);
      return decision.progress.reason;
    })
    .at(-1);
}

const OWN = 's3://b/cp/chk-2';

test.each([
  ['is up for less than stableFor', { 1: flink(), 30: flink() }, 'Deploying'],
  ['is up for stableFor', { 1: flink(), 31: flink() }, 'Restored'],
  ['does not answer one poll', { 1: flink(), 10: new FlinkError('timeout'), 31: flink() }, 'Restored'],
  ['is seen down in between', { 1: flink(), 10: flink({ state: 'RESTARTING' }), 31: flink() }, 'Deploying'],
  ['restarts between two looks', { 1: flink(), 31: flink({ attempt: 2 }) }, 'Deploying'],
  ['gets a new JobManager between two looks', { 1: flink(), 31: flink({ startTime: 2 }) }, 'Deploying'],
  [
    'stays up after a failover to its checkpoint',
    { 1: flink(), 5: flink({ failures: 1, from: OWN }), 35: flink({ failures: 1, from: OWN }) },
    'Restored',
  ],
  ['has failed three times by the first look', { 1: flink({ failures: 3 }) }, 'Reverting'],
  ['does so with exceptions that cannot be read', { 1: flink({ failures: 3, readable: false }) }, 'Reverting'],
  ['does so after a checkpoint', { 1: flink(), 9: flink({ failures: 3, from: OWN }) }, 'StartFailed'],
  [
    'loses three JobManagers',
    { 1: flink(), 2: flink({ startTime: 2 }), 3: flink({ startTime: 3 }), 4: flink({ startTime: 4 }) },
    'Reverting',
  ],
  ['is down at the timeout', { 1: flink(), 900: flink({ state: 'RESTARTING' }) }, 'Reverting'],
  ['has failed over before the first look', { 1: flink({ from: OWN }) }, 'NotProven'],
  ['finishes its input', { 1: flink({ state: 'FINISHED' }) }, 'Restored'],
])('a restored job that %s', (_, looks, reason) => {
  expect(follow(looks)).toBe(reason);
});

test.each([
  ['came up in time', { 1: flink(), 20: flink(), 31: flink() }, 'Restored'],
  ['is first seen after it', { 100: flink({ failures: 1 }), 130: flink({ failures: 1 }) }, 'Restored'],
  ['keeps restarting unseen', { 1: flink(), 20: flink({ attempt: 2 }), 40: flink({ attempt: 3 }) }, 'Reverting'],
])('with a timeout shorter than stableFor, a job that %s', (_, looks, reason) => {
  expect(follow(looks, '10s')).toBe(reason);
});

test.each([
  [{}, 'Reverting'],
  [{ isAfterGap: true }, 'StartFailed'],
  [{ isAfterGap: true, hasStoredCheckpoint: false }, 'Reverting'],
  [{ hasStoredCheckpoint: true }, 'StartFailed'],
])('a job whose JobManager is down at the timeout, with %j', (seen, reason) => {
  const job = { ...toJob(object), phase: 'starting' };
  expect(follow({ 900: new FlinkError('refused') }, '15m', { job, ...seen })).toBe(reason);
});

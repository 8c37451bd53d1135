import { expect, test } from '@jest/globals';
import { toJob } from './job.ts';

function deployment({
  state,
  reconciliation = 'DEPLOYED',
  wanted,
  deployed = 'running',
  generation = 1,
  deletionTimestamp,
}) {
  const recorded = (port) =>
    JSON.stringify({ spec: { job: { state: deployed }, flinkConfiguration: { rest: { port } } } });
  return {
    kind: 'FlinkDeployment',
    metadata: { name: 'orders', namespace: 'n', generation, deletionTimestamp },
    spec: { job: { state: wanted }, flinkVersion: 'v1_20', flinkConfiguration: { 'rest.port': '3' } },
    status: {
      observedGeneration: 1,
      jobStatus: { state, jobId: '../config' },
      reconciliationStatus: { state: reconciliation, lastReconciledSpec: recorded(2), lastStableSpec: recorded(1) },
    },
  };
}

test.each([
  [{ state: 'RUNNING' }, 'running'],
  [{ state: 'RUNNING', deletionTimestamp: 'now' }, 'deleting'],
  [{ state: 'RECONCILING' }, 'starting'],
  [{ state: 'FINISHED' }, 'ended'],
  [{ state: 'FINISHED', reconciliation: 'UPGRADING', deployed: 'suspended' }, 'starting'],
  [{ state: 'FAILED', generation: 2 }, 'starting'],
  [{ state: 'FINISHED', wanted: 'suspended', deployed: 'suspended' }, 'suspended'],
  [{ state: 'FINISHED', wanted: 'running', deployed: 'suspended' }, 'starting'],
])('%j is %s', (fields, phase) => {
  expect(toJob(deployment(fields)).phase).toBe(phase);
});

test('the deployed configuration is the reconciled one, or after a rollback the stable one', () => {
  expect(toJob(deployment({})).deployedConfiguration).toEqual({ 'rest.port': '2' });
  expect(toJob(deployment({ reconciliation: 'ROLLED_BACK' })).deployedConfiguration).toEqual({ 'rest.port': '1' });
});

test('a job id that is none never reaches a URL', () => {
  expect(toJob(deployment({ state: 'RUNNING' })).jobId).toBeUndefined();
});

test('an object with nothing in it is a session cluster', () => {
  expect(toJob({ kind: 'FlinkDeployment', metadata: { name: 'pool' } })).toMatchObject({ isSessionCluster: true });
});

test.each([
  { upgradeSavepointPath: 'KUBERNETES_OPERATOR_LAST_STATE' },
  { savepointInfo: { lastSavepoint: { location: 'KUBERNETES_OPERATOR_LAST_STATE' } } },
])('a job that goes on from HA metadata has no resume path, not even its initial one: %j', (jobStatus) => {
  const object = deployment({});
  object.spec.job.initialSavepointPath = 's3://bucket/first';
  object.status.jobStatus = jobStatus;
  expect(toJob(object)).toMatchObject({ resumePath: undefined, resumesFromHa: true });
});

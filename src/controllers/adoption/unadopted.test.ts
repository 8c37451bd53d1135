import { expect, test } from '@jest/globals';
import { digestOf } from './ledger.ts';
import { awaitAdoption, readUnadopted } from './unadopted.ts';

const JOB = { kind: 'FlinkDeployment', name: 'orders' };
const PATH = 's3://bucket/savepoint-1';
const CHOSEN = Date.UTC(2027, 0);
const OPT_OUT = { 'flinksavepoints.io/adopt': 'false' };

const snapshot = ({ at = CHOSEN + 5000, job = JOB, state = 'COMPLETED', labels, annotations } = {}) => ({
  metadata: { name: 'fss', labels: { 'snapshot.trigger-type': 'PERIODIC', ...labels }, annotations },
  spec: { jobReference: job, savepoint: {} },
  status: { state, path: PATH, triggerTimestamp: new Date(at).toISOString() },
});
const withHistory = (metadata) => ({
  kind: JOB.kind,
  metadata: { name: JOB.name, ...metadata },
  status: {
    jobStatus: { savepointInfo: { lastSavepoint: { location: PATH, triggerType: 'UPGRADE', timeStamp: CHOSEN + 1 } } },
  },
});

test.each([
  [true, 'a newer snapshot', { snapshots: [snapshot()] }],
  [true, 'one of the same second', { snapshots: [snapshot({ at: CHOSEN - 999 })] }],
  [true, 'a newer entry of the legacy history', { job: withHistory() }],
  [false, 'an older snapshot', { snapshots: [snapshot({ at: CHOSEN - 5000 })] }],
  [false, "another job's", { snapshots: [snapshot({ job: { ...JOB, kind: 'FlinkSessionJob' } })] }],
  [false, 'an unfinished one', { snapshots: [snapshot({ state: 'IN_PROGRESS' })] }],
  [false, 'one that opts out', { snapshots: [snapshot({ labels: OPT_OUT })] }],
  [false, 'those of a job that opts out', { job: withHistory({ labels: OPT_OUT }), snapshots: [snapshot()] }],
  [false, 'one that has a record', { snapshots: [snapshot()], records: [{ status: { path: PATH } }] }],
  [false, 'one that has had one', { snapshots: [snapshot({ annotations: { 'flinksavepoints.io/adopted': 'true' } })] }],
  [false, 'an adopted entry', { job: withHistory({ annotations: { 'flinksavepoints.io/adopted': digestOf(PATH) } }) }],
])('latest waits (%s) for %s', async (waits, _, { job, snapshots = [], records = [] }) => {
  const unadopted = await readUnadopted({ get: async () => job, list: async () => snapshots }, 'team', JOB);
  expect(awaitAdoption(unadopted, records, { path: 's3://bucket/chosen', takenAt: CHOSEN }) !== undefined).toBe(waits);
});

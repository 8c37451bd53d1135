import { expect, test } from '@jest/globals';
import { weighEvidence } from './evidence.ts';

const attempt = { directory: 's3://b/_entropy_/sp-1234abcd', jobStartTime: 1, flinkTime: 100 };
const entry = (time, fields) => ({
  status: 'COMPLETED',
  is_savepoint: false,
  trigger_timestamp: time,
  latest_ack_timestamp: time + 1,
  ...fields,
});
const ours = entry(110, { is_savepoint: true, external_path: 's3://b/sp-1234abcd/savepoint-x' });
const foreign = entry(150, { is_savepoint: true, external_path: 's3://b/other/savepoint-y' });
const restored = { restore_timestamp: 120 };

test.each([
  ['ours is the latest, its entropy key removed', { latest: { savepoint: ours } }, 'written'],
  ['ours is in the history', { latest: { savepoint: foreign }, history: [foreign, ours] }, 'written'],
  ['no savepoint has completed since', { history: [entry(200)], total: 50 }, 'not-written'],
  [
    'another did, but the history reaches back',
    { latest: { savepoint: foreign }, history: [foreign, entry(90)], total: 50 },
    'not-written',
  ],
  [
    'another did, and ours may have been pushed out',
    { latest: { savepoint: foreign }, history: [foreign], total: 50 },
    'unknown',
  ],
  ['a savepoint has failed since', { history: [entry(110, { is_savepoint: true, status: 'FAILED' })] }, 'failed'],
  ['a savepoint failed before', { history: [entry(90, { is_savepoint: true, status: 'FAILED' })] }, 'not-written'],
  ['the JobManager is a new one', { startTime: 130 }, 'unknown'],
  ['a restart may have emptied the statistics', { latest: { restored } }, 'unknown'],
  ['a restart has not emptied them', { latest: { restored }, history: [entry(90)] }, 'not-written'],
])('%s', (_, { latest = {}, history = [], total = history.length, startTime = 1 }, verdict) => {
  expect(weighEvidence(attempt, { startTime }, { latest, history, counts: { total } }).verdict).toBe(verdict);
});

import { expect, test } from '@jest/globals';
import { isLiveCheckpoint, newestStateOf, reportedCheckpoint } from './newest-state.ts';

const entry = (id, name, more) => ({
  id,
  status: 'COMPLETED',
  is_savepoint: name.startsWith('savepoint'),
  external_path: `s3://b/${name}`,
  trigger_timestamp: id,
  ...more,
});
const newest = (completed, ...history) => reportedCheckpoint({ latest: { completed }, history })?.path;

test('a savepoint that Flink shows as the latest completed is not taken for a checkpoint', () => {
  const savepoint = entry(8, 'savepoint-a');
  expect(newest(savepoint, entry(9, 'savepoint-b'), savepoint, entry(7, 'chk-7'))).toBe('s3://b/chk-7');
  expect(newest(savepoint, savepoint)).toBeUndefined();
});

test('the newest checkpoint counts once it has left the history, but not once it is discarded', () => {
  expect(newest(entry(7, 'chk-7'), entry(20, 'chk-20', { status: 'FAILED' }))).toBe('s3://b/chk-7');
  expect(newest(entry(7, 'chk-7', { discarded: true }), entry(6, 'chk-6'))).toBeUndefined();
});

const ID = 'a'.repeat(32);
const chk = (id) => `s3://b/cp/${ID}/chk-${id}`;
const OLD = 's3://b/savepoint-old';
const SEEN_RUNNING = {
  uid: 'u',
  annotations: { 'flinksavepoints.io/runs': JSON.stringify({ uid: 'u', runs: [{ jobId: ID }] }) },
};

function observed(activity, job, view, more) {
  const deployedConfiguration = { 'state.checkpoints.dir': 's3://b/cp' };
  const common = { kind: 'FlinkDeployment', metadata: {}, jobId: ID, rollout: 'deployed', deployedMode: 'savepoint' };
  return {
    activity,
    view,
    job: { ...common, phase: 'starting', resumePath: OLD, deployedConfiguration, ...job },
    ...more,
  };
}
const flink = (state, latest = {}) => ({ details: { state }, statistics: { latest, history: [] } });
const completed = (id) => ({ completed: entry(id, `cp/${ID}/chk-${id}`) });
const suspended = (deployedMode) => observed('stopped', { phase: 'suspended', isStoppedByFko: true, deployedMode });
const stored = (...ids) => ({ checkpoints: ids.map((id) => ({ id, path: chk(id) })) });
const UNSEEN = { failure: 'No store.' };

test.each([
  ['never deployed', observed('stopped', { rollout: 'never-deployed', resumePath: undefined }), UNSEEN, 'none'],
  ['never deployed, with an initial path', observed('stopped', { rollout: 'never-deployed' }), UNSEEN, OLD],
  ['suspended with a savepoint', suspended('savepoint'), stored(5), OLD],
  ['suspended without state', suspended('stateless'), stored(5), 'none'],
  ['suspended under last-state', suspended('last-state'), stored(5, 4), chk(5)],
  ['the same with no store', suspended('last-state'), UNSEEN, 'unknown'],
  ['the same with an empty folder', suspended('last-state'), stored(), 'unknown'],
  ['in a failover', observed('unreachable'), stored(5), chk(5)],
  ['the same with no store', observed('unreachable'), UNSEEN, 'unknown'],
  [
    'just after a failover',
    observed('restarting', {}, flink('RESTARTING', { restored: { id: 5, external_path: chk(5) } })),
    UNSEEN,
    chk(5),
  ],
  [
    "restarting, with Flink's cache behind",
    observed('restarting', {}, flink('RESTARTING', completed(5))),
    stored(6),
    chk(6),
  ],
  [
    'restarting, with the store behind',
    observed('restarting', {}, flink('RESTARTING', completed(5))),
    stored(4),
    chk(5),
  ],
  ['restarting, with no checkpoint yet', observed('restarting', {}, flink('RESTARTING')), UNSEEN, 'none'],
  ['waiting for slots, so with no statistics yet', observed('restarting', {}, flink('CREATED')), UNSEEN, 'unknown'],
  [
    'restarting, and losing its checkpoints on a cancel',
    observed('restarting', {}, flink('RESTARTING', completed(5)), { checkpointing: { retainsOnCancel: false } }),
    stored(5),
    'unknown',
  ],
  ['never started', observed('unreachable'), stored(), OLD],
  ['never started after a stateless upgrade', observed('unreachable', { deployedMode: 'stateless' }), stored(), 'none'],
  [
    'seen running, with checkpoints somewhere else',
    observed('unreachable', { metadata: SEEN_RUNNING }),
    stored(),
    'unknown',
  ],
  ['lost', observed('lost'), stored(5), chk(5)],
  ['failed, as FKO saw it', observed('stopped', { phase: 'ended', flinkState: 'FAILED' }), UNSEEN, OLD],
  [
    'failed to recover from HA metadata',
    observed('stopped', { phase: 'ended', resumesFromHa: true, resumePath: undefined }, flink('FAILED')),
    UNSEEN,
    'unknown',
  ],
  [
    'stopped, before FKO has seen that',
    observed('stopped', {}, flink('FINISHED', { ...completed(5), savepoint: entry(6, 'savepoint-stop') })),
    stored(5),
    's3://b/savepoint-stop',
  ],
])('the newest state of a job that is %s', (_, observation, listing, expected) => {
  const { kind, path } = newestStateOf(observation, listing);
  expect(path ?? kind).toBe(expected);
});

const FLAT = {
  deployedConfiguration: { 'state.checkpoints.dir': 's3://b/flat', 'state.checkpoints.create-subdir': 'false' },
};

test.each([
  [observed('running'), chk(5), true],
  [observed('unreachable'), `s3a://b/cp/${ID}/chk-5/_metadata`, true],
  [observed('running', FLAT), 's3p://b/flat/chk-5/', true],
  [observed('running', { claims: true, resumePath: 's3://b/cp/earlier/chk-5' }), 's3://b/cp/earlier/chk-5', true],
  [observed('running', { resumePath: 's3://b/cp/earlier/chk-5' }), 's3://b/cp/earlier/chk-5', false],
  [observed('running'), 's3://b/savepoint-aaaaaa-0123', false],
  [observed('stopped'), chk(5), false],
  [observed('lost'), chk(5), false],
])('whether Flink may yet delete a checkpoint, case %#', (observation, path, expected) => {
  expect(isLiveCheckpoint(observation, path)).toBe(expected);
});

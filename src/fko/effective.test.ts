import { expect, test } from '@jest/globals';
import { checkpointFolderOf, willClaim } from './effective.ts';
import { restorePathKeyOf } from './restore-path.ts';
import { runHistoryOf } from './runs.ts';

const ID = 'a'.repeat(32);
const mode = (value) => (value ? { 'execution.state-recovery.claim-mode': value } : {});
const noted = (history, uid = 'mine') => ({
  uid: 'mine',
  annotations: { 'flinksavepoints.io/runs': JSON.stringify({ uid, runs: [], ...history }) },
});

test.each([
  // spec, deployed spec, JobManager, an earlier JobManager claimed, result
  [undefined, undefined, mode(), false, false],
  [undefined, undefined, mode('CLAIM'), false, true],
  [undefined, undefined, { 'execution.savepoint-restore-mode': 'legacy' }, false, true],
  [undefined, undefined, undefined, false, undefined],
  [undefined, undefined, undefined, true, true],
  [undefined, undefined, mode(), true, false],
  ['CLAIM', undefined, mode(), false, true],
  ['NO_CLAIM', undefined, mode('CLAIM'), true, false],
  ['NO_CLAIM', 'NO_CLAIM', undefined, true, false],
  [undefined, 'NO_CLAIM', mode('NO_CLAIM'), false, undefined],
])('the claim mode of the next deploy: %s, %s, %j, %s', (spec, deployed, live, claims, expected) => {
  const job = {
    kind: 'FlinkDeployment',
    metadata: noted({ claims }),
    configuration: mode(spec),
    deployedConfiguration: mode(deployed),
  };
  expect(willClaim({ job, live })).toBe(expected);
  expect(willClaim({ job: { ...job, kind: 'FlinkSessionJob' }, live })).toBe(false);
});

const dir = (name) => ({ 'execution.checkpointing.dir': `s3://b/${name}/` });
const REMEMBERED = noted({ runs: [{ jobId: ID, checkpoints: 's3://b/noted' }] });

test.each([
  ['FlinkDeployment', {}, dir('spec'), dir('live'), `s3://b/live/${ID}`],
  ['FlinkDeployment', {}, dir('spec'), undefined, `s3://b/spec/${ID}`],
  ['FlinkDeployment', REMEMBERED, dir('spec'), undefined, 's3://b/noted'],
  ['FlinkDeployment', {}, {}, undefined, undefined],
  ['FlinkDeployment', {}, { 'state.checkpoints.dir': 's3://key:secret@b/x' }, undefined, undefined],
  ['FlinkSessionJob', {}, dir('spec'), dir('live'), `s3://b/spec/${ID}`],
  ['FlinkSessionJob', {}, {}, dir('live'), `s3://b/live/${ID}`],
])('the checkpoint folder of a %s, case %#', (kind, metadata, deployedConfiguration, live, expected) => {
  expect(checkpointFolderOf({ job: { kind, jobId: ID, metadata, deployedConfiguration }, live })).toBe(expected);
});

test.each([
  ['FlinkDeployment', 'execution.state-recovery.path', '1.20', true],
  ['FlinkDeployment', 'execution.state-recovery.path', '1.19', false],
  ['FlinkDeployment', 'execution.savepoint.path', '1.20', false],
  ['FlinkSessionJob', 'execution.state-recovery.path', undefined, true],
  ['FlinkSessionJob', 'execution.savepoint.path', undefined, true],
])("a %s with %s on Flink %s may ignore FKO's path: %s", (kind, key, version, wins) => {
  expect(restorePathKeyOf(kind, { [key]: 's3://b/theirs' }, version)).toBe(wins ? key : undefined);
});

test("a session job's old key gives way to the path that FKO submits it with", () => {
  const configuration = { 'execution.savepoint.path': 's3://b/theirs' };
  expect(restorePathKeyOf('FlinkSessionJob', configuration, undefined, { hasPath: true })).toBeUndefined();
});

test.each([
  ['copied from another job', noted({ runs: [{ jobId: ID }], claims: true }, 'theirs')],
  ['no JSON', { uid: 'mine', annotations: { 'flinksavepoints.io/runs': '{' } }],
  ['of the wrong shape', noted({ runs: [null, 5, { jobId: '../x' }], claims: 'yes', restoredAt: 'now' })],
])('an annotation of runs that is %s counts for nothing', (_, metadata) => {
  expect(runHistoryOf(metadata)).toEqual({ runs: [] });
});

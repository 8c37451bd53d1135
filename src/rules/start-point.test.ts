import { expect, test } from '@jest/globals';
import { resolveStartPoints } from './resolve-source.ts';
import { claimRefusal } from './start-point.ts';

const NOW = Date.parse('2026-06-01T12:00:00Z');
const job = { kind: 'FlinkDeployment', name: 'orders' };
const starter = { namespace: 'team', job, isStatement: false };

const savepoint = (name, hours, { metadata, spec, status } = {}) => ({
  kind: 'Savepoint',
  // Adoption makes records in any order.
  metadata: { name, uid: `uid-${name}`, namespace: 'team', creationTimestamp: '2026-06-01T11:59:00Z', ...metadata },
  spec: { jobReference: job, ...spec },
  status: {
    state: 'COMPLETED',
    path: `s3://b/${name}`,
    triggerTimestamp: new Date(NOW - hours * 3.6e6).toISOString(),
    ...status,
  },
});
const resolve = (from, savepoints, { who = starter, ...more } = {}) => {
  const resolved = resolveStartPoints(from, who, { savepoints, detached: [], ...more }, NOW);
  return resolved.reason ?? resolved.map(({ path }) => path.slice('s3://b/'.length));
};

test.each([
  ['damaged', { status: { conditions: [{ type: 'Verified', status: 'False', message: '' }] } }],
  ['drained', { status: { type: 'Drain' } }],
  ['being deleted', { metadata: { deletionTimestamp: '2026-06-01T11:59:30Z' } }],
  ['superseded', { metadata: { annotations: { 'flinksavepoints.io/superseded-by': 'restore' } } }],
  ['abandoned', { status: { state: 'ABANDONED' } }],
  ['of a session job of the same name', { spec: { jobReference: { ...job, kind: 'FlinkSessionJob' } } }],
])('latest passes over one that is %s', (_, fields) => {
  expect(resolve({ latest: {} }, [savepoint('old', 3), savepoint('bad', 1, fields), savepoint('new', 2)])).toEqual([
    'new',
    'old',
  ]);
});

test('latest keeps to maxAge, for checkpoints too', () => {
  const checkpoints = [{ path: 's3://b/chk-9', takenAt: NOW - 3.6e6 }];
  const savepoints = [savepoint('old', 30), savepoint('new', 2)];
  expect(resolve({ latest: { maxAge: '1d' } }, savepoints, { checkpoints })).toEqual(['chk-9', 'new']);
  expect(resolve({ latest: { maxAge: '30m' } }, savepoints, { checkpoints })).toBe('TooOld');
});

test('latest does not settle for an older one while a newer is being adopted', () => {
  const arriving = savepoint('arriving', 0, { spec: { existingPath: 's3://b/x' }, status: { state: undefined } });
  expect(resolve({ latest: {} }, [savepoint('old', 3), arriving])).toBe('SavepointNotCompleted');
});

test('an imported savepoint of unknown age is the last choice, and never young enough', () => {
  const imported = savepoint('imported', 0, { status: { triggerTimestamp: undefined } });
  expect(resolve({ latest: {} }, [imported, savepoint('old', 3)])).toEqual(['old', 'imported']);
  expect(resolve({ latest: { maxAge: '1d' } }, [imported])).toBe('TooOld');
});

test('a uid resolves in the middle of a detach', () => {
  const leaving = savepoint('leaving', 1, { metadata: { deletionTimestamp: '2026-06-01T11:59:30Z' } });
  const status = { origin: { uid: 'uid-leaving' } };
  const detached = [
    { kind: 'DetachedSavepoint', metadata: {}, spec: { path: 's3://b/leaving', namespaces: ['team'] }, status },
  ];
  expect(resolve({ uid: 'uid-leaving' }, [leaving], { detached })).toEqual(['leaving']);
});

test('a path is refused if its record is being deleted, in any spelling', () => {
  const doomed = savepoint('doomed', 1, { metadata: { deletionTimestamp: '2026-06-01T11:59:30Z' } });
  expect(resolve({ path: 's3a://b/doomed/_metadata' }, [doomed])).toBe('BeingDeleted');
});

test('a statement starts only from its own savepoints', () => {
  const who = { ...starter, isStatement: true };
  const other = { kind: 'FlinkDeployment', name: 'other' };
  const savepoints = [savepoint('own', 1), savepoint('theirs', 1, { spec: { jobReference: other } })];
  const detached = [
    { kind: 'DetachedSavepoint', metadata: { name: 'free' }, spec: { path: 's3://b/free', namespaces: ['*'] } },
  ];
  const refused = [
    { savepointName: 'theirs' },
    { uid: 'uid-theirs' },
    { detachedSavepointName: 'free' },
    { path: 's3://b/own' },
    { latest: { jobReference: other } },
  ];
  for (const from of refused) expect(resolve(from, savepoints, { who, detached })).toBe('NotItsOwn');
  expect(resolve({ uid: 'uid-own' }, savepoints, { who })).toEqual(['own']);
});

test('latest does not pass over an imported savepoint whose copy has yet to reach its status', () => {
  const places = [
    { store: 'primary', path: 's3://b/new' },
    { store: 'dr', path: 's3://b/copy' },
  ];
  const latest = (observedGeneration, copies) => {
    const annotations = { 'flinksavepoints.io/imported-from': JSON.stringify({ owned: true, places }) };
    const conditions = [
      { type: 'Verified', status: 'False' },
      { type: 'Placed', status: 'False', observedGeneration },
    ];
    const fields = {
      metadata: { annotations, generation: 2 },
      spec: { existingPath: 's3://b/new', copies: ['dr'] },
      status: { conditions, copies },
    };
    return resolve({ latest: {} }, [savepoint('old', 3), savepoint('new', 1, fields)]);
  };
  expect(latest(1)).toBe('SavepointNotCompleted');
  expect(latest(2, [{ ...places[1], state: 'Unverified' }])).toEqual(['copy', 'old']);
  expect(latest(2)).toEqual(['old']);
});

test('a job may claim neither a pinned savepoint nor that of another cluster', () => {
  const refusal = (fields) => claimRefusal({ record: savepoint('s', 1, fields) });
  const imported = (owned) => ({
    metadata: { annotations: { 'flinksavepoints.io/imported-from': JSON.stringify({ owned }) } },
  });
  expect(refusal({ spec: { pinned: true } })).toMatch('Savepoint s is pinned');
  expect(refusal(imported(false))).toMatch('Another cluster owns Savepoint s');
  expect(refusal(imported(true))).toBeUndefined();
  expect(claimRefusal({ path: 's3://b/unmanaged' })).toBeUndefined();
});

const hoursAgo = (hours) => new Date(NOW - hours * 3.6e6).toISOString();
const undated = (name, written, checkpointId, status) =>
  savepoint(name, 0, {
    status: { triggerTimestamp: undefined, writtenTime: written && hoursAgo(written), checkpointId, ...status },
  });
const numbered = (name, hours, checkpointId) => savepoint(name, hours, { status: { checkpointId } });
const PENDING = { conditions: [{ type: 'Verified', status: 'Unknown', reason: 'Pending' }] };

test.each([
  ['imports that nobody has read', [undated('a'), undated('b')], 'LatestUnknown'],
  ['imports whose times and numbers agree', [undated('a', 9, 1), undated('b', 2, 5)], ['b', 'a']],
  ['imports that were copied out of order', [undated('a', 2, 1), undated('b', 9, 5)], 'LatestUnknown'],
  ['imports of one number', [undated('a', 2, 5), undated('b', 9, 5)], 'LatestUnknown'],
  ['an import that was read and one that was not', [undated('a', 2, 5), undated('b')], 'LatestUnknown'],
  [
    'imports about to be read',
    [undated('a', 2, 5), undated('b', undefined, undefined, PENDING)],
    'SavepointNotCompleted',
  ],
  ['two records of one import', [undated('a'), undated('b', undefined, undefined, { path: 's3://b/a' })], ['a', 'a']],
  ['a dated one and an older import', [numbered('a', 3, 1), undated('b', 9, 5)], ['a', 'b']],
  ['a dated one and a fresh copy of an older one', [numbered('a', 3, 5), undated('b', 1, 1)], ['a', 'b']],
  ['a dated one and an import that looks newer', [numbered('a', 3, 1), undated('b', 1, 5)], 'LatestUnknown'],
  ['two of one time', [numbered('a', 3), numbered('b', 3)], 'LatestUnknown'],
  ['two of one time that have numbers', [numbered('a', 3, 1), numbered('b', 3, 2)], ['b', 'a']],
  ['a tie among the fallbacks', [numbered('a', 1), numbered('b', 3), numbered('c', 3)], ['a']],
])('latest among %s, in any order', (_, savepoints, expected) => {
  expect(resolve({ latest: {} }, savepoints)).toEqual(expected);
  expect(resolve({ latest: {} }, savepoints.toReversed())).toEqual(expected);
});

test('checkpoints of one time go by their numbers', () => {
  const checkpoints = [9, 10].map((number) => ({ path: `s3://b/chk-${number}`, takenAt: NOW - 3.6e6 }));
  expect(resolve({ latest: {} }, [savepoint('same', 1)], { checkpoints })).toEqual(['same', 'chk-10', 'chk-9']);
});

test('latest does not wait for the adoption of an older one, nor fall back past it', () => {
  const annotations = { 'flinksavepoints.io/adopted-from': JSON.stringify({ triggerTimestamp: hoursAgo(2) }) };
  const stuck = {
    ...savepoint('stuck', 0, { metadata: { annotations }, spec: { existingPath: 's3://b/x' } }),
    status: {},
  };
  expect(resolve({ latest: {} }, [savepoint('old', 3), stuck, savepoint('new', 1)])).toEqual(['new']);
});

const detachedOne = ({ metadata, namespaces = ['team'], origin, status } = {}) => ({
  kind: 'DetachedSavepoint',
  metadata: { name: 'free', creationTimestamp: hoursAgo(0), ...metadata },
  spec: { path: 's3://b/free', namespaces },
  status: {
    path: 's3://b/free',
    triggerTimestamp: hoursAgo(1),
    origin: { namespace: 'team', job, ...origin },
    ...status,
  },
});

test.each([
  ['from the job', {}, ['free', 'old']],
  ['and shared with all', { namespaces: ['*'] }, ['free', 'old']],
  ['and given away', { namespaces: ['other'] }, ['old']],
  ['from a namesake in another namespace', { origin: { namespace: 'other' } }, ['old']],
  ['from another job', { origin: { job: { ...job, name: 'carts' } } }, ['old']],
  ['and superseded', { metadata: { annotations: { 'flinksavepoints.io/superseded-by': 'restore' } } }, ['old']],
  ['and drained', { status: { type: 'Drain' } }, ['old']],
  ['a moment ago', { status: { path: undefined } }, 'SavepointNotCompleted'],
])('latest with a newer one that was detached %s', (_, fields, expected) => {
  const detached = [detachedOne(fields)];
  expect(resolve({ latest: {} }, [savepoint('old', 3)], { detached })).toEqual(expected);
  const who = { ...starter, isStatement: true };
  expect(resolve({ latest: {} }, [savepoint('old', 3)], { detached, who })).toEqual(['old']);
});

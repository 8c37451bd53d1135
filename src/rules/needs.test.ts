import { describe, expect, test } from '@jest/globals';
import { findNeed, memoryOf } from './needs.ts';

const NOW = Date.parse('2026-03-01T12:00:00Z');
const PATH = 's3://bucket/savepoint-1';
const OTHER = 's3://bucket/checkpoints/chk-9';
const DELETED = { deletionTimestamp: '2026-03-01T11:59:00Z' };

const record = ({ metadata, spec, status } = {}) => ({
  kind: 'Savepoint',
  metadata: { namespace: 'shop', name: 'nightly', creationTimestamp: '2026-03-01T00:00:00Z', ...metadata },
  spec: { jobReference: { kind: 'FlinkDeployment', name: 'orders' }, ...spec },
  status: { state: 'COMPLETED', path: PATH, ...status },
});

const job = (phase, { name = 'orders', namespace = 'shop', ...fields } = {}) => ({
  kind: 'FlinkDeployment',
  metadata: { namespace, name, uid: `${name}-uid` },
  phase,
  ...fields,
});

/** What Flink says of a job that was restored from `from`, as snapshot 5, and has completed these since. */
const flink = (from, history = [], isSavepoint = true) => ({
  latest: { restored: from && { id: 5, external_path: from, is_savepoint: isSavepoint } },
  history: history.map((entry) => ({ id: 6, status: 'COMPLETED', is_savepoint: false, ...entry })),
});

const restore = (status, namespace = 'shop') => ({
  kind: 'SavepointRestore',
  metadata: { namespace, name: 'undo' },
  status: { state: 'DEPLOYING', path: OTHER, previous: {}, ...status },
});

const view = (phase, fields, statistics) => ({ jobs: [{ job: job(phase, fields), statistics }] });
const needOf = ({ self, ...users }) => findNeed(record(self), { others: [], jobs: [], restores: [], ...users }, NOW);

const from = { resumePath: PATH };
const viaHa = { resumesFromHa: true };
const remembers = { self: { status: { startPointOf: ['orders-uid'] } } };
const upgrade = (triggerTimestamp) => ({ self: { status: { source: 'UPGRADE', triggerTimestamp } } });
const twin = (fields) => ({ others: [record({ ...fields, metadata: { ...DELETED, ...fields.metadata } })] });
const detaching = { annotations: { 'flinksavepoints.io/detach': 'new' } };
const refused = (name) => ({ lastDetachRequest: name, conditions: [{ type: 'Detached', status: 'False' }] });

const ROWS = {
  held: {
    'another record': { others: [record()] },
    'another record, before any job': { others: [record()], ...view('suspended', from) },
    'a deleted one that retains': twin({ spec: { deletionPolicy: 'Retain' } }),
    'a deleted one that is pinned': twin({ spec: { pinned: true } }),
    'a deleted one that is being detached': twin({ metadata: detaching }),
    'one whose detach was refused under another name': twin({ metadata: detaching, status: refused('old') }),
  },
  'in-use': {
    'a suspended job': view('suspended', from),
    'a running job whose configuration names it': view('running', { configuredPath: PATH }),
    'a failed job, under another spelling': view('ended', { resumePath: `${PATH}/_metadata` }),
    'a crash-looping job': view('starting', from),
    'a nonce that FKO has yet to see': view('running', { initialPath: PATH, redeployPending: true }, flink(OTHER)),
    'no checkpoint since the restore': view('running', from, flink(PATH)),
    'only a savepoint since': view('running', from, flink(PATH, [{ is_savepoint: true }])),
    'only a failed checkpoint since': view('running', from, flink(PATH, [{ status: 'FAILED' }])),
    'only an older checkpoint': view('running', from, flink(PATH, [{ id: 4 }])),
    'a restore that only Flink knows of': view('running', {}, flink(PATH)),
    'a silent JobManager': view('running', from),
    'a claiming job, before its first checkpoint': view('running', { ...from, claims: true }, flink(PATH)),
    'an upgrade under way': { ...upgrade('2026-03-01T11:59:00Z'), ...view('starting', { changing: true }) },
    'HA metadata of a job that started from it': { ...remembers, ...view('starting', viaHa) },
    'HA metadata of a job that still names it': view('suspended', { ...viaHa, initialPath: PATH }),
    'HA metadata of the job whose upgrade it is': { ...upgrade(), ...view('running', viaHa) },
    'HA metadata, and Flink shows no checkpoint': { ...remembers, ...view('running', viaHa, flink()) },
    'a restore from it': { restores: [restore({ path: `${PATH}/` })] },
    'a restore that would revert to it': { restores: [restore({ safetySavepointPath: PATH })] },
    'a restore of a job that was stopped at it': { restores: [restore({ previous: from })] },
    'a restore that knows it only by name': { restores: [restore({ safetySavepointName: 'nightly' })] },
    'a restore, before a claim': { self: { status: { claimed: true } }, restores: [restore({ path: PATH })] },
  },
  claimed: {
    'by the mode of a running job': view('running', { ...from, claims: true }, flink(PATH, [{}])),
    'by the mode of a stopped job': view('ended', { initialPath: PATH, resumePath: OTHER, claims: true }),
    'as Flink reports it': view('running', from, flink(PATH, [{}], false)),
    'as the record remembers': { self: { status: { claimed: true } } },
  },
  named: {
    'checkpointed past': view('running', from, flink(PATH, [{}])),
    'an initial path that is long past': view('suspended', { initialPath: PATH, resumePath: OTHER }),
  },
  nobody: {
    'a running job that never started from it': view('running', {}, flink()),
    'a job that is being deleted': { ...remembers, ...view('deleting', { ...from, ...viaHa }) },
    'a record that is deleted too': twin({}),
    'a deleted one whose detach was refused': twin({ metadata: detaching, status: refused('new') }),
    'one that retains too late': twin({ spec: { deletionPolicy: 'Retain' }, status: { eraseTimestamp: 'then' } }),
    'an upgrade of long ago': { ...upgrade('2026-03-01T01:00:00Z'), ...view('starting', { changing: true }) },
    'HA metadata of a job that never started from it': view('starting', viaHa),
    'HA metadata, checkpointed past': { ...remembers, ...view('running', viaHa, flink(PATH, [{}])) },
    'HA metadata that held a later checkpoint': { ...remembers, ...view('running', viaHa, flink(OTHER)) },
    'a restore from elsewhere': { restores: [restore({})] },
    'a restore that has ended': { restores: [restore({ path: PATH, state: 'FAILED' })] },
    'a restore that is still checking': { restores: [restore({ path: PATH, previous: undefined })] },
    'a namesake in another namespace': { restores: [restore({ safetySavepointName: 'nightly' }, 'bank')] },
  },
};

describe.each(Object.entries(ROWS))('%s', (kind, cases) => {
  test.each(Object.entries(cases))('%s', (_, users) => expect(needOf(users)?.kind ?? 'nobody').toBe(kind));
});

test("a message gives away no other tenant's names", () => {
  expect(needOf({ restores: [restore({ path: PATH }, 'bank')] }).message).toBe(
    'A SavepointRestore in another namespace is using it',
  );
});

test.each([
  ['a job that starts from it', {}, job('starting', { ...from, claims: true }), { startPointOf: ['orders-uid'] }],
  ['a claim', {}, job('running', { ...from, claims: true }), { startPointOf: ['orders-uid'], claimed: true }],
  ['a job that has gone on from HA metadata', remembers.self, job('starting', viaHa), { startPointOf: ['orders-uid'] }],
  ['no job that has moved on', remembers.self, job('suspended', { resumePath: OTHER }), {}],
  ['no namesake of the job', remembers.self, { ...job('starting', viaHa), metadata: { uid: 'new' } }, {}],
])('a record remembers %s', (_, self, neighbour, memory) => {
  expect(memoryOf(record(self), [neighbour])).toEqual(memory);
});

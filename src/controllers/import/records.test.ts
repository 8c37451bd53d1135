import { expect, test } from '@jest/globals';
import { importOf } from '../../rules/imported.ts';
import { followOwner } from '../placement/decide.ts';
import { newRecord, patchToFollow, patchToForget } from './records.ts';

const store = (name, mode) => ({
  metadata: { name },
  spec: { url: `s3://${name}`, namespaces: ['team', 'other'], catalog: { import: mode } },
});
const found = (name, mode, fields) => ({
  store: store(name, mode),
  entry: {
    kind: 'Savepoint',
    uid: '0123456789abcdef',
    namespace: 'team',
    path: `s3://${name}/savepoint-1`,
    pinned: false,
    deletionPolicy: 'Delete',
    source: 'SCHEDULE',
    ...fields,
  },
});
const make = (first) => ({
  kind: first.entry.kind,
  ...newRecord(first, 'sp'),
  status: { path: first.entry.path },
});
const patched = (record, { metadata, spec } = {}) => ({
  ...record,
  metadata: { ...record.metadata, ...metadata },
  spec: Object.fromEntries(Object.entries({ ...record.spec, ...spec }).filter(([, value]) => value !== null)),
});
const follow = (record, each, others = []) => patched(record, patchToFollow(record, each, [each.store, ...others]));
const placed = (record) => ({ ...record, status: { ...record.status, ...followOwner(record).status } });

test.each(['AsOwned', 'AsRetained'])('%s, entries that have not changed cause no write', (mode) => {
  const both = [found('a', mode, { claimed: true }), found('b', mode, { pinned: true })];
  const stores = both.map((each) => each.store);
  const record = follow(make(both[0]), both[1], stores);
  expect(record.spec).toMatchObject({ copies: ['b'], pinned: false });
  expect(both.map((each) => patchToFollow(record, each, stores))).toEqual([undefined, undefined]);
});

test("only another cluster's record follows its entry's pin", () => {
  const pinned = (mode) => follow(make(found('a', mode)), found('a', mode, { pinned: true })).spec.pinned;
  expect([pinned('AsRetained'), pinned('AsOwned')]).toEqual([true, false]);
});

test('a record is taken over once no store that has it is AsRetained', () => {
  const standby = placed(follow(make(found('a', 'AsRetained')), found('b', 'AsRetained')));
  const after = (mode) => follow(standby, found('a', 'AsOwned'), [store('b', mode)]);
  expect([importOf(after('AsRetained')).owned, after('AsRetained').spec.deletionPolicy]).toEqual([false, 'Retain']);
  expect([importOf(after('AsOwned')).owned, after('AsOwned').spec.deletionPolicy]).toEqual([true, 'Delete']);
});

test.each([
  ['move', { path: 's3://a/moved/savepoint-1' }],
  ['claim', { claimed: true }],
])("a takeover waits until the status has the owner's last %s", (_, change) => {
  const last = found('a', 'AsOwned', change);
  const waiting = follow(make(found('a', 'AsRetained')), last);
  expect(importOf(waiting).owned).toBe(false);
  const taken = follow(placed(waiting), last);
  expect(importOf(taken).owned).toBe(true);
  expect(taken.status).toMatchObject(change);
});

test("another cluster's record goes with its last entry, and one of ours never", () => {
  const standby = follow(make(found('a', 'AsRetained', { pinned: true })), found('b', 'AsRetained'));
  const once = patched(standby, patchToForget(standby, 'a'));
  expect(importOf(once)).toMatchObject({ places: [{ store: 'b' }], gone: undefined });
  const twice = patched(once, patchToForget(once, 'b'));
  expect([importOf(twice).gone, twice.spec.pinned]).toEqual([true, false]);
  expect(patchToForget(make(found('a', 'AsOwned')), 'a')).toBeUndefined();
});

test("an entry in a tenant's folder adds no place to a detached savepoint of no namespace", () => {
  const detached = { kind: 'DetachedSavepoint', namespaces: ['*'] };
  const record = make(found('a', 'AsOwned', detached));
  expect(record.spec.namespaces).toEqual(['team', 'other']);
  expect(patchToFollow(record, { ...found('b', 'AsOwned', detached), folder: 'other' }, [])).toBeUndefined();
});

test('two stores that come to tell of one path make one place', () => {
  const inner = found('b', 'AsRetained');
  const outer = found('a', 'AsRetained', { path: inner.entry.path });
  const record = follow(follow(make(found('a', 'AsRetained')), inner), outer);
  expect([importOf(record).places, record.spec.copies]).toEqual([[{ store: 'a', path: inner.entry.path }], undefined]);
  expect([inner, outer].map((each) => patchToFollow(record, each, []))).toEqual([undefined, undefined]);
});

test.each([
  ['Savepoint', {}],
  ['DetachedSavepoint', { namespaces: ['team'] }],
])('a %s is superseded when its entry is, and stops when the entry does', (kind, fields) => {
  const KEY = 'flinksavepoints.io/superseded-by';
  const entry = (supersededBy) => found('a', 'AsRetained', { kind, ...fields, supersededBy });
  const marked = (record, by) =>
    patched(record, { metadata: { annotations: { ...record.metadata.annotations, [KEY]: by } } });
  const changeFor = (record, by) => patchToFollow(record, entry(by), [entry().store])?.metadata.annotations[KEY];
  const [plain, superseded] = [make(entry()), make(entry('theirs'))];
  expect(superseded.metadata.annotations[KEY]).toBe('theirs');
  expect([changeFor(plain, 'theirs'), changeFor(superseded)]).toEqual(['theirs', null]);
  // What a restore in this cluster has changed stays.
  expect(changeFor(marked(plain, 'ours'))).toBeUndefined();
  expect(changeFor(marked(superseded, 'ours'))).toBe('ours');
  expect(changeFor(marked(superseded, undefined), 'theirs')).toBeUndefined();
});

import { expect, test } from '@jest/globals';
import { resolveStartPoints } from './resolve-source.ts';
import { remarksOn } from './start-remarks.ts';

const job = { kind: 'FlinkDeployment', name: 'orders' };
const starter = { namespace: 'team', job, isStatement: false };
const at = (hour) => `2026-06-01T0${hour}:00:00Z`;
const noted = (key) => ({ metadata: { annotations: { [`flinksavepoints.io/${key}`]: 'undo' } } });

const savepoint = (name, hour, { metadata, status } = {}) => ({
  kind: 'Savepoint',
  metadata: { name, namespace: 'team', creationTimestamp: at(hour), ...metadata },
  spec: { jobReference: job },
  status: { state: 'COMPLETED', path: `s3://b/${name}`, triggerTimestamp: at(hour), ...status },
});
const detached = (name, hour, namespace = 'team') => ({
  kind: 'DetachedSavepoint',
  metadata: { name },
  spec: { namespaces: ['*'] },
  status: { path: `s3://b/${name}`, triggerTimestamp: at(hour), origin: { namespace, job, name } },
});
function remarks(from, records) {
  const choices = { savepoints: records.Savepoint ?? [], detached: records.DetachedSavepoint ?? [] };
  const [point] = resolveStartPoints(from, starter, choices, Date.parse(at(9)));
  return remarksOn(point, { from, starter, choices }, []);
}
const ofLatest = (...records) =>
  remarks(
    { latest: {} },
    Object.groupBy(records, ({ kind }) => kind),
  );

test.each([
  ['Newer, but damaged', { status: { conditions: [{ type: 'Verified', status: 'False' }] } }],
  ['Newer, but drained', { status: { type: 'Drain' } }],
  ['Newer, but being deleted', { metadata: { deletionTimestamp: at(8) } }],
  ['Newer, but superseded by restore undo', noted('superseded-by')],
  ['Newer, but its Paimon tables were rolled back or have lost its tags', noted('rolled-back-by')],
  ['Newer, but ABANDONED', { status: { state: 'ABANDONED' } }],
  ['Perhaps newer, but of unknown age', { status: { triggerTimestamp: undefined } }],
])('latest says "%s", and nothing of older ones', (start, fields) => {
  const others = [savepoint('a', 1, fields), savepoint('b', 3, fields), savepoint('c', 4, fields)];
  expect(ofLatest(savepoint('good', 2), ...others)).toEqual([`${start}: Savepoint c, Savepoint b.`]);
});

test('the Savepoint that a detach is removing is not passed over', () => {
  expect(ofLatest(savepoint('a', 1, { metadata: { deletionTimestamp: at(8) } }), detached('a', 1))).toEqual([]);
});

test('with nothing to choose, the refusal says what is wrong with each', () => {
  const choices = { savepoints: [savepoint('a', 1, noted('superseded-by'))], detached: [] };
  expect(resolveStartPoints({ latest: {} }, starter, choices, 0).message).toContain('by restore undo: Savepoint a.');
});

test("a namesake's savepoint from another namespace is another job's", () => {
  expect(remarks({ detachedSavepointName: 'a' }, { DetachedSavepoint: [detached('a', 1, 'other')] })).toEqual([
    'It was taken of another job, FlinkDeployment orders in namespace other.',
  ]);
});

import { expect, test } from '@jest/globals';
import { savepointPage } from './listing.ts';

const savepoint = (name, labels, state, source) => ({
  apiVersion: 'v',
  kind: 'Savepoint',
  metadata: { name, labels },
  spec: { pinned: false },
  status: { state, source },
});
const ALL = [
  savepoint('b', { team: 'y' }, 'FAILED', 'MANUAL'),
  savepoint('aba', { team: 'x', 'example.com/tier': '1' }, 'COMPLETED', 'UPGRADE'),
  savepoint('a', {}, 'COMPLETED', 'SCHEDULE'),
];
const names = (query) =>
  savepointPage(ALL, query)
    .items.map(({ metadata }) => metadata.name)
    .join(' ');

test.each([
  ['', 'a aba b'],
  ['name=a', 'a'],
  ['name=a*', 'a aba'],
  ['name=a*a', 'aba'],
  ['name=*b*', 'aba b'],
  ['name!=a*', 'b'],
  ['state=COMPLETED, source=UPGRADE', 'aba'],
  ['state=UNHEARD_OF', ''],
  ['source in (MANUAL, UPGRADE),labels.team!=y', 'aba'],
  ['labels.team notin (x, z)', 'a b'],
  ['labels.example.com/tier', 'aba'],
  ['!labels.team', 'a'],
  ['labels.constructor', ''],
])('the filter "%s" finds "%s"', (filter, found) => {
  expect(names({ filter })).toBe(found);
});

test.each(['colour=red', 'name', 'source=OTHER', 'labels.team in (x', 'name=a=b'])(
  'the filter "%s" is refused',
  (filter) => {
    expect(() => names({ filter })).toThrow(expect.objectContaining({ status: 400 }));
  },
);

test('sorts by each property in turn, and by name last', () => {
  expect(names({ sort: ['state,desc'] })).toBe('b a aba');
  expect(names({ sort: ['status.state', 'metadata.name,DESC'] })).toBe('aba a b');
  expect(() => names({ sort: ['constructor'] })).toThrow('Cannot sort');
});

test('a page past the end is empty, and the total is of all pages', () => {
  expect(['0', '1', '2'].map((page) => names({ page, size: '2' }))).toEqual(['a aba', 'b', '']);
  expect(savepointPage(ALL, { size: '99999' })).toMatchObject({ pageable: { size: 2000 }, metadata: { size: 3 } });
});

test('fields keeps what is named, and what clients cannot do without', () => {
  const fields = 'status.state, metadata.labels.example.com/tier,absent';
  expect(savepointPage(ALL, { filter: 'name=aba', fields }).items).toEqual([
    {
      apiVersion: 'v',
      kind: 'Savepoint',
      metadata: { name: 'aba', labels: { 'example.com/tier': '1' } },
      spec: {},
      status: { state: 'COMPLETED' },
    },
  ]);
});

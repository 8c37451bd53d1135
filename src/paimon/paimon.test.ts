import { Readable } from 'node:stream';
import { expect, test } from '@jest/globals';
import { parseLocation } from '../storage/location.ts';
import { callOnTag, createCatalog, describeTable } from './sql.ts';
import { TableFiles } from './table-files.ts';
import { parseTable, parseTables } from './tables.ts';

test('the annotation is read as people type it', () => {
  expect(parseTables(' db.a ,\r\ndb.b$branch_dev,db.a, db.c$branch_main,').map(({ directory }) => directory)).toEqual([
    'db.db/a',
    'db.db/b/branch/branch-dev',
    'db.db/c',
  ]);
});

test.each(['t', 'cat.db.t', 'db.', 'db.../x', 'db.a/b', 'db.`t`', 'db.t$tags', 'db.t$branch_..', 'db.t\u001b'])(
  '%j is no table',
  (name) => {
    expect(() => parseTable(name)).toThrow('Write db.table');
  },
);

test('names and options stay text in SQL, and no option moves the catalog', () => {
  const settings = {
    warehouse: "s3://b/o'w",
    catalogOptions: { warehouse: 's3://other', "k'": "v'); DROP TABLE t; --" },
  };
  expect(createCatalog(settings)).toBe(
    "CREATE CATALOG `flink_savepoints` WITH ('warehouse' = 's3://b/o''w', 'k''' = 'v''); DROP TABLE t; --', 'type' = 'paimon')",
  );
  const named = { ...settings, catalogName: 'a`b' };
  const table = parseTable("db.t', tag => 'x");
  expect(createCatalog(named)).toBeUndefined();
  expect(describeTable(named, table)).toBe("DESCRIBE `a``b`.`db`.`t', tag => 'x`");
  expect(callOnTag(named, 'rollback_to', table, 'savepoint-1')).toBe(
    "CALL `a``b`.sys.rollback_to(`table` => 'db.t'', tag => ''x', tag => 'savepoint-1')",
  );
});

const filesOf = (chunks) =>
  new TableFiles({ read: async () => Readable.from(chunks) }, parseLocation('s3://b/db.db/t'));

test('an identifier of 64 bits is not rounded', async () => {
  const json =
    '{"id":3,"commitUser":"u","commitIdentifier":9223372036854775807,"watermark":-9223372036854775808,"timeMillis":5}';
  expect(await filesOf([Buffer.from(json)]).tag('x')).toEqual({
    id: 3,
    user: 'u',
    identifier: '9223372036854775807',
    time: 5,
  });
});

function* endless() {
  for (;;) yield Buffer.alloc(1 << 20, ' ');
}

test.each([
  ['cut off', () => [Buffer.from('{"id":3')]],
  ['of another shape', () => [Buffer.from('{"id":"3"}')]],
  ['endless', endless],
])('a file that is %s is refused', async (_, chunks) => {
  await expect(filesOf(chunks()).tag('x')).rejects.toThrow("tag/tag-x is not a file of Paimon's");
});

import { mkdtempSync, readdirSync, rmSync, statSync, truncateSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { afterAll, expect, test } from '@jest/globals';
import { copyFixture, FIXTURE_NAMES, fixture, writeFiles } from '../../e2e/support/fixtures.ts';
import * as spell from '../../e2e/support/metadata-bytes.ts';
import { confine } from '../storage/confine.ts';
import { parseLocation } from '../storage/location.ts';
import { openStorage } from '../storage/open.ts';
import { StorageError } from '../storage/storage.ts';
import { scanSnapshots } from './scan.ts';
import { readSnapshot } from './snapshot.ts';
import { verifySnapshot } from './verify.ts';

const { absoluteFile, metadataWith, relativeFile, segment } = spell;
const root = mkdtempSync(`${tmpdir()}/verify-`);
afterAll(() => rmSync(root, { recursive: true }));

const storage = openStorage();
const newDirectory = () => mkdtempSync(`${root}/case-`);
const verify = (path, through = storage) => verifySnapshot(through, parseLocation(path));
const failing = (fault) => () => Promise.reject(new StorageError(fault, `It is ${fault}.`));

test.each(FIXTURE_NAMES)('%s is whole, and as large as its files', async (name) => {
  const sizes = readdirSync(fixture(name)).map((file) => statSync(`${fixture(name)}/${file}`).size);
  expect(await verify(fixture(name))).toMatchObject({
    verdict: 'whole',
    problems: [],
    snapshot: { selfContained: true, sizeBytes: sizes.reduce((a, b) => a + b) },
  });
});

test.each([
  ['damaged', 'FileMissing', { _metadata: metadataWith(relativeFile('a', 3)) }],
  ['damaged', 'WrongSize', { _metadata: metadataWith(relativeFile('a', 3)), a: 'ab' }],
  ['damaged', 'WrongSize', { _metadata: metadataWith(relativeFile('a', 3)), a: 'abcd' }],
  ['damaged', 'MetadataMissing', { a: 'abc' }],
  ['damaged', 'MetadataCorrupt', { _metadata: metadataWith().subarray(0, 30) }],
  ['damaged', 'MetadataForeign', { _metadata: 'PAR1' }],
  ['unknown', 'MetadataUnsupported', { _metadata: spell.header(7) }],
  ['whole', 'Whole', { _metadata: metadataWith(relativeFile('a', -1)), a: 'any size', stray: 'x' }],
])('%s, with the reason %s', async (verdict, reason, files) => {
  expect(await verify(writeFiles(newDirectory(), files))).toMatchObject({ verdict, reason });
});

test('a merged file must reach the end of its last segment', async () => {
  const dir = newDirectory();
  const _metadata = metadataWith(segment(`file:${dir}/m`, 4, 2), segment(`file:${dir}/m`, 0, 4));
  expect((await verify(writeFiles(dir, { _metadata, m: '1234567' }))).verdict).toBe('whole');
  expect((await verify(writeFiles(dir, { m: '12345' }))).message).toMatch(/has 5 bytes and should have at least 6/);
});

test.each(['../x', 'a/../../x', '..\\x', '/etc/x', 's3://bucket/x', 'file:x', ''])(
  'the relative reference %j is not followed',
  async (path) => {
    const dir = writeFiles(newDirectory(), { _metadata: metadataWith(relativeFile(path, 1)) });
    expect(await verify(dir)).toMatchObject({ verdict: 'unknown', reason: 'OutsideGrant' });
  },
);

test('one file under several spellings counts once', async () => {
  const dir = newDirectory();
  const spellings = [relativeFile('a', 3), absoluteFile(`file:${dir}/a`, 3), absoluteFile(`file://${dir}//a`, 3)];
  writeFiles(dir, { _metadata: metadataWith(...spellings, absoluteFile('s3://b/shared/a', 4)) });
  const snapshot = await readSnapshot(storage, parseLocation(dir));
  expect(snapshot).toMatchObject({
    selfContained: false,
    sizeBytes: snapshot.metadataSizeBytes + 7,
    files: [
      { inside: true, shared: false, relative: false },
      { inside: false, shared: true },
    ],
  });
});

test('a file outside the grant is unknown, and damage elsewhere still shows', async () => {
  const dir = writeFiles(newDirectory(), {
    _metadata: metadataWith(absoluteFile(`file:${root}/elsewhere`, 1), relativeFile('a', 1)),
    a: 'a',
  });
  const confined = confine(storage, [parseLocation(dir)]);
  expect(await verify(dir, confined)).toMatchObject({ verdict: 'unknown', reason: 'OutsideGrant' });
  rmSync(`${dir}/a`);
  expect(await verify(dir, confined)).toMatchObject({ verdict: 'damaged', problems: { length: 2 } });
});

test.each([
  ['stat', 'denied', 'AccessDenied'],
  ['stat', 'unreachable', 'StoreUnreachable'],
  ['read', 'denied', 'AccessDenied'],
])('when %s is %s, nothing is called damaged', async (method, fault, reason) => {
  const broken = { ...storage, [method]: failing(fault) };
  expect(await verify(fixture('2.2-native'), broken)).toMatchObject({ verdict: 'unknown', reason });
});

test('a listing that lags behind condemns no file', async () => {
  expect((await verify(fixture('2.2-native'), { ...storage, list: async function* () {} })).verdict).toBe('whole');
});

test('a scan tells whole, damaged and unfinished apart', async () => {
  const dir = newDirectory();
  const entropy = 'savepoint-cccccc-cccccccccccc';
  copyFixture('2.2-native', `${dir}/a/named by hand`);
  truncateSync(`${copyFixture('1.20-stop', `${dir}/a/savepoint-aaaaaa-aaaaaaaaaaaa`)}/_metadata`, 100);
  writeFiles(dir, {
    'a/savepoint-bbbbbb-bbbbbbbbbbbb/part': '12345',
    [`0rnd/${entropy}/data`]: '1',
    [`${entropy}/_metadata`]: metadataWith(absoluteFile(`file:${dir}/0rnd/${entropy}/data`, 1)),
    'job/chk-3/_metadata': metadataWith(absoluteFile(`file:${dir}/job/shared/sst`, 3)),
    'job/shared/sst': 'sst',
    '.savepoints/_metadata': 'not a snapshot',
    'notes.txt': '',
  });
  const found = await Array.fromAsync(scanSnapshots(storage, parseLocation(dir)));
  expect(found.map(({ directory, state, kind }) => [directory.path.slice(dir.length), state, kind])).toEqual([
    ['a/named by hand', 'whole', 'savepoint'],
    ['a/savepoint-aaaaaa-aaaaaaaaaaaa', 'damaged', 'savepoint'],
    ['job/chk-3', 'whole', 'checkpoint'],
    [entropy, 'whole', 'savepoint'],
    ['a/savepoint-bbbbbb-bbbbbbbbbbbb', 'unfinished', 'savepoint'],
  ]);
  expect(found[2]).toMatchObject({ fileCount: 2, sizeBytes: statSync(`${dir}/job/chk-3/_metadata`).size + 3 });
  expect(found[4]).toMatchObject({ fileCount: 1, sizeBytes: 5 });
});

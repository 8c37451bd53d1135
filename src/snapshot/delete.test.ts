import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { beforeEach, describe, expect, test } from '@jest/globals';
import { tempDir } from '../../e2e/bed/process.ts';
import { dyingAt, put, SAVEPOINT, stateName, tree, writeSnapshot } from '../../e2e/support/local-snapshots.ts';
import { confine } from '../storage/confine.ts';
import { parseLocation } from '../storage/location.ts';
import { openStorage } from '../storage/open.ts';
import { deleteSnapshot, NotASnapshotError } from './delete.ts';

let root, directory, storage;
beforeEach(() => {
  root = tempDir('delete');
  directory = `${root}/sp/${SAVEPOINT}`;
  storage = confine(openStorage(), [parseLocation(root)]);
});

async function remove(path = directory, options = {}, through = storage) {
  const { deletedFiles, left } = await deleteSnapshot(through, parseLocation(path), options);
  return { deletedFiles, left: left.map((file) => `/${file.path}`).sort() };
}

async function expectRefused(path, options?) {
  const before = tree(root);
  await expect(remove(path, options)).rejects.toThrow(NotASnapshotError);
  expect(tree(root)).toEqual(before);
}

test('removes the directory with all its files, and nothing beside it', async () => {
  writeSnapshot(directory, [{ path: stateName(1) }, { path: stateName(2), as: 'shared' }]);
  put(`${directory}/stray`);
  put(`${directory}-2/file`);
  expect(await remove(directory, { dryRun: true })).toEqual({ deletedFiles: 4, left: [] });
  expect(await remove()).toEqual({ deletedFiles: 4, left: [] });
  expect(existsSync(directory)).toBe(false);
  expect(Object.keys(tree(root))).toEqual([`sp/${SAVEPOINT}-2/file`]);
});

test.each(['aB3x/sp', 'sp/aB3x', 'spaB3x'])('removes the files that entropy put in %s', async (folder) => {
  writeSnapshot(directory, [{ path: `${root}/${folder}/${SAVEPOINT}/${stateName(1)}` }]);
  expect(await remove()).toEqual({ deletedFiles: 2, left: [] });
  expect(existsSync(`${root}/${folder}/${SAVEPOINT}`)).toBe(false);
});

test('finishes after a crash at any step', async () => {
  for (let step = 0, died = true; died; step++) {
    const outside = [1, 2].map((n) => ({ path: `${root}/rnd${n}/sp/${SAVEPOINT}/${stateName(n)}` }));
    writeSnapshot(directory, [...outside, { path: stateName(3) }, { path: stateName(4) }]);
    const dying = dyingAt(storage, step);
    await remove(directory, {}, dying).catch(() => undefined);
    died = dying.died();
    expect((await remove()).left).toEqual([]);
    expect(tree(root)).toEqual({});
    expect([directory, `${root}/rnd1/sp/${SAVEPOINT}`].filter(existsSync)).toEqual([]);
  }
});

describe('leaves and reports', () => {
  const entropyFolder = () => `${root}/aB3x/sp/${SAVEPOINT}`;

  test.each([
    ['a shared file', () => ({ path: `${entropyFolder()}/${stateName(1)}`, as: 'shared' })],
    ['a merged file', () => ({ path: `${entropyFolder()}/${stateName(1)}`, as: 'segment' })],
    ['a task-owned file', () => ({ path: `${root}/sp/taskowned/${stateName(1)}` })],
    ['any file in the grant', () => ({ path: `${root}/warehouse/orders.parquet` })],
    ["a file without Flink's kind of name", () => ({ path: `${entropyFolder()}/orders.parquet` })],
    ["another savepoint's entropy", () => ({ path: `${root}/aB3x/sp/savepoint-ffffff-0123456789ab/${stateName(1)}` })],
    ['a namesake further away', () => ({ path: `${root}/a/b/sp/${SAVEPOINT}/${stateName(1)}` })],
  ])('%s', async (_, make) => {
    const file = make();
    writeSnapshot(directory, [file]);
    expect(await remove()).toEqual({ deletedFiles: 1, left: [file.path] });
    expect(existsSync(file.path)).toBe(true);
  });

  test.each([
    ['in whose directory it lies', () => entropyFolder()],
    ['whose entropy it is as well', () => `${root}/aB3x/${SAVEPOINT}`],
  ])('the file of a savepoint %s', async (_, other) => {
    const path = `${entropyFolder()}/${stateName(1)}`;
    for (const owner of [directory, other()]) writeSnapshot(owner, [{ path }]);
    expect(await remove()).toEqual({ deletedFiles: 1, left: [path] });
    expect(existsSync(path)).toBe(true);
  });

  test('a file outside the grant', async () => {
    const path = `${entropyFolder()}/${stateName(1)}`;
    writeSnapshot(directory, [{ path }]);
    const narrow = confine(storage, [parseLocation(`${root}/sp`)]);
    expect(await remove(directory, {}, narrow)).toEqual({ deletedFiles: 1, left: [path] });
    expect(existsSync(path)).toBe(true);
  });

  test('other snapshots and shared files below the directory, also in a repeat', async () => {
    const kept = ['chk-3/unfinished', 'job/shared/sst', 'nested/_metadata', 'nested/deep/file'];
    const left = kept.map((path) => `${directory}/${path}`);
    writeSnapshot(directory, [{ path: 'nested/deep/file' }, { path: stateName(1) }]);
    left.forEach((path) => put(path));
    expect(await remove()).toEqual({ deletedFiles: 2, left });
    expect(await remove()).toEqual({ deletedFiles: 0, left });
    expect(Object.keys(tree(directory))).toEqual(kept);
  });
});

describe('without a _metadata', () => {
  test('an absent or empty directory is success', async () => {
    expect(await remove()).toEqual({ deletedFiles: 0, left: [] });
    mkdirSync(`${directory}/empty`, { recursive: true });
    await remove();
    expect(existsSync(directory)).toBe(false);
  });

  test('files go only from a directory of our own', async () => {
    put(`${directory}/${stateName(1)}`);
    await expectRefused(directory);
    expect(await remove(`${root}/sp`, { ownDirectory: true })).toEqual({ deletedFiles: 1, left: [] });
  });

  test('the parent of savepoints is refused, and never loses them', async () => {
    writeSnapshot(directory, [{ path: stateName(1) }]);
    await expectRefused(`${root}/sp`);
    expect((await remove(`${root}/sp`, { ownDirectory: true })).deletedFiles).toBe(0);
  });
});

describe('with an unreadable _metadata', () => {
  function writeCutOff(path, file) {
    writeSnapshot(path, [{ path: file }]);
    put(`${path}/_metadata`, readFileSync(`${path}/_metadata`).subarray(0, 30));
  }

  test.each([
    ["Flink's name for it", SAVEPOINT, 'notes', {}],
    ['only state files', 'copy', stateName(1), {}],
    ['us as its writer', 'copy', 'notes', { ownDirectory: true }],
  ])('a directory goes that has %s', async (_, name, file, options) => {
    writeCutOff(`${root}/${name}`, file);
    expect(await remove(`${root}/${name}`, options)).toEqual({ deletedFiles: 2, left: [] });
  });

  test('any other is refused', async () => {
    writeCutOff(`${root}/home`, 'notes');
    await expectRefused(`${root}/home`);
  });

  test("Parquet's is refused even in a directory of our own", async () => {
    put(`${directory}/_metadata`, 'PAR1....PAR1');
    await expectRefused(directory, { ownDirectory: true });
  });

  test('a reference through ".." is not followed', async () => {
    writeSnapshot(directory, [{ path: '../victim' }]);
    await remove();
    expect(Object.keys(tree(root))).toEqual(['sp/victim']);
  });
});

test('the root of a bucket is refused', () => expectRefused('s3://bucket', { ownDirectory: true }));

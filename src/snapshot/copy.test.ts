import { existsSync, mkdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { beforeEach, describe, expect, test } from '@jest/globals';
import { tempDir } from '../../e2e/bed/process.ts';
import { dyingAt, put, SAVEPOINT, stateName, tree, writeSnapshot } from '../../e2e/support/local-snapshots.ts';
import { confine } from '../storage/confine.ts';
import { parseLocation, parseSnapshotLocation } from '../storage/location.ts';
import { openStorage } from '../storage/open.ts';
import { copySnapshot } from './copy.ts';
import { moveSnapshot } from './move.ts';
import { verifySnapshot } from './verify.ts';

const files = openStorage();
let root, from, to;
beforeEach(() => {
  root = tempDir('copy');
  [from, to] = [`${root}/old/sp/${SAVEPOINT}`, `${root}/new/${SAVEPOINT}`];
});

function request({ storage = files, targetStorage = storage, ...options } = {}) {
  return {
    source: { storage, directory: parseSnapshotLocation(from) },
    target: { storage: targetStorage, directory: parseLocation(to) },
    ...options,
  };
}

const verify = (path) => verifySnapshot(files, parseLocation(path));
const entropy = (n) => ({ path: `${root}/old/rnd${n}/sp/${SAVEPOINT}/${stateName(n)}` });
const plainFiles = [1, 2, 3].map((n) => ({ path: stateName(n) }));

/** The copy is whole, holds no stray file, and has these states in this order. */
async function expectCopyOf(states) {
  const { verdict, snapshot } = await verify(to);
  expect(verdict).toBe('whole');
  expect(snapshot.files.every((file) => file.inside)).toBe(true);
  const contents = snapshot.files.map(({ location }) => readFileSync(`/${location.path}`, 'utf8'));
  expect(contents).toEqual(states.map(({ path }) => path));
  expect(Object.keys(tree(to))).toHaveLength(states.length + 1);
}

async function expectRefused(reason, options?) {
  const before = tree(root);
  await expect(moveSnapshot(request(options))).rejects.toMatchObject({ reason });
  expect(tree(root)).toEqual(before);
}

describe('a copy', () => {
  test('of a self-contained savepoint is the same byte for byte, and reports its progress', async () => {
    writeSnapshot(from, plainFiles);
    const reports = [];
    const { sizeBytes } = await copySnapshot(request({ onProgress: (progress) => reports.push(progress) }));
    expect(tree(to)).toEqual(tree(from));
    expect(reports[0]).toMatchObject({ files: 0, bytes: 0 });
    expect(reports.at(-1)).toEqual({ files: 4, totalFiles: 4, bytes: sizeBytes, totalBytes: sizeBytes });
  });

  test.each([2, 3])('of format %i gathers the files under flat, unique names', async (version) => {
    const outside = ['a/same', 'b/same', 'c/SAME', 'same-1', 'd/_metadata', 'e/a:b', 'f/.copy-probe-1'];
    const states = [
      ...outside.map((path) => ({ path: `${root}/old/${path}` })),
      ...[{ path: 'same' }, { path: 'deep/er' }, { path: `${from}/inside` }],
      ...['shared', 'unsized'].map((as) => ({ path: `${root}/old/${as}-file`, as })),
    ];
    writeSnapshot(from, states, version);
    await copySnapshot(request());
    rmSync(`${root}/old`, { recursive: true });
    await expectCopyOf(states);
    expect((await verify(to)).snapshot).toMatchObject({ selfContained: true, metadata: { formatVersion: version } });
    expect(Object.keys(tree(to)).join()).not.toContain('/');
  });

  test('takes a merged file whole, and points into itself', async () => {
    const states = [{ path: `${root}/old/shared/merged`, as: 'segment' }];
    writeSnapshot(from, [...states, ...states]);
    await copySnapshot(request());
    await expectCopyOf(states);
  });

  test('that is repeated skips what has arrived, and replaces what is cut short', async () => {
    writeSnapshot(from, plainFiles);
    put(`${to}/${stateName(1)}`, stateName(1));
    put(`${to}/${stateName(2)}`, 'half');
    put(`${to}/.savepoint-partial-0123456789abcdef`);
    expect((await copySnapshot(request())).transfers).toHaveLength(3);
    expect((await copySnapshot(request())).transfers).toEqual([]);
    rmSync(`${to}/${stateName(3)}`);
    expect((await copySnapshot(request())).transfers).toHaveLength(1);
    await expectCopyOf(plainFiles);
  });

  test('that is aborted writes no _metadata', async () => {
    writeSnapshot(from, plainFiles);
    const abort = new AbortController();
    const onProgress = (progress) => progress.files === 1 && abort.abort(new Error('Stop'));
    await expect(moveSnapshot(request({ signal: abort.signal, onProgress, parallelism: 1 }))).rejects.toThrow('Stop');
    expect(Object.keys(tree(to))).toEqual([stateName(1)]);
    expect((await verify(from)).verdict).toBe('whole');
  });
});

describe('a move', () => {
  test('loses nothing when killed at any step, and a repeat finishes it', async () => {
    const states = [entropy(7), entropy(8), ...plainFiles];
    let step = 0;
    for (let died = true; died; step++) {
      rmSync(to, { recursive: true, force: true });
      writeSnapshot(from, states);
      const storage = dyingAt(files, step);
      await moveSnapshot(request({ storage })).catch(() => undefined);
      died = storage.died();
      expect((await verify(existsSync(`${to}/_metadata`) ? to : from)).verdict).toBe('whole');

      await moveSnapshot(request());
      await expectCopyOf(states);
      expect(tree(`${root}/old`)).toEqual({});
      expect(existsSync(from)).toBe(false);
    }
    expect(step).toBeGreaterThan(2 * states.length);
  });

  test("leaves a checkpoint's shared files and what it did not copy", async () => {
    from = `${root}/job/chk-7`;
    const states = [{ path: `${root}/job/shared/sst`, as: 'shared' }, ...plainFiles];
    writeSnapshot(from, states);
    put(`${from}/notes`);
    const { left } = await moveSnapshot(request());
    expect(left).toEqual([`${from}/notes`, states[0].path].map(parseLocation));
    expect(Object.keys(tree(`${root}/job`))).toEqual(['chk-7/notes', 'shared/sst']);
    await expectCopyOf(states);
  });

  test('as a dry run says what it would do, and changes nothing', async () => {
    writeSnapshot(from, [entropy(7), ...plainFiles]);
    const storage = dyingAt(files, 0);
    const result = await moveSnapshot(request({ storage, dryRun: true }));
    expect(result).toMatchObject({ fileCount: 5, transfers: { length: 5 }, rewrittenPaths: 1, deletedFiles: 5 });
  });

  test('keeps the source when the store loses a file', async () => {
    writeSnapshot(from, plainFiles);
    const write = async (file, ...rest) => file.path.endsWith(stateName(2)) || files.write(file, ...rest);
    const moving = moveSnapshot(request({ targetStorage: { ...files, write } }));
    await expect(moving).rejects.toMatchObject({ reason: 'CopyNotWhole' });
    expect((await verify(from)).verdict).toBe('whole');
  });

  test('keeps the source and the winner when another savepoint gets there first', async () => {
    writeSnapshot(from, plainFiles);
    const onProgress = (progress) => progress.files === 3 && writeSnapshot(to, [{ path: 'theirs' }]);
    await expect(moveSnapshot(request({ onProgress }))).rejects.toMatchObject({ reason: 'TargetOccupied' });
    expect((await verify(from)).verdict).toBe('whole');
    expect(Object.keys(tree(to))).toEqual(['_metadata', 'theirs']);
  });

  test('whose source is gone succeeds only if the target names that source', async () => {
    to = `${root}/renamed`;
    await expectRefused('SourceGone');
    writeSnapshot(to, plainFiles);
    await expectRefused('SourceGone');
    writeSnapshot(to, [{ path: SAVEPOINT }]);
    expect(await moveSnapshot(request())).toMatchObject({ transfers: [], deletedFiles: 0 });
  });
});

describe('refused, with nothing changed:', () => {
  beforeEach(() => writeSnapshot(from, [entropy(7), ...plainFiles]));

  test('a damaged source', async () => {
    put(`${from}/${stateName(2)}`, 'short');
    await expectRefused('SourceNotWhole');
  });

  test.each([
    ['another savepoint', () => writeSnapshot(to, plainFiles)],
    ['an unfinished one', () => put(`${to}/${stateName(9)}`)],
    ['savepoints further down', () => writeSnapshot(`${to}/below`, [])],
  ])('a target that holds %s', async (_, fill) => {
    fill();
    await expectRefused('TargetOccupied');
  });

  test.each(['', '/below', '/../..', `/../../rnd7/sp/${SAVEPOINT}`])('the target SOURCE%s', async (suffix) => {
    to = join(from, suffix);
    await expectRefused('TargetOverlaps');
    // A second endpoint of the same store.
    await expectRefused(expect.stringMatching(/^Target/), { targetStorage: openStorage() });
  });

  test.each(['', '/folder', '/folder/below'])('a link to SOURCE%s', async (suffix) => {
    writeSnapshot(from, plainFiles);
    mkdirSync(`${from}/folder`);
    symlinkSync(from + suffix.replace('/below', ''), `${root}/link`);
    to = `${root}/link${suffix.endsWith('below') ? '/below' : ''}`;
    await expectRefused('TargetOverlaps');
  });
});

describe('the samples of other projects', () => {
  const samples = fileURLToPath(new URL('../../../shared/savepoints', import.meta.url));
  const index = join(samples, 'expected.json');
  if (!existsSync(index)) return test.skip('skipped, as ../shared/savepoints is absent', () => {});

  test('copy and verify if they are whole, and are refused if not', async () => {
    let copied = 0;
    for (const [name, { metadataPath }] of Object.entries(JSON.parse(readFileSync(index, 'utf8')))) {
      [from, to] = [join(samples, name, metadataPath), `${root}/${name}`];
      // Their absolute references name other people's machines.
      const storage = confine(files, [samples, root].map(parseLocation));
      const copy = request({ storage });
      if ((await verifySnapshot(storage, copy.source.directory)).verdict !== 'whole') {
        await expect(copySnapshot(copy)).rejects.toMatchObject({ reason: 'SourceNotWhole' });
        continue;
      }
      await copySnapshot(copy);
      expect(await verify(to)).toMatchObject({ verdict: 'whole', snapshot: { selfContained: true } });
      copied++;
    }
    expect(copied).toBeGreaterThan(20);
  });
});

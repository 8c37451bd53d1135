import { mkdirSync, mkdtempSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { afterEach, beforeEach, describe, expect, test } from '@jest/globals';
import { confine } from './confine.ts';
import { parseLocation } from './location.ts';
import { openStorage } from './open.ts';

let dir, before;
const at = (path) => parseLocation(join(dir, path));
const tree = () => readdirSync(dir, { recursive: true }).sort();
const sizeBytes = 4;

const READS = {
  list: (storage, path) => Array.fromAsync(storage.list(at(path))),
  stat: (storage, path) => storage.stat(at(`${path}/file`)),
  read: async (storage, path) => (await storage.read(at(`${path}/file`))).toArray(),
};
const CHANGES = {
  write: (storage, path) => storage.write(at(`${path}/new`), async () => Readable.from(['data']), { sizeBytes }),
  'copy to': (storage, path) => storage.copy(at('team/file'), at(`${path}/new`), { sizeBytes }),
  'copy from': (storage, path) => storage.copy(at(`${path}/file`), at('team/new'), { sizeBytes }),
  delete: (storage, path) => storage.delete([at(`${path}/file`)]),
  prune: (storage, path) => storage.pruneDirectory(at(path)),
};
const OPERATIONS = Object.entries({ ...READS, ...CHANGES });

async function expectRefusal(result, fault) {
  await expect(result).rejects.toMatchObject({ fault });
  expect(tree()).toEqual(before);
}

beforeEach(() => {
  dir = mkdtempSync(join(tmpdir(), 'confine-'));
  for (const folder of ['team', 'team-2']) {
    mkdirSync(join(dir, folder, 'empty'), { recursive: true });
    writeFileSync(join(dir, folder, 'file'), 'data');
  }
  symlinkSync(join(dir, 'team-2'), join(dir, 'team/linked-directory'));
  symlinkSync(join(dir, 'team-2/file'), join(dir, 'team/linked-file'));
  before = tree();
});
afterEach(() => rmSync(dir, { recursive: true }));

describe('a grant', () => {
  const confined = (options?) => confine(openStorage(), [at('team')], options);

  test.each(OPERATIONS)('allows %s inside it only', async (_, operation) => {
    await expectRefusal(operation(confined(), 'team-2'), 'outside');
    await operation(confined(), 'team');
  });

  test('deletes nothing of a batch with one file outside', () =>
    expectRefusal(confined().delete([at('team/file'), at('team-2/file')]), 'outside'));

  test.each(Object.entries(CHANGES))('that is read-only denies %s', (_, change) =>
    expectRefusal(change(confined({ readOnly: true }), 'team'), 'denied'),
  );

  test('limits tagging like any other change', async () => {
    await expectRefusal(confined().tag!(at('team-2/file'), 'a', 'b'), 'outside');
    await expect(confined({ readOnly: true }).tag!(at('team/file'), 'a', 'b')).rejects.toThrow('read-only');
  });

  test('that is read-only allows reading', async () => {
    for (const read of Object.values(READS)) expect(await read(confined({ readOnly: true }), 'team')).toBeTruthy();
  });
});

describe('symbolic links', () => {
  const mounted = () => openStorage({ file: { root: at('team'), mountPath: join(dir, 'team') } });

  test.each(OPERATIONS)('under a mount are not followed by %s', async (_, operation) => {
    await expectRefusal(operation(mounted(), 'team/linked-directory'), 'outside');
    await expectRefusal(operation(mounted(), 'team-2'), 'outside');
  });

  test.each(Object.entries(READS))('to directories are followed by %s without a mount', async (_, read) => {
    expect(await read(openStorage(), 'team/linked-directory')).toBeTruthy();
  });

  test('are never listed, and refused as files', async () => {
    const link = at('team/linked-file');
    for (const storage of [mounted(), openStorage()]) {
      expect(await READS.list(storage, 'team')).toMatchObject([{ location: at('team/file') }]);
      await expect(storage.stat(link)).rejects.toThrow('is a symbolic link');
      await expectRefusal(storage.read(link), 'outside');
      await expectRefusal(storage.copy(link, at('team/new'), { sizeBytes }), 'outside');
    }
  });
});

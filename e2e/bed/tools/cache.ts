import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, readlinkSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { removeOnExit } from '../leftovers.ts';
import { eventually, GiveUp, messageOf } from '../wait.ts';

const LONGEST_BUILD_MS = 60 * 60_000;

/** Named by content alone, so that every clone finds the same entry. */
export function cacheEntry(name: string, inputs: string[]): string {
  const digest = createHash('sha256').update(JSON.stringify(inputs)).digest('hex').slice(0, 12);
  const cacheHome = process.env.XDG_CACHE_HOME || join(homedir(), '.cache');
  return join(cacheHome, 'flink-savepoint-operator', `${name}-${digest}`);
}

/** Makes the entry unless another process does. It appears by a rename, so it is whole or absent. */
export async function fillEntry(entry: string, fill: (folder: string) => Promise<void>): Promise<void> {
  mkdirSync(dirname(entry), { recursive: true });
  const lock = `${entry}.lock`;
  await eventually(() => takeLock(lock), { timeout: LONGEST_BUILD_MS, interval: 250 });
  try {
    if (existsSync(entry)) return;
    const partial = mkdtempSync(`${entry}.partial-`);
    removeOnExit(partial);
    await fill(partial);
    if (!existsSync(entry)) renameSync(partial, entry);
  } finally {
    rmSync(lock, { force: true });
  }
}

// A symbolic link is made together with its content, here the holder's process id.
// The lock only saves double work: the rename is what keeps the cache sound.
function takeLock(lock: string): void {
  try {
    symlinkSync(String(process.pid), lock);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw new GiveUp(messageOf(error));
    const holder = Number(readlinkSync(lock));
    if (!isAlive(holder)) rmSync(lock, { force: true });
    throw new Error(`Process ${holder} holds ${lock}`, { cause: error });
  }
}

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

import { spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import { fileURLToPath } from 'node:url';

/** What must not outlive this process. */
export interface Leftovers {
  groups: number[];
  folders: string[];
}

const groups = new Set<number>();
const folders = new Set<string>();
let watchdog: Socket | undefined;

/** Has the process group killed when this process ends. The result withdraws that. */
export function killOnExit(group: number): () => void {
  return hold(groups, group);
}

/** Has the folder removed when this process ends. The result withdraws that. */
export function removeOnExit(folder: string): () => void {
  return hold(folders, folder);
}

function hold<T>(held: Set<T>, item: T): () => void {
  held.add(item);
  tellWatchdog();
  return () => {
    if (held.delete(item)) tellWatchdog();
  };
}

function tellWatchdog(): void {
  watchdog ??= startWatchdog();
  const leftovers: Leftovers = { groups: [...groups], folders: [...folders] };
  watchdog.write(`${JSON.stringify(leftovers)}\n`);
}

// Signal handlers would miss SIGKILL, and jest does not pass signals on to test files.
function startWatchdog(): Socket {
  const program = fileURLToPath(new URL('watchdog.ts', import.meta.url));
  const child = spawn(process.execPath, [program], { detached: true, stdio: ['pipe', 'ignore', 'ignore'] });
  child.unref();
  const input = child.stdin as Socket;
  input.on('error', () => (watchdog = undefined));
  return input.unref();
}

// A program of its own, started by leftovers.ts. Its standard input closes however the parent ends,
// SIGKILL included, and it then clears up whatever the parent still held.
import { rmSync } from 'node:fs';
import { createInterface } from 'node:readline';
import type { Leftovers } from './leftovers.ts';

let held: Leftovers = { groups: [], folders: [] };
for await (const line of createInterface({ input: process.stdin })) held = JSON.parse(line) as Leftovers;

for (const group of held.groups) {
  try {
    process.kill(-group, 'SIGKILL');
  } catch {
    // It has ended by itself.
  }
}
for (const folder of held.folders) rmSync(folder, { recursive: true, force: true, maxRetries: 5 });

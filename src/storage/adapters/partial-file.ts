// File systems show a file while it is written, so it gets its name only once it is whole. One that a crash left
// behind is treated like an unfinished upload: listings hide it, and pruning removes it.
import { randomBytes } from 'node:crypto';

export function newPartialName(): string {
  return `.savepoint-partial-${randomBytes(8).toString('hex')}`;
}

export function isPartialName(name: string): boolean {
  return /^\.savepoint-partial-[0-9a-f]{16}$/.test(name);
}

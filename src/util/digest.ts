import { createHash } from 'node:crypto';

/** So many hex digits that stand for a text. */
export function digest(text: string, length: number): string {
  return createHash('sha256').update(text).digest('hex').slice(0, length);
}

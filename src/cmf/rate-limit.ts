import { SECOND } from '../util/time.ts';
import { HttpError } from './errors.ts';

const MAX_KEYS = 10_000;
const BURST_SECONDS = 5;

/** A token bucket for each key. */
export class RateLimit {
  readonly #intervalMs: number;
  /** When each bucket is full again. */
  readonly #fullAt = new Map<string, number>();

  constructor(perSecond: number) {
    this.#intervalMs = SECOND / perSecond;
  }

  assertOpen(key: string): void {
    const overMs = (this.#fullAt.get(key) ?? 0) - performance.now() - BURST_SECONDS * SECOND;
    if (overMs <= 0) return;
    throw new HttpError(429, 'Too many requests. Wait a moment, and send fewer.', {
      'retry-after': String(Math.ceil(overMs / SECOND)),
    });
  }

  spend(key: string): void {
    const fullAt = Math.max(this.#fullAt.get(key) ?? 0, performance.now()) + this.#intervalMs;
    this.#fullAt.delete(key);
    this.#fullAt.set(key, fullAt);
    if (this.#fullAt.size > MAX_KEYS) this.#fullAt.delete(this.#fullAt.keys().next().value!);
  }
}

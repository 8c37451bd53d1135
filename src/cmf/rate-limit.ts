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

export const MAX_IN_FLIGHT = 32;

/** Some requests take long, so a rate alone would let them pile up. */
export class InFlightLimit {
  readonly #counts = new Map<string, number>();

  async run<T>(key: string, work: () => Promise<T>): Promise<T> {
    const count = this.#counts.get(key) ?? 0;
    if (count >= MAX_IN_FLIGHT) {
      throw new HttpError(429, `${MAX_IN_FLIGHT} of your requests are under way. Wait for their replies.`, {
        'retry-after': '1',
      });
    }
    this.#counts.set(key, count + 1);
    try {
      return await work();
    } finally {
      const left = this.#counts.get(key)! - 1;
      if (left > 0) this.#counts.set(key, left);
      else this.#counts.delete(key);
    }
  }
}

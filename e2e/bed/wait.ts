import { setTimeout as delay } from 'node:timers/promises';

export interface WaitOptions {
  /** Milliseconds until the wait fails. */
  timeout?: number;
  /** Milliseconds between attempts. */
  interval?: number;
}

/** Thrown inside `eventually` when further attempts cannot succeed. */
export class GiveUp extends Error {}

/** Repeats `attempt` until it stops throwing and returns its result. */
export async function eventually<T>(
  attempt: () => T | Promise<T>,
  { timeout = 20_000, interval = 50 }: WaitOptions = {},
): Promise<T> {
  const deadline = Date.now() + timeout;
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (error instanceof GiveUp) throw error;
      if (Date.now() >= deadline) {
        throw new Error(`Still failing after ${timeout} ms: ${messageOf(error)}`, { cause: error });
      }
    }
    await delay(interval);
  }
}

/** Avoids `instanceof Error`, which is false under jest for errors made by Node itself. */
export function messageOf(error: unknown): string {
  return (error as Partial<Error> | undefined)?.message ?? String(error);
}

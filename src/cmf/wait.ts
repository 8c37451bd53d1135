import { pause, SECOND } from '../util/time.ts';

/** How long a request waits for the operator to act on it. */
const PATIENCE_MS = 10 * SECOND;

/** Undefined if `look` has found nothing in time. */
export async function waitFor<T>(look: () => Promise<T | undefined>): Promise<T | undefined> {
  const began = performance.now();
  for (let delay = 25; performance.now() - began < PATIENCE_MS; delay = Math.min(2 * delay, 500)) {
    const found = await look();
    if (found !== undefined) return found;
    await pause(delay);
  }
  return undefined;
}

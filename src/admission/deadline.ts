import { addAbortListener } from 'node:events';

/** The result, or undefined once the signal aborts. The work itself goes on. */
export function unlessAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const listener = addAbortListener(signal, () => resolve(undefined));
    void work.then(resolve, reject).finally(() => listener[Symbol.dispose]());
  });
}

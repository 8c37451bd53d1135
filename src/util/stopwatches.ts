/** For how long this process has seen each key in one state. */
export class Stopwatches {
  readonly #running = new Map<string, { state: string; since: number }>();

  /** `false` stops the watch. `lookedAt` is when the look that found the state began. */
  timeWhile(key: string, state: string | false, lookedAt = performance.now()): number {
    const watch = this.#running.get(key);
    if (watch?.state === state) return Math.max(0, lookedAt - watch.since);
    if (state === false) this.forget(key);
    else this.#running.set(key, { state, since: performance.now() });
    return 0;
  }

  forget(key: string): void {
    this.#running.delete(key);
  }
}

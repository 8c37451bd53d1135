// A kubelet waits 10 s, doubling up to 5 minutes. Tests need the same shape in less time.
const FIRST_BACK_OFF_MS = 4000;
const LONGEST_BACK_OFF_MS = 16_000;

/** When a container that has exited is started again: at once the first time, and then after a growing back-off. */
export class Restarts {
  count = 0;
  #crashes = 0;
  #dueAt: number | undefined;
  #isHeld = false;

  /** True while a kubelet would report CrashLoopBackOff. */
  get isBackingOff(): boolean {
    return this.#dueAt !== undefined && this.#crashes > 0;
  }

  /** Keeps the container down after its next exit, until the result is called. That exit brings no back-off. */
  hold(): () => void {
    this.#isHeld = true;
    this.#crashes = 0;
    this.#dueAt = undefined;
    return () => void (this.#isHeld = false);
  }

  /** Asked again and again while the container is down. After a true, the caller has to start it. */
  takeTurn(): boolean {
    const backOff = this.#crashes && Math.min(FIRST_BACK_OFF_MS * 2 ** (this.#crashes - 1), LONGEST_BACK_OFF_MS);
    this.#dueAt ??= Date.now() + backOff;
    if (this.#isHeld || Date.now() < this.#dueAt) return false;
    this.#dueAt = undefined;
    this.#crashes++;
    this.count++;
    return true;
  }
}

// FKO 1.15 sends each status three times in a row. If anyone writes to the object in between, FKO takes that for a
// conflict and goes on from the status before, so it forgets that it has just stopped or deployed the job. We react to
// a status within milliseconds, and so our notes on a job wait until FKO has had time for all three.
import type { Change } from '../kube/cache.ts';
import type { Job } from './job.ts';

const QUIET_MS = 1000;

export class RecentActions {
  readonly #seenAt = new Map<string, number>();

  note({ before, after }: Change<Job>, now: number): void {
    for (const [uid, seenAt] of this.#seenAt) {
      if (now - seenAt < QUIET_MS) break;
      this.#seenAt.delete(uid);
    }
    // A first deploy that FKO forgets is simply made again.
    if (!after || before?.deployedAt === undefined || actionOf(before) === actionOf(after)) return;
    // The oldest stays in front.
    this.#seenAt.delete(after.metadata.uid);
    this.#seenAt.set(after.metadata.uid, now);
  }

  /** How long a write has to wait. The write must also be conditional on the version that was seen. */
  waitBeforeWriting({ metadata }: Job, now: number): number {
    return Math.max(0, (this.#seenAt.get(metadata.uid) ?? -Infinity) + QUIET_MS - now);
  }
}

/** FKO also takes savepoints in the pass in which it first sees the job run. */
function actionOf({ deployedAt, rollout, jobId, flinkState, resumePath, history }: Job): string {
  return JSON.stringify([deployedAt, rollout, jobId, flinkState, resumePath, history.at(-1)?.path]);
}

// Whether a new run has stayed up. A job can load its state, run all its tasks for a moment and fail, over and over.
import type { Deployment, SavepointRestore } from '../../api/savepoint-restore.ts';
import { type FlinkView, viewOf } from '../../fko/ask-flink.ts';
import type { FlinkError } from '../../flink/errors.ts';
import { completedCheckpoints } from '../../flink/replies.ts';
import { parseDuration, timestamp } from '../../util/time.ts';

export type Stability = Pick<Deployment, 'checkpointed' | 'restarts' | 'startTime' | 'attemptTime' | 'runningSince'>;

export function isUp(flink: FlinkView | FlinkError | undefined): boolean {
  const details = viewOf(flink)?.details;
  return details?.state === 'FINISHED' || (details?.state === 'RUNNING' && details.allTasksUp);
}

/** How often the job has failed under this JobManager. */
export function failuresOf({ exceptions, statistics }: FlinkView): number {
  return exceptions?.length ?? Math.max(0, (statistics?.counts.restored ?? 0) - 1);
}

/** A restart between two looks, or while the operator was down, shows in Flink's times and counts. */
export function nextStability(before: Stability, view: FlinkView | undefined, now: number): Stability {
  const { checkpointed, restarts = 0, startTime, attemptTime, runningSince } = before;
  if (!view) return before;
  const { details, statistics } = view;
  if (!details) return { ...before, runningSince: undefined };
  const isNewJobManager = startTime !== undefined && startTime !== details.startTime;
  const restoreTime = statistics?.latest.restored?.restore_timestamp;
  const next = {
    checkpointed: checkpointed || (statistics && completedCheckpoints(statistics).length > 0) || undefined,
    restarts: Math.max(restarts + Number(isNewJobManager), failuresOf(view)),
    startTime: details.startTime,
    attemptTime: Math.max(attemptTime ?? 0, details.timestamps?.RUNNING ?? 0, restoreTime ?? 0),
  };
  const isUnbroken = next.restarts === restarts && next.attemptTime === attemptTime;
  return { ...next, runningSince: isUp(view) ? (isUnbroken && runningSince) || timestamp(now) : undefined };
}

/** How much longer a job that is up must stay up. */
export function timeToStable(restore: SavepointRestore, { runningSince }: Stability, now: number): number {
  return Math.max(0, Date.parse(runningSince!) + parseDuration(restore.spec.stableFor)! - now);
}

import type { Savepoint } from '../api/savepoint.ts';
import { backoffLeft, isAbandonRequested, isFinal, isInFlight, oldestFirst, sourceOf } from './savepoint-state.ts';

/** Which of a job's savepoints may talk to Flink: the one in flight, else a restore's, else the oldest. */
export function whoseTurn(savepointsOfJob: Savepoint[], now: number): Savepoint | undefined {
  const isRestore = (savepoint: Savepoint): number => Number(sourceOf(savepoint) === 'RESTORE');
  return (
    savepointsOfJob.find(isInFlight) ??
    savepointsOfJob
      .filter((savepoint) => isInLine(savepoint, now))
      .sort((a, b) => isRestore(b) - isRestore(a) || oldestFirst(a, b))[0]
  );
}

function isInLine(savepoint: Savepoint, now: number): boolean {
  return (
    !isFinal(savepoint) &&
    !savepoint.spec.existingPath &&
    !isAbandonRequested(savepoint) &&
    !savepoint.metadata.deletionTimestamp &&
    backoffLeft(savepoint, now) === 0
  );
}

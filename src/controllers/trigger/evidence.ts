// Flink answers 404 alike for a result that expired, one that died with a JobManager, and a request that never
// arrived. Its checkpoint statistics can often tell these apart.
import type { Attempt } from '../../api/savepoint.ts';
import { type Checkpoint, type CheckpointStatistics, isLocation, type JobDetails } from '../../flink/replies.ts';
import { isInAttemptDirectory } from '../../rules/attempt-directory.ts';

export type Evidence =
  | { verdict: 'written'; path: string }
  /** Some savepoint failed since ours was due. Entries carry no trigger id, so it is taken for ours. */
  | { verdict: 'failed'; trace: string }
  | { verdict: 'not-written' }
  | { verdict: 'unknown' };

export function weighEvidence(attempt: Attempt, details?: JobDetails, statistics?: CheckpointStatistics): Evidence {
  if (!statistics) return { verdict: 'unknown' };
  const { latest, history, counts } = statistics;
  const entries = [latest.savepoint, latest.completed, latest.failed, ...history].filter((entry) => !!entry);

  const path = entries
    .map((entry) => (entry.status === 'COMPLETED' && entry.external_path) || '')
    .find((candidate) => isLocation(candidate) && isInAttemptDirectory(candidate, attempt.directory));
  if (path) return { verdict: 'written', path };

  const predates = (entry: Checkpoint): boolean => entry.trigger_timestamp < attempt.flinkTime;
  // Statistics start empty on a new JobManager, and under the adaptive scheduler on any restart.
  const restoredSince = (latest.restored?.restore_timestamp ?? 0) >= attempt.flinkTime;
  const unbroken = details?.startTime === attempt.jobStartTime && (!restoredSince || entries.some(predates));
  // Ours is not listed. That proves something only if it cannot have been pushed out.
  const noneCompletedSince = (latest.savepoint?.latest_ack_timestamp ?? 0) < attempt.flinkTime;
  const historyReachesBack = history.length >= counts.total || history.some(predates);
  if (!unbroken || !(noneCompletedSince || historyReachesBack)) return { verdict: 'unknown' };

  const failed = entries.find((entry) => entry.is_savepoint && entry.status === 'FAILED' && !predates(entry));
  return failed ? { verdict: 'failed', trace: failed.failure_message ?? '' } : { verdict: 'not-written' };
}

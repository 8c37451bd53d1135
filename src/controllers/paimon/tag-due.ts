import type { CheckpointStatistics } from '../../flink/replies.ts';
import type { Mark } from '../../rules/paimon-tags.ts';
import { SECOND } from '../../util/time.ts';

/** A commit follows its checkpoint by a moment. */
const COMMIT_MS = 3 * SECOND;

/** Whether a savepoint's tags would be there by now: after a stop at once, and else after the next checkpoint. */
export function isTagDue(
  mark: Mark,
  type: string | undefined,
  statistics: CheckpointStatistics | undefined,
  now: number,
): boolean {
  if (type !== 'Intermediate') return now - mark.since > COMMIT_MS;
  const later = [statistics?.latest.completed, ...(statistics?.history ?? [])].filter(
    (entry) => entry?.status === 'COMPLETED' && !entry.is_savepoint && entry.trigger_timestamp > mark.since,
  );
  return later.length > 0 && now - mark.since > COMMIT_MS;
}

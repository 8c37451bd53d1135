import { knownTimeOf } from '../../rules/record.ts';
import { isGood } from '../../rules/savepoint-state.ts';
import { parseDuration, timestamp } from '../../util/time.ts';
import type { Part, Subject } from './part.ts';

export function decideFreshness({ policy, job, savepoints }: Subject, now: number): Part {
  const newest = savepoints.filter(isGood).reduce((time, savepoint) => Math.max(time, knownTimeOf(savepoint) ?? 0), 0);
  const entry = { lastSavepointTime: newest > 0 ? timestamp(newest) : undefined };
  // A job at rest makes no state that could be lost.
  const isAtRest = ['suspended', 'deleting'].includes(job.phase) || (job.phase === 'ended' && !job.isGivenUp);
  if (!policy.spec.freshness || isAtRest) return { entry };

  const staleAt = (newest || Date.parse(job.metadata.creationTimestamp)) + parseDuration(policy.spec.freshness)!;
  return now >= staleAt ? { entry: { ...entry, stale: true } } : { entry, wakeAt: staleAt };
}

import { conditionOf } from '../../api/conditions.ts';
import { Annotation, RESTORES } from '../../api/names.ts';
import { jobKey, referenceTo } from '../../fko/job.ts';
import { isRestoreFinal } from '../../rules/restore-state.ts';
import { digest } from '../../util/digest.ts';
import { MINUTE, parseDuration, timestamp } from '../../util/time.ts';
import { derivedName } from '../derived-name.ts';
import type { Part, Subject } from './part.ts';

/** `inCharge` is false if another policy recovers this job. */
export function decideRecovery({ policy, job, restores, before }: Subject, inCharge: boolean, now: number): Part {
  const { autoRecover } = policy.spec;
  const outage = before?.outage;
  if (!autoRecover || !inCharge) return { entry: {} };
  const afterMs = parseDuration(autoRecover.after)!;

  if (outage?.restoreName) {
    // One that expired before it began, as when the operator was down, has not been tried.
    const made = restores.find(({ metadata }) => metadata.name === outage.restoreName);
    if (made && conditionOf(made, 'Ready')?.reason === 'Expired') return { entry: {}, wakeAt: now };
    // A job that fails again soon after is still in the same outage, or this would be a restart loop.
    if (job.phase !== 'running') return { entry: { outage: { ...outage, runningSince: undefined } } };
    const runningSince = outage.runningSince ?? timestamp(now);
    const overAt = Date.parse(runningSince) + Math.max(afterMs, MINUTE);
    return now >= overAt ? { entry: {} } : { entry: { outage: { ...outage, runningSince } }, wakeAt: overAt };
  }
  // The start is stored first, since the restore's name is made from it.
  if (!outage) return job.isGivenUp ? { entry: { outage: { since: timestamp(now) } }, wakeAt: now } : { entry: {} };

  const reference = referenceTo(job);
  const { namespace } = job.metadata;
  const name = derivedName(reference.name, `recover-${digest(`${jobKey(namespace, reference)}/${outage.since}`, 8)}`);
  const acted = { outage: { ...outage, restoreName: name } };
  if (restores.some(({ metadata }) => metadata.name === name)) return { entry: acted };
  if (!job.isGivenUp) return { entry: {} };
  const dueAt = Date.parse(outage.since) + afterMs;
  if (now < dueAt) return { entry: { outage }, wakeAt: dueAt };
  if (restores.some((restore) => !isRestoreFinal(restore) && !restore.spec.dryRun)) return { entry: { outage } };

  const spec = {
    jobReference: reference,
    from: { latest: { includeCheckpoints: true, maxAge: autoRecover.maxAge } },
    // Left waiting, it could start a job that has been suspended since, or be replayed from a backup.
    notAfter: timestamp(now + 5 * MINUTE),
  };
  const metadata = { namespace, name, annotations: { [Annotation.policy]: policy.metadata.name } };
  return { entry: acted, create: { type: RESTORES, object: { metadata, spec } } };
}

import { conditionOf } from '../../api/conditions.ts';
import { Annotation, RESTORES } from '../../api/names.ts';
import { activityOf, isUnseenByFko } from '../../fko/activity.ts';
import type { FlinkView } from '../../fko/ask-flink.ts';
import { type Job, jobKey, referenceTo } from '../../fko/job.ts';
import type { FlinkError } from '../../flink/errors.ts';
import { isRestoreFinal } from '../../rules/restore-state.ts';
import { digest } from '../../util/digest.ts';
import { MINUTE, parseDuration, SECOND, timestamp } from '../../util/time.ts';
import { derivedName } from '../derived-name.ts';
import type { Part, Subject } from './part.ts';

/** How often Flink is asked about a job that FKO does not see. */
const RECHECK_MS = 10 * SECOND;
/** The reasons of a restore that was never tried: it expired while the operator was down, or the job had come back. */
const UNTRIED = ['Expired', 'JobRecovered'];

/** Whether the job needs a restore to run again. Undefined while that cannot be told, which does not end an outage. */
export function needsRecovery(job: Job, flink: FlinkView | FlinkError): boolean | undefined {
  const activity = activityOf(job, flink);
  if (job.isGivenUp || activity === 'not-found') return true;
  if (job.isDeployBlocked) return false;
  return activity === 'unreachable' && (job.clusterState === 'MISSING' || isUnseenByFko(job)) ? undefined : false;
}

/** `inCharge` is false if another policy recovers this job. `flink` is asked only about a job that FKO does not see. */
export function decideRecovery(subject: Subject, inCharge: boolean, flink: FlinkView | FlinkError, now: number): Part {
  const { policy, job, restores, before } = subject;
  const { autoRecover } = policy.spec;
  const outage = before?.outage;
  if (!autoRecover || !inCharge) return { entry: {} };
  const afterMs = parseDuration(autoRecover.after)!;

  if (outage?.restoreName) {
    const made = restores.find(({ metadata }) => metadata.name === outage.restoreName);
    if (made && UNTRIED.includes(conditionOf(made, 'Ready')?.reason ?? '')) return { entry: {}, wakeAt: now };
    // A job that fails again soon after is still in the same outage, or this would be a restart loop.
    if (job.phase !== 'running') return { entry: { outage: { ...outage, runningSince: undefined } } };
    const runningSince = outage.runningSince ?? timestamp(now);
    const overAt = Date.parse(runningSince) + Math.max(afterMs, MINUTE);
    return now >= overAt ? { entry: {} } : { entry: { outage: { ...outage, runningSince } }, wakeAt: overAt };
  }
  const isDown = needsRecovery(job, flink);
  // Flink can lose a job with no change to FKO's status.
  const recheckAt = isUnseenByFko(job) ? now + Math.min(afterMs, RECHECK_MS) : undefined;
  // The start is stored first, since the restore's name is made from it.
  if (!outage)
    return isDown ? { entry: { outage: { since: timestamp(now) } }, wakeAt: now } : { entry: {}, wakeAt: recheckAt };

  const reference = referenceTo(job);
  const { namespace } = job.metadata;
  const name = derivedName(reference.name, `recover-${digest(`${jobKey(namespace, reference)}/${outage.since}`, 8)}`);
  const acted = { outage: { ...outage, restoreName: name } };
  if (restores.some(({ metadata }) => metadata.name === name)) return { entry: acted };
  if (!isDown) return { entry: isDown === undefined ? { outage } : {}, wakeAt: recheckAt };
  const dueAt = Date.parse(outage.since) + afterMs;
  if (now < dueAt) return { entry: { outage }, wakeAt: dueAt };
  if (restores.some((restore) => !isRestoreFinal(restore) && !restore.spec.dryRun)) return { entry: { outage } };

  const spec = {
    jobReference: reference,
    from: { latest: { includeCheckpoints: true, maxAge: autoRecover.maxAge } },
    // The policy asks for a savepoint where no checkpoint can be found.
    discardCurrentState: true,
    // Left waiting, it could start a job that has been suspended since, or be replayed from a backup.
    notAfter: timestamp(now + 5 * MINUTE),
  };
  const metadata = { namespace, name, annotations: { [Annotation.policy]: policy.metadata.name } };
  return { entry: acted, create: { type: RESTORES, object: { metadata, spec } } };
}

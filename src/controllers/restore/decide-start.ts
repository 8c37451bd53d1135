// PENDING: whether the restore may begin.
import type { Check, RestoreStatus, SavepointRestore } from '../../api/savepoint-restore.ts';
import { isSynced } from '../../api/synced.ts';
import { mayBeAlive } from '../../fko/activity.ts';
import { describeJob, type Job } from '../../fko/job.ts';
import { wasWrittenBy } from '../../fko/newest-state.ts';
import { isSuspended } from '../../fko/redeploy.ts';
import type { FkoObject } from '../../fko/resources.ts';
import { specDigestOf } from '../../fko/spec-digest.ts';
import { isOfRestoredJob } from '../../rules/abandoned.ts';
import { isAutomatic, isRestoreFinal, isUnderWay } from '../../rules/restore-state.ts';
import { oldestFirst } from '../../rules/savepoint-state.ts';
import type { Refusal } from '../../rules/start-point.ts';
import { snapshotKey } from '../../storage/location.ts';
import { sentences } from '../../util/text.ts';
import { MINUTE, SECOND, timestamp } from '../../util/time.ts';
import { derivedName } from '../derived-name.ts';
import type { Candidate } from './candidate.ts';
import { runChecks } from './checks.ts';
import { type Cause, complete, type Decision, enter, hasTimedOut, refuse, wait } from './decision.ts';
import { type Facts, newestPathOf, takesSafety } from './facts.ts';
import type { PaimonFacts } from './paimon-check.ts';
import { endsInRefusal } from './unsettled.ts';

/** How long automatic recovery waits for a store that fails, before it does without the job's checkpoints. */
const STORE_PATIENCE_MS = 3 * MINUTE;

/** Whether a failed check would still fail after the wait. In the middle of an upgrade little can be told of the job. */
function isLasting({ name }: Check, unsettled: Refusal): boolean {
  return (unsettled.reason === 'JobChanging' ? ['Files'] : ['Source', 'Files', 'Job']).includes(name);
}

/** What the restores alone say against beginning now. */
export function decideTurn(restore: SavepointRestore, ofJob: SavepointRestore[], now: number): Decision | undefined {
  const { notAfter, dryRun } = restore.spec;
  if (notAfter && now > Date.parse(notAfter)) {
    const message = `spec.notAfter, ${notAfter}, has passed. To restore now, create a new SavepointRestore.`;
    return refuse({ reason: 'Expired', message }, now);
  }
  if (!notAfter && !dryRun && isSynced(restore.metadata)) {
    const cause = 'This object is synced, so it would run again on a rebuilt cluster and send the job back in time.';
    return refuse({ reason: 'NotAfterRequired', message: `${cause} Create it with spec.notAfter.` }, now);
  }

  const open = ofJob.filter((each) => !isRestoreFinal(each) && !each.spec.dryRun);
  const first = open.find(isUnderWay) ?? open.filter((each) => !each.metadata.deletionTimestamp).sort(oldestFirst)[0];
  if (dryRun || !first || first.metadata.uid === restore.metadata.uid) return undefined;
  const message = `Waiting for SavepointRestore ${first.metadata.name}, since one restore of a job runs at a time.`;
  return {
    ...wait(restore, { reason: 'Queued', message }),
    // Its timeout starts with its turn.
    status: { state: 'PENDING', stepTimestamp: undefined },
    requeueAfterMs: 30 * SECOND,
  };
}

/** What the job's objects say against beginning now. */
export function jobObstacle(
  { spec }: SavepointRestore,
  found: { object: FkoObject; job: Job } | undefined,
  cluster: Job | undefined,
): Refusal | undefined {
  const name = describeJob(spec.jobReference);
  const waitFor = (reason: string, message: string): Refusal => ({ reason, message, transient: true });
  if (!found) return waitFor('JobNotFound', `There is no ${name}. If the job exists, check spec.jobReference.kind.`);
  const { job } = found;
  if (job.isSessionCluster) {
    return {
      reason: 'NotAJob',
      message: `${name} is a session cluster. Name one of its jobs, with kind: FlinkSessionJob.`,
    };
  }
  if (job.phase === 'deleting') return { reason: 'JobDeleted', message: `${name} is being deleted.` };
  if (!cluster) return waitFor('ClusterNotFound', `There is no FlinkDeployment ${job.clusterName} to run ${name}.`);
  return undefined;
}

export function decideObstacle(
  restore: SavepointRestore,
  name: 'Job' | 'Source',
  obstacle: Refusal,
  now: number,
): Decision {
  const stepTimestamp = restore.status?.stepTimestamp;
  if (obstacle.transient && !hasTimedOut(restore, now)) {
    const status: RestoreStatus = { state: 'PENDING', stepTimestamp: stepTimestamp ?? timestamp(now) };
    return { ...wait(restore, obstacle), status, requeueAfterMs: 2 * SECOND };
  }
  return refuse(obstacle, now, { checks: [{ name, result: 'Failed', message: obstacle.message }] });
}

/** `unsettled` is why the job is to be waited for, if it is. */
export function decideStart(
  restore: SavepointRestore,
  facts: Facts,
  { paimon, unsettled }: { paimon?: PaimonFacts; unsettled?: Refusal },
  now: number,
): Decision {
  const { object, job, activity, candidate } = facts;
  const record = candidate?.record;
  const checks = runChecks(restore, facts, paimon, now);
  const source = record && { kind: record.kind, name: record.metadata.name, uid: record.metadata.uid };
  const takenAt = candidate && placeInHistory(restore, facts, candidate, now);
  const status = { path: candidate?.path, source, sourceTimestamp: takenAt ? timestamp(takenAt) : undefined, checks };

  const failures = checks.filter(({ result }) => result === 'Failed');
  const certain = failures.filter((check) => !unsettled || isLasting(check, unsettled));
  if (certain.length > 0) {
    return refuse({ reason: 'CheckFailed', message: certain.map(({ message }) => message).join(' ') }, now, status);
  }
  // A dry run need not sit out a wait after which the restore would go on in any case.
  const isDecided = !unsettled || (restore.spec.dryRun && failures.length === 0 && !endsInRefusal(restore, facts));
  if (!isDecided) return decideObstacle(restore, 'Job', unsettled, now);
  if (restore.spec.dryRun) {
    const message = [
      'No check failed. This was a dry run: nothing was restored.',
      unsettled && `A restore would wait first. ${unsettled.message}`,
    ];
    return complete({ reason: 'DryRun', message: sentences(message) }, now, status);
  }

  const { newest } = facts;
  const age = now - Date.parse(restore.status?.stepTimestamp ?? timestamp(now));
  if (isAutomatic(restore) && newest.kind === 'unknown' && newest.mayPass && age < STORE_PATIENCE_MS) {
    return decideObstacle(
      restore,
      'Source',
      { reason: 'StoreUnreachable', message: newest.cause, transient: true },
      now,
    );
  }

  const safety = takesSafety(restore, facts);
  const previous = {
    jobUid: object.metadata.uid,
    jobId: job.jobId,
    deployedAt: job.deployedAt,
    generation: object.metadata.generation,
    specDigest: specDigestOf(object),
    suspended: isSuspended(object),
    restarting: (activity !== 'running' && mayBeAlive(activity)) || undefined,
    initialSavepointPath: job.initialPath,
    upgradeMode: object.spec?.job?.upgradeMode,
    allowNonRestoredState: object.spec?.job?.allowNonRestoredState ?? undefined,
    resumePath: safety ? undefined : newestPathOf(facts),
  };
  const { name, uid } = restore.metadata;
  const safetySavepointName = safety ? derivedName(name, `safety-${uid.slice(0, 8)}`) : undefined;
  const began: Cause = { reason: 'ChecksPassed', message: 'No check failed, so the restore begins.' };
  return enter({ ...status, state: 'STOPPING', previous, safetySavepointName, paimon: paimon?.rollback }, began, now);
}

/** When the job wrote the snapshot. Undefined for another job's, after which all of this job's own are abandoned. */
function placeInHistory(
  restore: SavepointRestore,
  facts: Facts,
  candidate: Candidate,
  now: number,
): number | undefined {
  const { record, path, takenAt, verification } = candidate;
  if (record) return isOfRestoredJob(restore, record) ? takenAt : undefined;
  const isNewest = snapshotKey(newestPathOf(facts) ?? '') === snapshotKey(path);
  if (!isNewest && !wasWrittenBy(facts, path)) return undefined;
  return takenAt ?? verification?.snapshot?.metadataModified ?? (isNewest ? now : undefined);
}

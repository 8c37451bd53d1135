// PENDING: whether the restore may begin.
import type { RestoreStatus, SavepointRestore } from '../../api/savepoint-restore.ts';
import { isSynced } from '../../api/synced.ts';
import { describeJob, type Job } from '../../fko/job.ts';
import { errorTrace, isSuspended } from '../../fko/redeploy.ts';
import type { FkoObject } from '../../fko/resources.ts';
import { FlinkError } from '../../flink/errors.ts';
import { rootCause } from '../../flink/stack-trace.ts';
import { isRestoreFinal, isUnderWay } from '../../rules/restore-state.ts';
import { oldestFirst } from '../../rules/savepoint-state.ts';
import type { Refusal } from '../../rules/start-point.ts';
import { SECOND, timestamp } from '../../util/time.ts';
import { derivedName } from '../derived-name.ts';
import { unreachableMessage } from '../trigger/decide-start.ts';
import type { FlinkView } from './ask-flink.ts';
import { type Facts, runChecks, takesSafety } from './checks.ts';
import { type Cause, complete, type Decision, enter, hasTimedOut, refuse, wait } from './decision.ts';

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
  const { object, job } = found;
  if (job.isSessionCluster) {
    return {
      reason: 'NotAJob',
      message: `${name} is a session cluster. Name one of its jobs, with kind: FlinkSessionJob.`,
    };
  }
  if (job.phase === 'deleting') return { reason: 'JobDeleted', message: `${name} is being deleted.` };
  if (!cluster) return waitFor('ClusterNotFound', `There is no FlinkDeployment ${job.clusterName} to run ${name}.`);
  // If FKO is down or rejects the spec, nobody would start a job that we have stopped.
  if (job.phase === 'running' && job.changing && spec.safetySavepoint !== 'Never') {
    const trace = errorTrace(object);
    const hint = trace ? `FKO says: ${rootCause(trace)}.` : 'If this lasts, check that FKO is running.';
    return waitFor('JobChanging', `FKO has yet to act on the latest spec of ${name}. ${hint}`);
  }
  return undefined;
}

/** A job that may be running is not cancelled for want of an answer. A JobManager that is recovering knows no job. */
export function flinkObstacle(
  { spec }: SavepointRestore,
  job: Job,
  flink: FlinkView | FlinkError,
): Refusal | undefined {
  if (job.phase !== 'running' || spec.safetySavepoint === 'Never') return undefined;
  if (!(flink instanceof FlinkError) && flink.details) return undefined;
  const cause =
    flink instanceof FlinkError
      ? unreachableMessage(flink)
      : 'FKO sees the job run, but its JobManager does not know it.';
  const message = `${cause} To restore with no safety savepoint, set safetySavepoint: Never.`;
  return { reason: 'JobManagerUnreachable', message, transient: true };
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

export function decideStart(restore: SavepointRestore, facts: Facts, now: number): Decision {
  const { object, candidate, resumePath } = facts;
  const record = candidate?.record;
  const checks = runChecks(restore, facts, now);
  const source = record && { kind: record.kind, name: record.metadata.name, uid: record.metadata.uid };
  const status = { path: candidate?.path, source, checks };

  const failures = checks.filter(({ result }) => result === 'Failed');
  if (failures.length > 0) {
    return refuse({ reason: 'CheckFailed', message: failures.map(({ message }) => message).join(' ') }, now, status);
  }
  if (restore.spec.dryRun) {
    return complete(
      { reason: 'DryRun', message: 'No check failed. This was a dry run: nothing was restored.' },
      now,
      status,
    );
  }

  const safety = takesSafety(restore, facts);
  const previous = {
    jobUid: object.metadata.uid,
    suspended: isSuspended(object),
    upgradeMode: object.spec?.job?.upgradeMode,
    allowNonRestoredState: object.spec?.job?.allowNonRestoredState ?? undefined,
    resumePath: safety ? undefined : resumePath,
  };
  const { name, uid } = restore.metadata;
  const safetySavepointName = safety ? derivedName(name, `safety-${uid.slice(0, 8)}`) : undefined;
  const began: Cause = { reason: 'ChecksPassed', message: 'No check failed, so the restore begins.' };
  return enter(
    { ...status, state: 'STOPPING', previous, safetySavepointName, paimon: facts.paimon?.rollback },
    began,
    now,
  );
}

// A job that is meant to run, and does not just now, is waited for: once it runs it can be stopped with a savepoint.
import type { SavepointRestore } from '../../api/savepoint-restore.ts';
import { type Activity, activityOf, isFkoBusy, mayBeAlive } from '../../fko/activity.ts';
import type { FlinkView } from '../../fko/ask-flink.ts';
import { describeJob, type Job } from '../../fko/job.ts';
import { errorTrace } from '../../fko/redeploy.ts';
import type { FkoObject } from '../../fko/resources.ts';
import { FlinkError } from '../../flink/errors.ts';
import { rootCause } from '../../flink/stack-trace.ts';
import { isAutomatic } from '../../rules/restore-state.ts';
import type { Refusal } from '../../rules/start-point.ts';
import { MINUTE } from '../../util/time.ts';
import { unreachableMessage } from '../trigger/decide-start.ts';
import { hasTimedOut } from './decision.ts';

export interface JobSighting {
  object: FkoObject;
  job: Job;
  flink: FlinkView | FlinkError;
  /** For how long its JobManager has said that it does not know the job. */
  notFoundForMs: number;
}

/** A JobManager that has just taken over does not know its jobs yet. */
const RECOVERY_GRACE_MS = MINUTE;

/** Why the restore cannot begin now. Undefined once a wait is over and the job may be redeployed as it is. */
export function unsettledCause(restore: SavepointRestore, sighting: JobSighting, now: number): Refusal | undefined {
  const { job, flink } = sighting;
  const activity = activityOf(job, flink);
  if (isAutomatic(restore)) return recoveryObstacle(job, activity);
  if (restore.spec.safetySavepoint === 'Never') return undefined;
  const cause = causeOf(restore, sighting, activity);
  const isOver = hasTimedOut(restore, now) && !endsInRefusal(restore, { job, activity });
  return cause && !isOver ? { ...cause, transient: true } : undefined;
}

/** A job that may be running well is not cancelled for want of an answer from Flink or FKO. */
export function endsInRefusal(
  { spec }: SavepointRestore,
  { job, activity }: { job: Job; activity: Activity },
): boolean {
  // If FKO is down or rejects the spec, nobody would start a job that we have stopped.
  if (isFkoBusy(job)) return activity === 'running' || job.phase === 'running';
  return job.phase === 'running' && !spec.discardCurrentState && activity === 'unreachable';
}

/** A policy has waited already, and has no business with a job that has come back by itself. */
function recoveryObstacle(job: Job, activity: Activity): Refusal | undefined {
  if (job.isGivenUp ? !mayBeAlive(activity) : activity === 'not-found') return undefined;
  const message = 'The job no longer needs automatic recovery.';
  return { reason: 'JobRecovered', message, transient: job.clusterState === 'MISSING' && job.phase === 'starting' };
}

function causeOf({ spec }: SavepointRestore, sighting: JobSighting, activity: Activity): Refusal | undefined {
  const { object, job, flink, notFoundForMs } = sighting;
  const name = describeJob(spec.jobReference);
  const skip = 'To restore at once, with no safety savepoint, set safetySavepoint: Never.';
  if (isFkoBusy(job)) {
    const trace = errorTrace(object);
    const hint = trace ? `FKO says: ${rootCause(trace)}.` : 'If this lasts, check that FKO is running.';
    const what = job.changing ? 'has yet to act on the latest spec of' : 'is upgrading';
    return { reason: 'JobChanging', message: `FKO ${what} ${name}. ${hint}` };
  }
  if (activity === 'unreachable' && job.phase === 'running') {
    const cause =
      flink instanceof FlinkError
        ? unreachableMessage(flink)
        : 'FKO sees the job run, but its JobManager does not know it.';
    return { reason: 'JobManagerUnreachable', message: `${cause} ${skip}` };
  }
  const mayComeBack =
    ['restarting', 'unreachable'].includes(activity) || (activity === 'not-found' && notFoundForMs < RECOVERY_GRACE_MS);
  const message = `Waiting up to ${spec.timeout} for ${name} to run all its tasks, so that it can be stopped with a savepoint. ${skip}`;
  return mayComeBack ? { reason: 'JobNotRunning', message } : undefined;
}

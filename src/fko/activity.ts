// What a job is doing now. Flink's word counts over FKO's status, which can be a minute old.
import type { FlinkError } from '../flink/errors.ts';
import { isTerminalState } from '../flink/replies.ts';
import { type FlinkView, viewOf } from './ask-flink.ts';
import type { Job } from './job.ts';

export type Activity =
  /** Flink runs all its tasks. */
  | 'running'
  /** Flink has it, and is starting, restarting or rescaling its tasks. */
  | 'restarting'
  /** It is meant to run, and no JobManager tells of it: there is a failover or an upgrade, or we are cut off. */
  | 'unreachable'
  /** It is suspended or has ended, and stays so until someone changes its spec. */
  | 'stopped'
  /** Its cluster is gone, or FKO asks for a manual restore. */
  | 'lost'
  /** FKO has submitted it, and its JobManager does not know it. A JobManager that is recovering looks the same. */
  | 'not-found';

export function activityOf(job: Job, flink: FlinkView | FlinkError): Activity {
  const { details, isNotFound } = viewOf(flink) ?? {};
  if (details && !isTerminalState(details.state)) {
    return details.state === 'RUNNING' && details.allTasksUp ? 'running' : 'restarting';
  }
  if (isSuspendedByFko(job) || job.phase === 'ended') return 'stopped';
  if (job.isGivenUp) return 'lost';
  if (details && !isFkoBusy(job)) return 'stopped';
  return isNotFound && isUnseenByFko(job) ? 'not-found' : 'unreachable';
}

/** Its run has not ended, so it may complete checkpoints and delete the older ones. */
export function mayBeAlive(activity: Activity): boolean {
  return ['running', 'restarting', 'unreachable'].includes(activity);
}

/** Whether it can write nothing more. FKO may yet bring back a job that is lost, from its HA metadata. */
export function isAtRest(job: Job, flink: FlinkView | FlinkError): boolean {
  return activityOf(job, flink) === 'stopped';
}

/** FKO is upgrading the job, or has yet to look at its latest spec. */
export function isFkoBusy(job: Job): boolean {
  return (job.changing || job.rollout === 'upgrading') && !isSuspendedByFko(job) && !job.isGivenUp;
}

/** FKO has submitted the job and did not see it at its last look. Only Flink can tell whether it is gone. */
export function isUnseenByFko({ phase, rollout, flinkState, clusterState = 'READY' }: Job): boolean {
  return phase === 'starting' && rollout !== 'upgrading' && flinkState === 'RECONCILING' && clusterState === 'READY';
}

/** A session job can stay UPGRADING, on an old generation, for as long as it is suspended. */
function isSuspendedByFko({ phase, isStoppedByFko, rollout }: Job): boolean {
  return phase === 'suspended' && (isStoppedByFko || rollout === 'never-deployed');
}

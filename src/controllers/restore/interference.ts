// The checks hold only for the job as it was. This notices a change between them and the restore's patch.
import type { SavepointRestore } from '../../api/savepoint-restore.ts';
import { type Activity, isFkoBusy, mayBeAlive } from '../../fko/activity.ts';
import type { Job } from '../../fko/job.ts';
import { hasUnusedNonce, isSuspended } from '../../fko/redeploy.ts';
import type { FkoObject } from '../../fko/resources.ts';
import { specDigestOf } from '../../fko/spec-digest.ts';
import { howToStart } from './commands.ts';
import { type Decision, enter, fail, hasTimedOut, wait } from './decision.ts';
import { giveUp } from './give-up.ts';

interface LiveJob {
  object: FkoObject;
  job: Job;
}

export function hasChangedSinceChecks(
  { status }: SavepointRestore,
  { object, job }: LiveJob,
  activity?: Activity,
): boolean {
  const { generation, specDigest, suspended, jobId, deployedAt } = status!.previous!;
  // Version 0.1 did not record what it had checked.
  if (!specDigest) return false;
  const hasNewSpec = specDigestOf(object) !== specDigest || hasUnusedNonce(object) || isSuspended(object) !== suspended;
  // FKO can keep the job id, as it does before version 1.10.
  const isRedeployed =
    (job.jobId ?? jobId) !== jobId || (job.deployedAt !== deployedAt && (!activity || mayBeAlive(activity)));
  return (object.metadata.generation !== generation && hasNewSpec) || isRedeployed;
}

/** For a job that the restore has not touched. */
export function checkAgain(now: number): Decision {
  const forgotten = { previous: undefined, deployment: undefined, paimon: undefined, safetySavepointName: undefined };
  const message = 'The job has changed since the checks, so they are made again.';
  return enter({ ...forgotten, state: 'PENDING' }, { reason: 'JobChanging', message }, now);
}

/** For the steps after the stop and before the first patch. */
export function decideInterference(
  restore: SavepointRestore,
  live: LiveJob,
  activity: Activity,
  now: number,
): Decision | undefined {
  const { object, job } = live;
  const { safetySavepointPath, safetySavepointName: name, previous } = restore.status!;
  const hasChanged = hasChangedSinceChecks(restore, live, activity);
  if (!safetySavepointPath) {
    const canBeSaved = previous!.restarting && activity === 'running' && restore.spec.safetySavepoint !== 'Never';
    return hasChanged || canBeSaved ? checkAgain(now) : undefined;
  }
  if (!hasChanged) return undefined;
  if (isSuspended(object)) return suspendedMeanwhile(restore, now);

  const cause =
    'The job was changed or redeployed after the checks, so it was not restored. Create a new SavepointRestore.';
  if (isFkoBusy(job)) {
    if (hasTimedOut(restore, now)) {
      const late = `FKO has not deployed the new spec yet, so the job may be stopped. ${howToStart(restore)}`;
      return fail({ reason: 'Superseded', message: `${cause} ${late}` }, now);
    }
    return wait(restore, {
      reason: 'JobChanging',
      message: 'The spec of the job has changed. Waiting for FKO to act on that.',
    });
  }
  // FKO may have deployed the new spec first, and then our savepoint stopped that run.
  if (activity === 'stopped') return giveUp(restore, object, { reason: 'Superseded', message: cause }, now);
  return fail({ reason: 'Superseded', message: `${cause} Its state from before is in Savepoint ${name}.` }, now);
}

export function suspendedMeanwhile({ status }: SavepointRestore, now: number): Decision {
  const message = `Someone suspended the job meanwhile. It stays stopped at Savepoint ${status!.safetySavepointName}.`;
  return fail({ reason: 'Superseded', message }, now);
}

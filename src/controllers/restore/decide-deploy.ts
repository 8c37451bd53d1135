// DEPLOYING and REVERTING: one patch, then proof.
import type { RestoreStatus, SavepointRestore } from '../../api/savepoint-restore.ts';
import { freshNonce, nonceIn, type Redeploy } from '../../fko/redeploy.ts';
import type { FkoObject } from '../../fko/resources.ts';
import { hasRollbackBegun } from '../../rules/restore-state.ts';
import { timestamp } from '../../util/time.ts';
import { CANCELLED, type Cause, complete, type Decision, enter, fail, hasTimedOut, wait } from './decision.ts';
import { putBack, restorePatch, revertPatch } from './patches.ts';
import { type DeploySighting, errorDigest, isDeployed, isUp, type Verdict, weighDeployment } from './proof.ts';

export function redeployOf({ status }: SavepointRestore): Redeploy {
  const { state, path, safetySavepointPath, previous, deployment } = status!;
  const { nonce } = deployment!;
  if (state === 'DEPLOYING') return { path, nonce };
  return {
    path: safetySavepointPath ?? previous!.resumePath,
    nonce,
    suspended: !safetySavepointPath,
  };
}

export function beginDeploy({ status }: SavepointRestore, object: FkoObject, now: number): Decision {
  const message = `Starting the job ${status!.path ? `from ${status!.path}` : 'with empty state'}.`;
  return enter({ state: 'DEPLOYING', deployment: newDeployment(object, now) }, { reason: 'Deploying', message }, now);
}

/** Goes back to the safety savepoint, or to being suspended, if the job may and can. */
export function giveUp(restore: SavepointRestore, object: FkoObject, cause: Cause, now: number): Decision {
  const { spec, status, metadata } = restore;
  const { safetySavepointPath, previous, deployment } = status!;
  // Our patch has overwritten the resume point of a suspended job.
  const ownResumePoint = deployment?.patched && previous!.suspended && previous!.resumePath;
  const hasWayBack = !hasRollbackBegun(restore) && (safetySavepointPath ?? ownResumePoint);
  if (!hasWayBack || (spec.onFailure === 'Leave' && !metadata.deletionTimestamp))
    return leave(restore, object, cause, now);

  const reverting = { state: 'REVERTING', error: cause.message, jobId: undefined } as const;
  const message = `${cause.message} Going back to ${wayBack(restore)}.`;
  return enter({ ...reverting, deployment: newDeployment(object, now) }, { reason: 'Reverting', message }, now);
}

export function decideDeploy(restore: SavepointRestore, sighting: DeploySighting, now: number): Decision {
  const { object, job } = sighting;
  const status = restore.status!;
  const redeploy = redeployOf(restore);
  const isRevert = status.state === 'REVERTING';
  const isCancelled = !isRevert && restore.metadata.deletionTimestamp !== undefined && !hasRollbackBegun(restore);

  if (!status.deployment!.patched) {
    const isSent = nonceIn(object.spec, redeploy) === redeploy.nonce;
    if (!isSent && isCancelled) return giveUp(restore, object, CANCELLED, now);
    const spec = (isRevert ? revertPatch : restorePatch)(restore, object, redeploy);
    return {
      effects: isSent ? [] : [{ kind: 'patch-job', spec }],
      status: { deployment: { ...status.deployment!, patched: true }, stepTimestamp: timestamp(now) },
    };
  }

  const deployed = isDeployed(status, object, redeploy);
  const jobId = deployed && !redeploy.suspended ? job.jobId : undefined;
  const weighed = weighDeployment(status, redeploy, sighting);
  if (weighed.kind !== 'pending') return conclude(restore, object, weighed, jobId, now);

  const lastCause = weighed.cause ?? status.deployment!.lastCause;
  const message = [weighed.message, lastCause].filter(Boolean).join(' ');
  // A job that runs may have made new state, which a revert would throw away.
  const runs = deployed && (job.phase === 'running' || isUp(sighting.flink));
  if (isCancelled && !runs) return giveUp(restore, object, CANCELLED, now);
  if (hasTimedOut(restore, now) && (sighting.isSettled || !isUp(sighting.flink))) {
    const late = `There is no proof after ${restore.spec.timeout} that the job has started. ${message}`;
    const verdict: Verdict = runs
      ? { kind: 'out-of-hand', reason: 'NotProven', message: late }
      : { kind: 'failed', message: late };
    return conclude(restore, object, verdict, jobId, now);
  }
  const waiting = isRevert
    ? { reason: 'Reverting', message: `${status.error} Going back to ${wayBack(restore)}. ${weighed.message}` }
    : { reason: 'Deploying', message };
  return { ...wait(restore, waiting), status: { jobId, deployment: { ...status.deployment!, lastCause } } };
}

function conclude(
  restore: SavepointRestore,
  object: FkoObject,
  verdict: Exclude<Verdict, { kind: 'pending' }>,
  jobId: string | undefined,
  now: number,
): Decision {
  const { state, error, path, safetySavepointName } = restore.status!;
  if (state === 'REVERTING') {
    const cause =
      verdict.kind === 'proven'
        ? { reason: 'Reverted', message: `${error} The job is back on ${wayBack(restore)}.` }
        : {
            reason: 'RevertFailed',
            message: `${error} Going back to ${wayBack(restore)} failed too. ${verdict.message}`,
          };
    return fail(cause, now, { jobId });
  }
  if (verdict.kind === 'failed')
    return giveUp(restore, object, { reason: 'StartFailed', message: verdict.message }, now);
  if (verdict.kind === 'out-of-hand') return leave(restore, object, verdict, now, { jobId });

  const message = `Flink runs job ${jobId}, ${path ? `restored from ${path}` : 'started with empty state'}.`;
  return {
    ...complete({ reason: 'Restored', message }, now, { jobId }),
    effects: [...putBack(restore, object), ...(safetySavepointName ? [{ kind: 'supersede-safety' } as const] : [])],
  };
}

function leave(
  restore: SavepointRestore,
  object: FkoObject,
  { reason, message }: Cause,
  now: number,
  status?: RestoreStatus,
): Decision {
  const before = !hasRollbackBegun(restore) && wayBack(restore);
  // Without the flag, the redeploy that FKO is about to make would cancel the job and then fail.
  const keepsFlag = restore.spec.allowNonRestoredState && isAwaitingFko(restore, object);
  const full = [
    message,
    before && `Its state from before is in ${before}.`,
    keepsFlag &&
      "FKO has yet to make the redeploy, so allowNonRestoredState stays in the job's spec. Take it out afterwards.",
  ];
  const failure = fail({ reason, message: full.filter(Boolean).join(' ') }, now, status);
  return { ...failure, effects: keepsFlag ? [] : putBack(restore, object) };
}

function isAwaitingFko(restore: SavepointRestore, object: FkoObject): boolean {
  const { state, path } = restore.status!;
  if (state !== 'DEPLOYING' || !path) return false;
  const redeploy = redeployOf(restore);
  return nonceIn(object.spec, redeploy) === redeploy.nonce && !isDeployed(restore.status!, object, redeploy);
}

function wayBack({ status }: SavepointRestore): string | undefined {
  return status!.safetySavepointPath
    ? `the safety savepoint ${status!.safetySavepointName}`
    : status!.previous!.resumePath;
}

function newDeployment(object: FkoObject, now: number): RestoreStatus['deployment'] {
  return {
    nonce: freshNonce(object, now),
    patched: false,
    oldJobId: object.status?.jobStatus?.jobId,
    oldErrorDigest: errorDigest(object),
  };
}

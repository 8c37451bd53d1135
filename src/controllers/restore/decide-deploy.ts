// DEPLOYING and REVERTING: one patch, then proof.
import type { Deployment, SavepointRestore } from '../../api/savepoint-restore.ts';
import { viewOf } from '../../fko/ask-flink.ts';
import type { FkoObject } from '../../fko/resources.ts';
import { specDigestOf } from '../../fko/spec-digest.ts';
import { hasRollbackBegun } from '../../rules/restore-state.ts';
import { sentences } from '../../util/text.ts';
import { SECOND, timestamp } from '../../util/time.ts';
import { howToStart } from './commands.ts';
import { CANCELLED, complete, type Decision, enter, fail, hasTimedOut, wait } from './decision.ts';
import { hasSpecChanged, isDeployed, isSent, newDeployment, redeployOf } from './deployment.ts';
import { giveUp, leave, stillToCome, wayBack } from './give-up.ts';
import { putBack, restorePatch, revertPatch } from './patches.ts';
import { type DeploySighting, SPEC_CHANGED, startedFrom, type Verdict, weighDeployment } from './proof.ts';
import { isUp, nextStability, timeToStable } from './stability.ts';

export function beginDeploy({ status }: SavepointRestore, object: FkoObject, now: number): Decision {
  const message = `Starting the job ${status!.path ? `from ${status!.path}` : 'with empty state'}.`;
  return enter({ state: 'DEPLOYING', deployment: newDeployment(object, now) }, { reason: 'Deploying', message }, now);
}

export function decidePatch(restore: SavepointRestore, object: FkoObject, now: number): Decision {
  const status = restore.status!;
  const isRevert = status.state === 'REVERTING';
  const patched = { deployment: { ...status.deployment!, patched: true }, stepTimestamp: timestamp(now) };
  // The step keeps its time, since the patch was made then and the job may have run since.
  if (isSent(restore, object)) return { status: { deployment: patched.deployment } };
  if (isCancelled(restore)) return giveUp(restore, object, CANCELLED, now);
  if (isRevert && hasSpecChanged(status, object)) {
    const message = [status.error, SPEC_CHANGED.message, status.safetySavepointPath && howToStart(restore)];
    return leave(restore, object, { ...SPEC_CHANGED, message: sentences(message) }, now);
  }
  const spec = (isRevert ? revertPatch : restorePatch)(restore, object, redeployOf(restore));
  const deployment = { ...patched.deployment, specDigest: specDigestOf(object) };
  return { effects: [{ kind: 'patch-job', spec }], status: { ...patched, deployment } };
}

export function decideProof(before: SavepointRestore, sighting: DeploySighting, now: number): Decision {
  const redeploy = redeployOf(before);
  const deployed = isDeployed(before.status!, sighting.object, redeploy) && !redeploy.suspended;
  const known = before.status!.deployment!;
  const deployment = deployed ? withFlinksWord(known, redeploy.path, sighting, now) : known;
  const seen = { jobId: deployed ? sighting.job.jobId : undefined, deployment };
  const decision = decideSeen({ ...before, status: { ...before.status, ...seen } }, sighting, known.runningSince, now);
  return { ...decision, status: { ...seen, ...decision.status } };
}

/** Flink forgets what it has said at the next failover, so it is kept in the status. */
function withFlinksWord(
  known: Deployment,
  path: string | undefined,
  sighting: DeploySighting,
  now: number,
): Deployment {
  const view = viewOf(sighting.flink);
  const isFromPath = startedFrom(path, sighting);
  const { job, isAfterGap, hasStoredCheckpoint } = sighting;
  const next = { ...known, ...nextStability(known, view, now), restored: known.restored || isFromPath || undefined };
  const hasFailedOver = isFromPath === false && !!view!.statistics!.latest.restored;
  const mayHaveRunUnseen = known.unobserved || isAfterGap || (job.phase === 'running' && !known.restored);
  return {
    ...next,
    checkpointed: next.checkpointed || hasFailedOver || hasStoredCheckpoint || undefined,
    unobserved: (mayHaveRunUnseen && !view?.statistics && hasStoredCheckpoint === undefined) || undefined,
  };
}

function decideSeen(
  restore: SavepointRestore,
  sighting: DeploySighting,
  wasUpSince: string | undefined,
  now: number,
): Decision {
  const { object, job, flink } = sighting;
  const status = restore.status!;
  const deployment = status.deployment!;
  const redeploy = redeployOf(restore);
  const verdict = weighDeployment(status, redeploy, sighting);
  if (verdict.kind === 'running') {
    const isOver = redeploy.suspended || viewOf(flink)?.details?.state === 'FINISHED';
    return isOver ? conclude(restore, object, verdict, now) : awaitStability(restore, sighting, wasUpSince, now);
  }
  if (verdict.kind !== 'pending') return conclude(restore, object, verdict, now);

  const lastCause = verdict.cause ?? deployment.lastCause;
  const message = sentences([verdict.message, lastCause]);
  // A job that runs may have made new state, which a revert would throw away.
  const runs = status.jobId !== undefined && (job.phase === 'running' || isUp(flink));
  if (isCancelled(restore) && !runs && !deployment.checkpointed) return giveUp(restore, object, CANCELLED, now);
  if (hasTimedOut(restore, now) && (sighting.isSettled || !isUp(flink))) {
    const late = `There is no proof after ${restore.spec.timeout} that the job has started. ${message}`;
    const isSeenDown = deployment.restored && viewOf(flink)?.statistics !== undefined;
    const final: Verdict =
      runs && !isSeenDown
        ? { kind: 'out-of-hand', reason: 'NotProven', message: late }
        : { kind: 'failed', message: late };
    return conclude(restore, object, final, now);
  }
  return { ...waitWith(restore, message), status: { deployment: { ...deployment, lastCause } } };
}

/**
 * A job that is up gets one whole `stableFor` even past the timeout, which may be shorter, or may have run out while
 * the operator was down. `wasUpSince` is the `runningSince` of the look before this one.
 */
function awaitStability(
  restore: SavepointRestore,
  sighting: DeploySighting,
  wasUpSince: string | undefined,
  now: number,
): Decision {
  const deployment = restore.status!.deployment!;
  const left = timeToStable(restore, deployment, now);
  if (left === 0) return conclude(restore, sighting.object, { kind: 'running' }, now);
  const goal = `stay up for ${restore.spec.stableFor} with no restart`;
  if (wasUpSince && wasUpSince !== deployment.runningSince && hasTimedOut(restore, Date.parse(wasUpSince))) {
    const message = `The job did not ${goal} within ${restore.spec.timeout}. ${deployment.lastCause ?? "See the JobManager's log."}`;
    return conclude(restore, sighting.object, { kind: 'failed', message }, now);
  }
  const waiting = waitWith(restore, `Flink runs all tasks. Waiting for them to ${goal}.`);
  return { ...waiting, requeueAfterMs: Math.min(left, SECOND) };
}

function waitWith(restore: SavepointRestore, message: string): Decision {
  const { state, error } = restore.status!;
  return state === 'REVERTING'
    ? wait(restore, { reason: 'Reverting', message: `${error} Going back to ${wayBack(restore)}. ${message}` })
    : wait(restore, { reason: 'Deploying', message });
}

function conclude(
  restore: SavepointRestore,
  object: FkoObject,
  verdict: Exclude<Verdict, { kind: 'pending' }>,
  now: number,
): Decision {
  const status = restore.status!;
  const { state, error, path, jobId } = status;
  if (state === 'REVERTING') {
    if (verdict.kind === 'running') {
      return fail({ reason: 'Reverted', message: `${error} The job is back on ${wayBack(restore)}.` }, now);
    }
    const isArmed = isSent(restore, object) && !isDeployed(status, object, redeployOf(restore));
    const message = [
      `${error} Going back to ${wayBack(restore)} failed too.`,
      verdict.message,
      isArmed && stillToCome(restore),
    ];
    return fail({ reason: 'RevertFailed', message: sentences(message) }, now);
  }
  if (verdict.kind === 'failed')
    return giveUp(restore, object, { reason: 'StartFailed', message: verdict.message }, now);
  if (verdict.kind === 'out-of-hand') return leave(restore, object, verdict, now);

  const message = `Flink runs job ${jobId}, ${path ? `restored from ${path}` : 'started with empty state'}.`;
  return {
    ...complete({ reason: 'Restored', message }, now),
    effects: [{ kind: 'supersede', newJobId: jobId }, ...putBack(restore, object)],
  };
}

function isCancelled(restore: SavepointRestore): boolean {
  return restore.status!.state === 'DEPLOYING' && !!restore.metadata.deletionTimestamp && !hasRollbackBegun(restore);
}

// What becomes of the job when a restore fails: it goes back to its state from before, or is left and the user is told how.
import type { SavepointRestore } from '../../api/savepoint-restore.ts';
import type { FkoObject } from '../../fko/resources.ts';
import { hasRollbackBegun } from '../../rules/restore-state.ts';
import { quoteForeign, sentences } from '../../util/text.ts';
import { SECOND } from '../../util/time.ts';
import { howToStart } from './commands.ts';
import { type Cause, type Decision, enter, fail, hasTimedOut, wait } from './decision.ts';
import { hasNewJobId, isDeployed, isSent, newDeployment, redeployOf } from './deployment.ts';
import { putBack, takeBackPatch } from './patches.ts';

/** Goes back to the job's state from before, if the job may and can. */
export function giveUp(restore: SavepointRestore, object: FkoObject, cause: Cause, now: number): Decision {
  const { spec, status, metadata } = restore;
  if (!canGoBack(restore, object) || (spec.onFailure === 'Leave' && !metadata.deletionTimestamp)) {
    return leave(restore, object, cause, now);
  }
  if (status!.deployment?.checkpointed) {
    const why = 'The new run has completed a checkpoint, which a revert would throw away, so the job is left as it is.';
    return leave(restore, object, { ...cause, message: `${cause.message} ${why}` }, now);
  }
  if (status!.deployment?.unobserved) {
    const why =
      'The new run may have completed checkpoints that the operator did not see, so the job is left as it is.';
    return leave(restore, object, { ...cause, message: `${cause.message} ${why}` }, now);
  }
  const reverting = { state: 'REVERTING', error: cause.message, jobId: undefined } as const;
  const message = `${cause.message} Going back to ${wayBack(restore)}.`;
  return enter({ ...reverting, deployment: newDeployment(object, now) }, { reason: 'Reverting', message }, now);
}

function canGoBack(restore: SavepointRestore, object: FkoObject): boolean {
  const { state, safetySavepointPath, previous, deployment } = restore.status!;
  if (hasRollbackBegun(restore)) return false;
  if (safetySavepointPath) return true;
  // Until FKO acts on our patch, the job still has its own resume point and its HA metadata.
  const isRedeployed = deployment?.patched && (state !== 'DEPLOYING' || hasFkoBegun(restore, object));
  const wasAlive = previous!.suspended || (previous!.restarting && state === 'DEPLOYING');
  return Boolean(isRedeployed && wasAlive && previous!.resumePath);
}

/** A nonce that stayed in the spec would redeploy the job whenever FKO comes to it, with nobody watching. */
export function leave(restore: SavepointRestore, object: FkoObject, cause: Cause, now: number): Decision {
  const before = !hasRollbackBegun(restore) && wayBack(restore);
  const failure = (...more: (string | false | undefined)[]): Decision => {
    const message = [cause.message, before && `Its state from before is in ${before}.`, ...more];
    return fail({ reason: cause.reason, message: sentences(message) }, now);
  };
  if (!isAwaitingFko(restore, object)) return { ...failure(), effects: putBack(restore, object) };

  // After a Paimon rollback, only this redeploy fits the tables.
  if (!hasFkoBegun(restore, object) && !hasRollbackBegun(restore)) {
    const isStopped = restore.status!.safetySavepointPath !== undefined && cause.reason !== 'Superseded';
    const takenBack =
      "FKO was not seen to begin the redeploy, so it has been taken out of the job's spec. Check the job, in case FKO had just begun.";
    const spec = takeBackPatch(restore, object);
    return { ...failure(takenBack, isStopped && howToStart(restore)), effects: [{ kind: 'patch-job', spec }] };
  }
  // Without the flag, the redeploy that FKO is about to make would cancel the job and then fail.
  const keepsFlag = restore.spec.allowNonRestoredState && restore.status!.path !== undefined;
  const flag = "allowNonRestoredState stays in the job's spec for that. Take it out afterwards.";
  return { ...failure(stillToCome(restore), keepsFlag && flag), effects: keepsFlag ? [] : putBack(restore, object) };
}

export function stillToCome(restore: SavepointRestore): string {
  const { path } = redeployOf(restore);
  return `The redeploy ${path ? `from ${path}` : 'with empty state'} stays in the job's spec, and FKO will make it when it can.`;
}

/** For a step whose write the API server refuses, as it does while FKO's webhook is down. */
export function decideRefusal(restore: SavepointRestore, decision: Decision, refusal: string, now: number): Decision {
  const cause = `The API server refuses the next step: ${quoteForeign(refusal)}.`;
  if (!hasTimedOut(restore, now)) {
    const message = `${cause} It is tried again for up to ${restore.spec.timeout}.`;
    return { ...wait(restore, { reason: 'StepRefused', message }), requeueAfterMs: 2 * SECOND };
  }
  const { state, error, safetySavepointPath } = restore.status!;
  const patch = decision.effects?.find((effect) => effect.kind === 'patch-job');
  const isLastStep = decision.status?.resultTimestamp !== undefined;
  const remedy = isLastStep
    ? patch && `Make this change to the job's spec yourself: ${JSON.stringify(patch.spec)}.`
    : safetySavepointPath && !hasRollbackBegun(restore)
      ? `The job is not running. Mend that first. ${howToStart(restore)}`
      : 'Once that is mended, create a new SavepointRestore.';
  const before = isLastStep ? decision.progress!.message : state === 'REVERTING' && error;
  const message = sentences([before, cause, remedy]);
  return fail({ reason: 'StepRefused', message }, now, { jobId: decision.status?.jobId });
}

export function wayBack({ status }: SavepointRestore): string | undefined {
  return status!.safetySavepointPath
    ? `the safety savepoint ${status!.safetySavepointName}`
    : status!.previous!.resumePath;
}

function isAwaitingFko(restore: SavepointRestore, object: FkoObject): boolean {
  const status = restore.status!;
  return status.state === 'DEPLOYING' && isSent(restore, object) && !isDeployed(status, object, redeployOf(restore));
}

function hasFkoBegun(restore: SavepointRestore, object: FkoObject): boolean {
  return isDeployed(restore.status!, object, redeployOf(restore)) || hasNewJobId(restore.status!, object);
}

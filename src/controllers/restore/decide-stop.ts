// STOPPING: the safety savepoint, from its request to its path.
import { conditionOf } from '../../api/conditions.ts';
import type { SavepointRestore } from '../../api/savepoint-restore.ts';
import type { Savepoint } from '../../api/savepoint.ts';
import type { Job } from '../../fko/job.ts';
import { isSuspended } from '../../fko/redeploy.ts';
import type { FkoObject } from '../../fko/resources.ts';
import { isAbandonRequested, isFinal, isInFlight, isOutcomeUnknown } from '../../rules/savepoint-state.ts';
import { MINUTE } from '../../util/time.ts';
import { afterStop } from './decide-rollback.ts';
import { CANCELLED, type Cause, type Decision, fail, hasTimedOut, refuse, wait } from './decision.ts';
import { giveUp } from './give-up.ts';
import { checkAgain, hasChangedSinceChecks, suspendedMeanwhile } from './interference.ts';

export interface StopSighting {
  object: FkoObject;
  job: Job;
  safety?: Savepoint;
  /** The source's record was deleted between the checks and the moment from which deletion spares it. */
  sourceIsGone: boolean;
  /** For how long the safety savepoint has been without a record or a result. */
  lostForMs: number;
}

/** FKO looks at a job once a minute by default. */
const FKO_PATIENCE_MS = 2 * MINUTE;

export function isSafetyLost({ status }: SavepointRestore, safety: Savepoint | undefined): boolean {
  return safety ? isOutcomeUnknown(safety) : status!.safetySavepointUid !== undefined;
}

export function decideStop(restore: SavepointRestore, sighting: StopSighting, now: number): Decision {
  const { object, job, safety, sourceIsGone } = sighting;
  const { safetySavepointName: name, previous } = restore.status!;
  const isDeleted = restore.metadata.deletionTimestamp !== undefined;
  const isLost = isSafetyLost(restore, safety);

  if (!safety && !isLost) {
    if (isDeleted) return refuse(CANCELLED, now);
    if (sourceIsGone) return refuse({ reason: 'BeingDeleted', message: 'The savepoint has just been deleted.' }, now);
    if (hasChangedSinceChecks(restore, sighting)) return checkAgain(now);
    if (!name) return afterStop(restore, object, now);
    return { effects: [{ kind: 'create-safety' }], requeueAfterMs: 0 };
  }

  // FKO notes what a finished job stopped with.
  const noted = isLost && job.flinkState === 'FINISHED' && job.resumePath?.includes(`/${name}-`);
  const safetySavepointPath = safety?.status?.path ?? (noted ? job.resumePath : undefined);
  if (safetySavepointPath) {
    const saved = { ...restore, status: { ...restore.status, safetySavepointPath } };
    let next = isDeleted ? giveUp(saved, object, CANCELLED, now) : afterStop(saved, object, now);
    if (isSuspended(object) && !previous!.suspended) next = suspendedMeanwhile(restore, now);
    return { ...next, status: { ...next.status, safetySavepointPath } };
  }
  if (isLost) return awaitFko(restore, sighting.lostForMs, now);
  const next = followSafety(restore, safety!, now);
  return { ...next, status: { ...next.status, safetySavepointUid: safety!.metadata.uid } };
}

function followSafety(restore: SavepointRestore, safety: Savepoint, now: number): Decision {
  const { name } = safety.metadata;
  const isDeleted = restore.metadata.deletionTimestamp !== undefined;
  const says = conditionOf(safety, 'Ready')?.message ?? '';
  if (isFinal(safety) && !isInFlight(safety)) {
    if (isDeleted) return refuse(CANCELLED, now);
    const cause = isAbandonRequested(safety) ? 'It was given up before Flink could take it.' : says;
    const remedy = 'Nothing was redeployed. To restore without one, set safetySavepoint: Never.';
    return fail(
      { reason: 'SafetySavepointFailed', message: `The safety savepoint ${name} failed. ${cause} ${remedy}` },
      now,
    );
  }
  const stopping: Cause = { reason: 'Stopping', message: `Stopping the job with Savepoint ${name}. ${says}`.trim() };
  // Flink cannot call a stop off, so one in flight is awaited whatever happens.
  const abandons = (isDeleted || hasTimedOut(restore, now)) && !isInFlight(safety) && !isAbandonRequested(safety);
  return { ...wait(restore, stopping), effects: abandons ? [{ kind: 'abandon-safety' }] : [] };
}

function awaitFko(restore: SavepointRestore, lostForMs: number, now: number): Decision {
  const cause = `The result of the safety savepoint ${restore.status!.safetySavepointName} is lost.`;
  if (lostForMs < FKO_PATIENCE_MS) {
    return wait(restore, { reason: 'RecoveringResult', message: `${cause} Waiting for FKO to report on the job.` });
  }
  const message = `${cause} Nothing was redeployed. If the job has stopped, restore it again.`;
  return fail({ reason: 'SafetySavepointFailed', message }, now);
}

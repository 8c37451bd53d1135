// What a restore writes to the job's spec, and what it puts back.
import type { SavepointRestore } from '../../api/savepoint-restore.ts';
import { isSuspended, type Redeploy, redeployPatch, type SpecPatch } from '../../fko/redeploy.ts';
import type { FkoObject } from '../../fko/resources.ts';
import type { Effect } from './decision.ts';

export function restorePatch({ spec }: SavepointRestore, object: FkoObject, redeploy: Redeploy): SpecPatch {
  const patch = redeployPatch(object, redeploy);
  const { allowNonRestoredState } = spec;
  const differs = redeploy.path && (object.spec?.job?.allowNonRestoredState ?? false) !== allowNonRestoredState;
  return differs ? { ...patch, job: { ...patch.job, allowNonRestoredState } } : patch;
}

export function revertPatch(restore: SavepointRestore, object: FkoObject, redeploy: Redeploy): SpecPatch {
  return { job: { ...redeployPatch(object, redeploy).job, ...borrowedFields(restore, object) } };
}

export function putBack(restore: SavepointRestore, object: FkoObject): Effect[] {
  const job = borrowedFields(restore, object);
  return Object.keys(job).length > 0 ? [{ kind: 'patch-job', spec: { job } }] : [];
}

/**
 * Undoes a patch that FKO has not acted on. The old nonce does not go back in: if FKO is acting on ours just now, it would
 * take that for a new one, and start the job from the old path.
 */
export function takeBackPatch(restore: SavepointRestore, object: FkoObject): SpecPatch {
  const { previous, path } = restore.status!;
  const initialSavepointPath = previous!.initialSavepointPath ?? null;
  return {
    ...(!path && { restartNonce: null }),
    job: {
      ...borrowedFields(restore, object),
      ...(path && { savepointRedeployNonce: null }),
      ...((object.spec?.job?.initialSavepointPath ?? null) !== initialSavepointPath && { initialSavepointPath }),
      ...(previous!.suspended && !isSuspended(object) && { state: 'suspended' }),
    },
  };
}

/** The old values of the fields that still hold ours. One that someone has changed since is theirs. */
function borrowedFields({ spec, status }: SavepointRestore, object: FkoObject): SpecPatch['job'] {
  const { previous, deployment, path } = status!;
  const now = object.spec?.job ?? {};
  if (!deployment) return {};
  if (!path) {
    const isOurs = now.upgradeMode === 'stateless' && (previous!.upgradeMode ?? 'stateless') !== 'stateless';
    return isOurs ? { upgradeMode: previous!.upgradeMode } : {};
  }
  const before = previous!.allowNonRestoredState;
  const isOurs =
    now.allowNonRestoredState === spec.allowNonRestoredState && (before ?? false) !== spec.allowNonRestoredState;
  return isOurs ? { allowNonRestoredState: before ?? null } : {};
}

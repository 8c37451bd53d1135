// The redeploy that a restore, or its revert, asks FKO for.
import type { Deployment, RestoreStatus, SavepointRestore } from '../../api/savepoint-restore.ts';
import { errorTrace, freshNonce, hasActedOn, nonceIn, type Redeploy } from '../../fko/redeploy.ts';
import type { FkoObject } from '../../fko/resources.ts';
import { specDigestOf } from '../../fko/spec-digest.ts';
import { digest } from '../../util/digest.ts';

export function newDeployment(object: FkoObject, now: number): Deployment {
  return {
    nonce: freshNonce(object, now),
    patched: false,
    oldJobId: object.status?.jobStatus?.jobId,
    oldErrorDigest: errorDigest(object),
    specDigest: specDigestOf(object),
  };
}

export function redeployOf({ status }: SavepointRestore): Redeploy {
  const { state, path, safetySavepointPath, previous, deployment } = status!;
  const { nonce } = deployment!;
  if (state === 'DEPLOYING') return { path, nonce };
  return {
    path: safetySavepointPath ?? previous!.resumePath,
    nonce,
    suspended: previous!.suspended && !safetySavepointPath,
  };
}

/** Our nonce is in the spec. That is so before `deployment.patched` is stored. */
export function isSent(restore: SavepointRestore, object: FkoObject): boolean {
  const redeploy = redeployOf(restore);
  return nonceIn(object.spec, redeploy) === redeploy.nonce;
}

/** A sync can take our nonce out afterwards, and FKO then forgets it. A new job is there all the same. */
export function isDeployed(status: RestoreStatus, object: FkoObject, redeploy: Redeploy): boolean {
  return (
    status.jobId !== undefined ||
    hasActedOn(object, redeploy) ||
    (hasNewJobId(status, object) && !redeploy.suspended && nonceIn(object.spec, redeploy) === undefined)
  );
}

/** FKO stores it after it has cancelled the old job, and before it submits the new one. */
export function hasNewJobId({ deployment }: RestoreStatus, object: FkoObject): boolean {
  const jobId = object.status?.jobStatus?.jobId;
  return jobId !== undefined && jobId !== deployment!.oldJobId;
}

export function hasSpecChanged({ deployment }: RestoreStatus, object: FkoObject): boolean {
  return deployment?.specDigest !== undefined && deployment.specDigest !== specDigestOf(object);
}

/** FKO's error as a stack trace, unless it had that one before. */
export function newErrorOf(object: FkoObject, oldErrorDigest: string | undefined): string | undefined {
  return errorDigest(object) === oldErrorDigest ? undefined : errorTrace(object);
}

function errorDigest({ status }: FkoObject): string | undefined {
  return status?.error && digest(status.error, 12);
}

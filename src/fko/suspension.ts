// Suspending with a savepoint. FKO takes one only under upgradeMode: savepoint, so a job's own mode is noted and put back.
import { Annotation } from '../api/names.ts';
import { deployedSpec } from './job.ts';
import { isSuspended } from './redeploy.ts';
import type { FkoObject } from './resources.ts';

export interface JobPatch {
  metadata?: { annotations?: Record<string, string | null> };
  spec: object;
}

export const RESUME_PATCH: JobPatch = { spec: { job: { state: 'running' } } };

export function suspendPatch({ spec }: FkoObject): JobPatch {
  const mode = spec?.job?.upgradeMode ?? 'stateless';
  return {
    metadata: { annotations: mode === 'savepoint' ? undefined : { [Annotation.upgradeMode]: mode } },
    spec: { job: { state: 'suspended', upgradeMode: 'savepoint' } },
  };
}

/** The rest of a sentence that begins with the job. */
export function resumeRefusal(object: FkoObject): string | undefined {
  const deployed = deployedSpec(object);
  const stoppedWith = deployed?.job?.state === 'suspended' ? deployed.job.upgradeMode : undefined;
  if (
    !isSuspended(object) ||
    !deployed ||
    ![object.spec?.job?.upgradeMode ?? 'stateless', stoppedWith].includes('stateless')
  )
    return undefined;
  const remedy = 'If that is what you want, set spec.job.state: running yourself.';
  return `would start with empty state, because of upgradeMode: stateless. ${remedy}`;
}

/** For a job that runs again. A mode that someone has set since is theirs. */
export function ownModePatch({ metadata, spec }: FkoObject): JobPatch | undefined {
  const upgradeMode = metadata.annotations?.[Annotation.upgradeMode];
  if (!upgradeMode) return undefined;
  const job = spec?.job?.upgradeMode === 'savepoint' ? { upgradeMode } : {};
  return { metadata: { annotations: { [Annotation.upgradeMode]: null } }, spec: { job } };
}

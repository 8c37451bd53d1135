// Suspending with a savepoint. FKO takes one only under upgradeMode: savepoint, so a job's own mode is noted and put back.
import { Annotation } from '../api/names.ts';
import { deployRefusal } from './deploy-refusal.ts';
import { toJob } from './job.ts';
import { isKeptInHa } from './newest-state.ts';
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

/** This and `resumeRefusal` give the rest of a sentence that begins with the job. */
export function suspendRefusal(object: FkoObject): string | undefined {
  const refusal = deployRefusal(object, toJob(object));
  return refusal && `could not be resumed as it is now. It ${refusal}`;
}

export function resumeRefusal(object: FkoObject): string | undefined {
  const job = toJob(object);
  if (!isSuspended(object) || job.rollout === 'never-deployed') return undefined;
  // FKO goes by how it stopped the job, and Flink prefers HA metadata to any path.
  if (job.isStoppedByFko && isKeptInHa(job)) return undefined;
  const isStateless = job.upgradeMode === 'stateless' || (job.isStoppedByFko && job.deployedMode === 'stateless');
  const remedy = 'If that is what you want, set spec.job.state: running yourself.';
  return isStateless
    ? `would start with empty state, because of upgradeMode: stateless. ${remedy}`
    : deployRefusal(object, job);
}

/** For a job that runs again. A mode that someone has set since is theirs. */
export function ownModePatch({ metadata, spec }: FkoObject): JobPatch | undefined {
  const upgradeMode = metadata.annotations?.[Annotation.upgradeMode];
  if (!upgradeMode) return undefined;
  const job = spec?.job?.upgradeMode === 'savepoint' ? { upgradeMode } : {};
  return { metadata: { annotations: { [Annotation.upgradeMode]: null } }, spec: { job } };
}

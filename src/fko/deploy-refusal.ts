// Jobs that FKO would deploy with other code or other state than the user expects.
import { flattenConfiguration } from '../flink/configuration.ts';
import { type Job, versionIn } from './job.ts';
import type { FkoObject } from './resources.ts';
import { restorePathKeyOf } from './restore-path.ts';

interface DeployRefusal {
  /** The rest of a sentence that begins with the job, without its full stop. */
  cause: string;
  remedy: string;
}

/** Why nothing may make FKO deploy the job, as the rest of a sentence that begins with the job, and the remedy. */
export function deployRefusal(
  object: Pick<FkoObject, 'kind' | 'spec'>,
  job?: Job,
  { hasPath = true } = {},
): string | undefined {
  const refusal = (job && rollbackRefusal(job)) ?? restorePathRefusal(object, { hasPath });
  return refusal && `${refusal.cause}. ${refusal.remedy}`;
}

export function rollbackRefusal({ rollout }: Job): DeployRefusal | undefined {
  if (rollout !== 'rolled-back') return undefined;
  return {
    cause: 'was rolled back by FKO, and its spec still holds the version that failed, which FKO would deploy',
    remedy: 'Put the working spec back first, by undoing the last change to it.',
  };
}

export function restorePathRefusal(
  { kind, spec }: Pick<FkoObject, 'kind' | 'spec'>,
  { hasPath = true } = {},
): DeployRefusal | undefined {
  const key = restorePathKeyOf(kind as Job['kind'], flattenConfiguration(spec?.flinkConfiguration), versionIn(spec), {
    hasPath,
  });
  if (!key) return undefined;
  return {
    cause: `has ${key} in its flinkConfiguration, so Flink would start it from that path`,
    remedy: 'Remove that setting. For a first start, use spec.job.initialSavepointPath.',
  };
}

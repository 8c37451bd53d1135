// Jobs that FKO would deploy with other code or other state than the user expects.
import { flattenConfiguration } from '../flink/configuration.ts';
import { restorePathKeyOf } from './effective.ts';
import { type Job, versionIn } from './job.ts';
import type { FkoObject } from './resources.ts';

/** Why nothing may make FKO deploy the job again, as the rest of a sentence that begins with the job. */
export function deployRefusal(object: FkoObject, job: Job): string | undefined {
  return rollbackRefusal(job) ?? restorePathRefusal(object);
}

export function rollbackRefusal({ rollout }: Job): string | undefined {
  if (rollout !== 'rolled-back') return undefined;
  const remedy = 'Put the working spec back first. It is in status.reconciliationStatus.lastStableSpec.';
  return `was rolled back by FKO, and its spec still holds the version that failed, which FKO would deploy. ${remedy}`;
}

export function restorePathRefusal({ kind, spec }: Pick<FkoObject, 'kind' | 'spec'>): string | undefined {
  const key = restorePathKeyOf(kind as Job['kind'], flattenConfiguration(spec?.flinkConfiguration), versionIn(spec));
  return (
    key && `has ${key} in its flinkConfiguration, so Flink would start it from that path instead. Remove that setting.`
  );
}

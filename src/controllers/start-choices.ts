import type { JobReference } from '../api/fields.ts';
import { DETACHED_SAVEPOINTS, SAVEPOINTS } from '../api/names.ts';
import type { RestoreSource } from '../api/savepoint-restore.ts';
import type { KubeClient } from '../kube/client.ts';
import type { Choices, Starter } from '../rules/start-point.ts';

export function jobSelector({ kind, name }: JobReference): string {
  return `spec.jobReference.kind=${kind},spec.jobReference.name=${name}`;
}

/** Reads past the caches: one that lags would start a job from an older savepoint, or from a deleted one. */
export async function readChoices(client: KubeClient, from: RestoreSource, starter: Starter): Promise<Choices> {
  const { namespace } = starter;
  const { savepointName, detachedSavepointName, latest } = from;
  if (savepointName) {
    const savepoint = await client.get(SAVEPOINTS, { namespace, name: savepointName });
    return { savepoints: savepoint ? [savepoint] : [], detached: [] };
  }
  if (detachedSavepointName) {
    const record = await client.get(DETACHED_SAVEPOINTS, { name: detachedSavepointName });
    return { savepoints: [], detached: record ? [record] : [] };
  }
  const fieldSelector = latest && jobSelector(latest.jobReference ?? starter.job);
  // In this order, a savepoint that is detached meanwhile is in one list or the other.
  const savepoints = await client.list(SAVEPOINTS, { namespace, fieldSelector });
  return { savepoints, detached: await client.list(DETACHED_SAVEPOINTS) };
}

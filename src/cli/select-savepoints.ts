import { SAVEPOINTS } from '../api/names.ts';
import type { Savepoint } from '../api/savepoint.ts';
import { heldPath, knownTimeOf, type SavepointRecord, takenAt } from '../rules/record.ts';
import { oldestFirst, sourceOf } from '../rules/savepoint-state.ts';
import { fileTimeOf } from '../rules/start-order.ts';
import { type Cluster, explainMissingCrd } from './cluster.ts';
import { parseJobArgument } from './job-argument.ts';

export interface Filter {
  job?: string;
  allNamespaces?: boolean;
  selector?: string;
  state?: string;
  source?: string;
  /** Milliseconds. */
  olderThan?: number;
}

/** Oldest first. The job need not exist any more. */
export async function selectSavepoints({ client, namespace }: Cluster, filter: Filter): Promise<Savepoint[]> {
  const job = filter.job === undefined ? {} : parseJobArgument(filter.job);
  const fieldSelector = Object.entries<string | undefined>(job)
    .filter(([, value]) => value)
    .map(([field, value]) => `spec.jobReference.${field}=${value}`)
    .join(',');
  const selection = { namespace: filter.allNamespaces ? undefined : namespace, labelSelector: filter.selector };
  const savepoints = await client.list(SAVEPOINTS, { ...selection, fieldSelector }).catch(explainMissingCrd);
  return savepoints
    .filter((savepoint) => !filter.state || (savepoint.status?.state ?? 'TRIGGER_PENDING') === filter.state)
    .filter((savepoint) => !filter.source || sourceOf(savepoint) === filter.source)
    .filter((savepoint) => Date.now() - takenAt(savepoint) >= (filter.olderThan ?? -Infinity))
    .sort(byAge);
}

/** The age of an imported one's record would make old state look fresh. */
export function hasUnknownAge(record: SavepointRecord): boolean {
  return heldPath(record) !== undefined && knownTimeOf(record) === undefined;
}

/** Oldest first. Those of unknown age count as the oldest, as they do for retention, and go by their files. */
export function byAge(a: SavepointRecord, b: SavepointRecord): number {
  const timeOf = (record: SavepointRecord): number =>
    (hasUnknownAge(record) ? fileTimeOf(record) : undefined) ?? takenAt(record);
  return Number(hasUnknownAge(b)) - Number(hasUnknownAge(a)) || timeOf(a) - timeOf(b) || oldestFirst(a, b);
}

/** Ends a sentence that says nothing was found, so that a typo in a filter does not read as an empty namespace. */
export function describeScope({ namespace }: Cluster, filter: Filter): string {
  const { job, allNamespaces, selector, state, source, olderThan } = filter;
  return [
    job && ` for the job "${job}"`,
    !allNamespaces && ` in namespace ${namespace}`,
    (selector ?? state ?? source ?? olderThan) !== undefined && ' with these filters',
  ]
    .filter(Boolean)
    .join('');
}

import { isDeepStrictEqual } from 'node:util';
import { nextConditions } from '../../api/conditions.ts';
import type { KStatus } from '../../api/fields.ts';
import type { ResourceType } from '../../api/meta.ts';
import type { KubeClient } from '../../kube/client.ts';
import type { Source } from '../../kube/informer.ts';
import type { Outcome, Reconciled } from './outcome.ts';

/** The status that an outcome asks for, or undefined if the object has it already. */
export function nextStatus<T extends Reconciled>(object: T, outcome: Outcome<T>, now: number): KStatus | undefined {
  const { status, progress, conditions: updates } = outcome;
  if (!status && !progress && !updates) return undefined;
  const { generation } = object.metadata;
  const conditions = nextConditions(object.status?.conditions ?? [], { progress, updates, generation, now });
  // Through JSON, as the API server will see it: without the undefined fields.
  const next = JSON.parse(
    JSON.stringify({ ...object.status, ...status, conditions, observedGeneration: generation }),
  ) as KStatus;
  return isDeepStrictEqual(next, object.status) ? undefined : next;
}

function metadataPatch<T extends Reconciled>({ metadata }: T, outcome: Outcome<T>): object | undefined {
  const labels = Object.entries(outcome.labels ?? {}).filter(([key, value]) => metadata.labels?.[key] !== value);
  return labels.length > 0 ? { labels: Object.fromEntries(labels) } : undefined;
}

/**
 * Writes an outcome, and says whether there was anything to write. Every write is conditional on the version that
 * the decision saw, so a decision from a stale cache never takes effect.
 */
export async function storeOutcome<T extends Reconciled>(
  client: KubeClient,
  source: Source<T>,
  object: T,
  outcome: Outcome<T>,
): Promise<boolean> {
  const type = source.type as ResourceType<Reconciled>;
  let current: Reconciled = object;

  const patch = metadataPatch(object, outcome);
  if (patch) {
    const metadata = { ...patch, resourceVersion: current.metadata.resourceVersion };
    source.noteWritten((current = await client.patch(type, current.metadata, { metadata })));
  }
  const status = nextStatus(object, outcome, Date.now());
  if (status) source.noteWritten((current = await client.replace(type, { ...current, status }, 'status')));
  return current !== object;
}

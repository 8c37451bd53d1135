import { conditionOf, type HasConditions } from '../api/conditions.ts';
import type { KubeObject, ResourceType } from '../api/meta.ts';
import type { KubeClient } from '../kube/client.ts';
import { SECOND } from '../util/time.ts';
import { follow, NO_OPERATOR } from './follow.ts';
import { note } from './terminal.ts';

type Stepping = KubeObject & HasConditions & { status?: { state?: string } };

interface Options<T> {
  isFinal: (object: T) => boolean;
  timeoutMs: number;
  /** Leaves out the line for the final state. */
  quietEnd?: boolean;
}

/** Watches an object until it is final or gone, with a line for each step. */
export async function followSteps<T extends Stepping>(
  client: KubeClient,
  type: ResourceType<T>,
  object: T,
  { isFinal, timeoutMs, quietEnd }: Options<T>,
): Promise<{ last?: T; timedOut: boolean }> {
  const began = performance.now();
  let shown: string | undefined;
  const hint = setTimeout(() => {
    if (!shown) note(NO_OPERATOR);
  }, 10 * SECOND).unref();

  const until = (current: T | undefined): boolean => {
    if (!current || (quietEnd && isFinal(current))) return true;
    const ready = conditionOf(current, 'Ready');
    const line = isFinal(current) ? current.status!.state : ready && `${current.status!.state}: ${ready.message}`;
    if (line !== shown) note(`${((performance.now() - began) / SECOND).toFixed(1).padStart(6)}s  ${line}`);
    shown = line;
    return isFinal(current);
  };
  return follow(client, type, object, { timeoutMs, until }).finally(() => clearTimeout(hint));
}

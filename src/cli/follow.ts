import type { KubeObject, ResourceType } from '../api/meta.ts';
import type { KubeClient, Selection } from '../kube/client.ts';
import { Informer } from '../kube/informer.ts';
import { silentLogger } from '../util/logger.ts';
import { pause } from '../util/time.ts';
import { note } from './terminal.ts';

export const NO_OPERATOR = 'The operator has not acted on it. Is it running, and does it serve this namespace?';

/**
 * Watches, through any outage of the API server, until `find` gives something. Undefined means that the time ran
 * out; 0 is no limit. `onceWatching` is for a change whose every effect must be seen.
 */
export async function watchFor<T extends KubeObject, Found>(
  client: KubeClient,
  type: ResourceType<T>,
  selection: Selection,
  find: (objects: T[]) => Found | undefined,
  { timeoutMs, onceWatching }: { timeoutMs: number; onceWatching?: () => Promise<unknown> },
): Promise<Found | undefined> {
  const informer = new Informer(client, type, {
    slim: (raw) => raw,
    selections: [selection],
    logger: { ...silentLogger, warn: (fields, message) => note(`${message}: ${(fields as { error: string }).error}`) },
  });
  const done = new AbortController();
  let found: Found | undefined;
  const look = (): void => {
    found ??= find([...informer.cache.values()]);
    if (found !== undefined) done.abort();
  };

  void informer.run(done.signal);
  const started = informer.synced.then(async () => {
    informer.cache.onChange(look);
    await onceWatching?.();
    look();
  });
  const over = pause(timeoutMs || Infinity, done.signal);
  try {
    await Promise.race([over, started.then(() => over)]);
    return found;
  } finally {
    done.abort();
  }
}

export interface FollowOptions<T> {
  /** Called with each version, and with undefined once the object is gone. */
  until: (object: T | undefined) => boolean;
  timeoutMs: number;
  onceWatching?: () => Promise<unknown>;
}

/** Watches one object. `last` is undefined if it has been deleted. */
export async function follow<T extends KubeObject>(
  client: KubeClient,
  type: ResourceType<T>,
  object: T,
  options: FollowOptions<T>,
): Promise<{ last?: T; timedOut: boolean }> {
  const { namespace, name, uid } = object.metadata;
  let last: T | undefined = object;
  const find = (objects: T[]): true | undefined => {
    last = objects.find(({ metadata }) => metadata.uid === uid);
    return options.until(last) || !last || undefined;
  };
  const finished = await watchFor(client, type, { namespace, fieldSelector: `metadata.name=${name}` }, find, options);
  return { last, timedOut: !finished };
}

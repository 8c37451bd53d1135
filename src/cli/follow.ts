import type { KubeObject, ResourceType } from '../api/meta.ts';
import type { KubeClient } from '../kube/client.ts';
import { Informer } from '../kube/informer.ts';
import { silentLogger } from '../util/logger.ts';
import { pause } from '../util/time.ts';
import { note } from './terminal.ts';

export interface FollowOptions<T> {
  /** Called with each version, and with undefined once the object is gone. */
  until: (object: T | undefined) => boolean;
  /** 0 waits for ever. */
  timeoutMs: number;
}

/** Watches one object, through any outage of the API server. `last` is undefined if it has been deleted. */
export async function follow<T extends KubeObject>(
  client: KubeClient,
  type: ResourceType<T>,
  object: T,
  { until, timeoutMs }: FollowOptions<T>,
): Promise<{ last?: T; timedOut: boolean }> {
  const { namespace, name, uid } = object.metadata;
  const informer = new Informer(client, type, {
    slim: (raw) => raw,
    selections: [{ namespace, fieldSelector: `metadata.name=${name}` }],
    logger: { ...silentLogger, warn: (fields, message) => note(`${message}: ${(fields as { error: string }).error}`) },
  });

  const done = new AbortController();
  let last: T | undefined = object;
  const look = (): void => {
    if (done.signal.aborted) return;
    const current = informer.cache.get(object.metadata);
    last = current?.metadata.uid === uid ? current : undefined;
    if (until(last) || !last) done.abort();
  };
  informer.cache.onChange(look);
  void informer.synced.then(look);
  void informer.run(done.signal);

  await pause(timeoutMs || Infinity, done.signal);
  const timedOut = !done.signal.aborted;
  done.abort();
  return { last, timedOut };
}

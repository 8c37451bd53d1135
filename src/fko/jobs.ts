import type { JobReference } from '../api/fields.ts';
import type { Change } from '../kube/cache.ts';
import type { KubeClient, Selection } from '../kube/client.ts';
import { ignoreNotFound } from '../kube/errors.ts';
import { Informer } from '../kube/informer.ts';
import type { Logger } from '../util/logger.ts';
import { type Job, toJob } from './job.ts';
import { type FkoObject, FLINK_DEPLOYMENTS, FLINK_SESSION_JOBS } from './resources.ts';

/** FKO's two kinds behind one look-up. */
export class Jobs {
  readonly informers: Record<Job['kind'], Informer<FkoObject, Job>>;
  readonly #client: KubeClient;

  constructor(client: KubeClient, selections: Selection[], logger: Logger) {
    this.#client = client;
    const options = { slim: toJob, selections, logger };
    this.informers = {
      FlinkDeployment: new Informer(client, FLINK_DEPLOYMENTS, options),
      FlinkSessionJob: new Informer(client, FLINK_SESSION_JOBS, options),
    };
  }

  get(namespace: string, { kind, name }: JobReference): Job | undefined {
    return this.informers[kind].cache.get({ namespace, name });
  }

  /** Reads past the cache. */
  refresh(namespace: string, { kind, name }: JobReference): Promise<Job | undefined> {
    return this.informers[kind].refresh({ namespace, name });
  }

  async listLive(selections: Selection[]): Promise<Job[]> {
    const lists = [FLINK_DEPLOYMENTS, FLINK_SESSION_JOBS].flatMap((type) =>
      selections.map((selection) => this.#client.list(type, selection).catch(ignoreNotFound)),
    );
    return (await Promise.all(lists)).flatMap((objects) => objects?.map(toJob) ?? []);
  }

  cluster(namespace: string, name: string): Job | undefined {
    return this.get(namespace, { kind: 'FlinkDeployment', name });
  }

  onChange(listener: (change: Change<Job>) => void): void {
    for (const informer of Object.values(this.informers)) informer.cache.onChange(listener);
  }
}

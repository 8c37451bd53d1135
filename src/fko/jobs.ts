import pMap from 'p-map';
import type { JobReference } from '../api/fields.ts';
import type { KubeObject } from '../api/meta.ts';
import type { Change } from '../kube/cache.ts';
import type { KubeClient, Selection } from '../kube/client.ts';
import { ignoreNotFound } from '../kube/errors.ts';
import { Informer } from '../kube/informer.ts';
import type { Logger } from '../util/logger.ts';
import { SharedReads } from '../util/shared-reads.ts';
import { type Job, toJob } from './job.ts';
import { RecentActions } from './recent-actions.ts';
import { type FkoObject, FLINK_DEPLOYMENTS, FLINK_SESSION_JOBS } from './resources.ts';

/** FKO's two kinds behind one look-up. */
export class Jobs {
  readonly informers: Record<Job['kind'], Informer<FkoObject, Job>>;
  readonly #client: KubeClient;
  readonly #actions = new RecentActions();
  readonly #lists = new SharedReads<Job[]>();

  constructor(client: KubeClient, selections: Selection[], logger: Logger) {
    this.#client = client;
    const options = { slim: toJob, selections, logger };
    this.informers = {
      FlinkDeployment: new Informer(client, FLINK_DEPLOYMENTS, options),
      FlinkSessionJob: new Informer(client, FLINK_SESSION_JOBS, options),
    };
    this.onChange((change) => this.#actions.note(change, performance.now()));
  }

  /** Milliseconds until a write to its metadata can no longer make FKO forget what it has just done. */
  waitBeforeWriting(job: Job): number {
    return this.#actions.waitBeforeWriting(job, performance.now());
  }

  get(namespace: string, { kind, name }: JobReference): Job | undefined {
    return this.informers[kind].cache.get({ namespace, name });
  }

  /** Reads past the cache. */
  refresh(namespace: string, { kind, name }: JobReference): Promise<Job | undefined> {
    return this.informers[kind].refresh({ namespace, name });
  }

  /** No older than the call. Callers share a list, since each deletion asks for all jobs of its namespace. */
  async listLive(selections: Selection[]): Promise<Job[]> {
    const lists = Object.values(this.informers).flatMap((informer) =>
      selections.map((selection) =>
        this.#lists.read(JSON.stringify([informer.type.kind, selection]), () => this.#list(informer, selection)),
      ),
    );
    return (await Promise.all(lists)).flat();
  }

  cluster(namespace: string, name: string): Job | undefined {
    return this.get(namespace, { kind: 'FlinkDeployment', name });
  }

  onChange(listener: (change: Change<Job>) => void): void {
    for (const informer of Object.values(this.informers)) informer.cache.onChange(listener);
  }

  /** FKO's objects are large, so only those are fetched of which the cache has another version. */
  async #list(informer: Informer<FkoObject, Job>, selection: Selection): Promise<Job[]> {
    const listed = (await this.#client.listMetadata(informer.type, selection).catch(ignoreNotFound)) ?? [];
    const current = (metadata: KubeObject['metadata']): Job | Promise<Job | undefined> => {
      const cached = informer.cache.get(metadata);
      const isSame =
        cached?.metadata.uid === metadata.uid && cached.metadata.resourceVersion === metadata.resourceVersion;
      return isSame ? cached : informer.refresh(metadata);
    };
    return (await pMap(listed, current, { concurrency: 16 })).filter((job) => job !== undefined);
  }
}

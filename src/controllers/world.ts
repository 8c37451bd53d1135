import { conditionOf } from '../api/conditions.ts';
import type { JobReference } from '../api/fields.ts';
import { SAVEPOINTS, STORES } from '../api/names.ts';
import type { SavepointStore } from '../api/savepoint-store.ts';
import type { Savepoint } from '../api/savepoint.ts';
import { jobKey } from '../fko/job.ts';
import { Jobs } from '../fko/jobs.ts';
import type { Index } from '../kube/cache.ts';
import type { KubeClient } from '../kube/client.ts';
import { type AnyInformer, Informer, withoutManagedFields } from '../kube/informer.ts';
import { findGrant } from '../rules/coverage.ts';
import type { Logger } from '../util/logger.ts';

/** The cached view of the cluster that all controllers share. */
export class World {
  readonly savepoints: Informer<Savepoint>;
  readonly stores: Informer<SavepointStore>;
  readonly jobs: Jobs;
  readonly #savepointsByJob: Index<Savepoint>;

  constructor(client: KubeClient, namespaces: string[] | undefined, logger: Logger) {
    const selections = namespaces?.map((namespace) => ({ namespace }));
    this.savepoints = new Informer(client, SAVEPOINTS, { slim: withoutManagedFields, selections, logger });
    this.stores = new Informer(client, STORES, { slim: withoutManagedFields, logger });
    this.jobs = new Jobs(client, selections, logger);
    this.#savepointsByJob = this.savepoints.cache.index((savepoint) => [jobKeyOf(savepoint)]);
  }

  /** Nothing works without these kinds. */
  get ownInformers(): AnyInformer[] {
    return [this.savepoints, this.stores];
  }

  get informers(): AnyInformer[] {
    return [...this.ownInformers, ...Object.values(this.jobs.informers)];
  }

  grantFor(namespace: string, path: string, options?: { toWrite: boolean }): ReturnType<typeof findGrant> {
    return findGrant(this.stores.cache.values(), namespace, path, options);
  }

  /** When a store comes, goes, is changed, or starts or stops working. */
  onStoresChange(listener: () => void): void {
    const essence = (store?: SavepointStore): string | undefined =>
      store && `${store.metadata.uid}/${store.metadata.generation}/${conditionOf(store, 'Ready')?.status}`;
    this.stores.cache.onChange(({ before, after }) => essence(before) !== essence(after) && listener());
  }

  savepointsOf(namespace: string, job: JobReference): Savepoint[] {
    return this.#savepointsByJob(jobKey(namespace, job));
  }
}

export function jobKeyOf({ metadata, spec }: Savepoint): string {
  return jobKey(metadata.namespace, spec.jobReference);
}

import type { JobReference } from '../api/fields.ts';
import { SAVEPOINTS } from '../api/names.ts';
import type { Savepoint } from '../api/savepoint.ts';
import { jobKey } from '../fko/job.ts';
import { Jobs } from '../fko/jobs.ts';
import type { Index } from '../kube/cache.ts';
import type { KubeClient } from '../kube/client.ts';
import { type AnyInformer, Informer, withoutManagedFields } from '../kube/informer.ts';
import type { Logger } from '../util/logger.ts';

/** The cached view of the cluster that all controllers share. */
export class World {
  readonly savepoints: Informer<Savepoint>;
  readonly jobs: Jobs;
  readonly #savepointsByJob: Index<Savepoint>;

  constructor(client: KubeClient, namespaces: string[] | undefined, logger: Logger) {
    const selections = namespaces?.map((namespace) => ({ namespace }));
    this.savepoints = new Informer(client, SAVEPOINTS, { slim: withoutManagedFields, selections, logger });
    this.jobs = new Jobs(client, selections, logger);
    this.#savepointsByJob = this.savepoints.cache.index((savepoint) => [jobKeyOf(savepoint)]);
  }

  /** Nothing works without these kinds. */
  get ownInformers(): AnyInformer[] {
    return [this.savepoints];
  }

  get informers(): AnyInformer[] {
    return [...this.ownInformers, ...Object.values(this.jobs.informers)];
  }

  savepointsOf(namespace: string, job: JobReference): Savepoint[] {
    return this.#savepointsByJob(jobKey(namespace, job));
  }
}

export function jobKeyOf({ metadata, spec }: Savepoint): string {
  return jobKey(metadata.namespace, spec.jobReference);
}

import { conditionOf } from '../api/conditions.ts';
import type { DetachedSavepoint } from '../api/detached-savepoint.ts';
import type { JobReference } from '../api/fields.ts';
import type { KubeObject, ResourceType } from '../api/meta.ts';
import { DETACHED_SAVEPOINTS, RESTORES, SAVEPOINTS, STORES } from '../api/names.ts';
import type { SavepointRestore } from '../api/savepoint-restore.ts';
import type { SavepointStore } from '../api/savepoint-store.ts';
import type { Savepoint } from '../api/savepoint.ts';
import { type Job, jobKey } from '../fko/job.ts';
import { Jobs } from '../fko/jobs.ts';
import { FLINK_STATE_SNAPSHOTS, type StateSnapshot, toStateSnapshot } from '../fko/snapshot.ts';
import type { Index } from '../kube/cache.ts';
import type { KubeClient, Selection } from '../kube/client.ts';
import { type AnyInformer, Informer, withoutManagedFields } from '../kube/informer.ts';
import { findGrant } from '../rules/coverage.ts';
import { keysNamedBy } from '../rules/needs.ts';
import { heldKeys, homeOf, type SavepointRecord } from '../rules/record.ts';
import { snapshotKey } from '../storage/location.ts';
import type { Logger } from '../util/logger.ts';

/** The cached view of the cluster that all controllers share. A `key` is a path's `snapshotKey`. */
export class World {
  /** The namespaces that the operator serves. */
  readonly selections: Selection[];
  readonly savepoints: Informer<Savepoint>;
  readonly detached: Informer<DetachedSavepoint>;
  readonly stores: Informer<SavepointStore>;
  readonly restores: Informer<SavepointRestore>;
  readonly jobs: Jobs;
  readonly snapshots: Informer<KubeObject, StateSnapshot>;
  readonly snapshotsAt: Index<StateSnapshot>;
  readonly #savepointsByJob: Index<Savepoint>;
  readonly #restoresByJob: Index<SavepointRestore>;
  readonly #recordsByKey: Index<SavepointRecord>[];
  readonly #jobsByKey: Index<Job>[];

  constructor(client: KubeClient, namespaces: string[] | undefined, logger: Logger) {
    const selections = (this.selections = namespaces?.map((namespace) => ({ namespace })) ?? [{}]);
    this.savepoints = new Informer(client, SAVEPOINTS, { slim: withoutManagedFields, selections, logger });
    this.detached = new Informer(client, DETACHED_SAVEPOINTS, { slim: withoutManagedFields, logger });
    this.stores = new Informer(client, STORES, { slim: withoutManagedFields, logger });
    this.restores = new Informer(client, RESTORES, { slim: withoutManagedFields, selections, logger });
    this.jobs = new Jobs(client, selections, logger);
    this.snapshots = new Informer(client, FLINK_STATE_SNAPSHOTS, { slim: toStateSnapshot, selections, logger });

    this.snapshotsAt = this.snapshots.cache.index(keysOfSnapshot);
    this.#savepointsByJob = this.savepoints.cache.index((savepoint) => [jobKeyOf(savepoint)]);
    this.#restoresByJob = this.restores.cache.index((restore) => [jobKeyOf(restore)]);
    this.#recordsByKey = [this.savepoints.cache.index(heldKeys), this.detached.cache.index(heldKeys)];
    this.#jobsByKey = Object.values(this.jobs.informers).map(({ cache }) => cache.index(keysNamedBy));
  }

  /** Nothing works without these kinds. */
  get ownInformers(): AnyInformer[] {
    return [this.savepoints, this.detached, this.stores, this.restores];
  }

  get informers(): AnyInformer[] {
    return [...this.ownInformers, ...Object.values(this.jobs.informers), this.snapshots];
  }

  grantFor(namespace: string, path: string, options?: { toWrite: boolean }): ReturnType<typeof findGrant> {
    return findGrant(this.stores.cache.values(), namespace, path, options);
  }

  savepointsOf(namespace: string, job: JobReference): Savepoint[] {
    return this.#savepointsByJob(jobKey(namespace, job));
  }

  restoresOf(namespace: string, job: JobReference): SavepointRestore[] {
    return this.#restoresByJob(jobKey(namespace, job));
  }

  recordsAt(key: string): SavepointRecord[] {
    return this.#recordsByKey.flatMap((index) => index(key));
  }

  /** The jobs that name a record's path, and the one that it was taken of. */
  jobsAround(record: SavepointRecord): Job[] {
    const home = homeOf(record);
    const naming = heldKeys(record).flatMap((key) => this.#jobsByKey.flatMap((index) => index(key)));
    const own = home && this.jobs.get(home.namespace, home.job);
    return [...new Set(own ? [own, ...naming] : naming)];
  }

  /** When a store comes, goes, is changed, or starts or stops working. */
  onStoresChange(listener: () => void): void {
    const essence = (store?: SavepointStore): string | undefined =>
      store && `${store.metadata.uid}/${store.metadata.generation}/${conditionOf(store, 'Ready')?.status}`;
    this.stores.cache.onChange(({ before, after }) => essence(before) !== essence(after) && listener());
  }

  /** Calls back with each record of a kind whose path a changed job or snapshot names, or named. */
  onNeighbourChange({ kind }: ResourceType, listener: (record: SavepointRecord) => void): void {
    const notify = (keys: string[]): void => {
      for (const key of new Set(keys)) {
        for (const record of this.recordsAt(key)) if (record.kind === kind) listener(record);
      }
    };
    const keysOfJob = (job?: Job): string[] =>
      job ? [...keysNamedBy(job), ...job.history.map(({ path }) => snapshotKey(path))] : [];
    this.jobs.onChange(({ before, after }) => notify([...keysOfJob(before), ...keysOfJob(after)]));
    this.snapshots.cache.onChange(({ before, after }) => notify(keysOfSnapshot((after ?? before)!)));
  }
}

export function jobKeyOf({ metadata, spec }: Savepoint | SavepointRestore): string {
  return jobKey(metadata.namespace, spec.jobReference);
}

function keysOfSnapshot({ savepoint }: StateSnapshot): string[] {
  return savepoint ? [snapshotKey(savepoint.path)] : [];
}

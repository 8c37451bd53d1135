import { conditionOf } from '../api/conditions.ts';
import type { DetachedSavepoint } from '../api/detached-savepoint.ts';
import type { JobReference } from '../api/fields.ts';
import type { KubeObject, ResourceType } from '../api/meta.ts';
import { DETACHED_SAVEPOINTS, POLICIES, RESTORES, SAVEPOINTS, STORES } from '../api/names.ts';
import type { SavepointPolicy } from '../api/savepoint-policy.ts';
import type { SavepointRestore } from '../api/savepoint-restore.ts';
import type { SavepointStore } from '../api/savepoint-store.ts';
import type { Savepoint } from '../api/savepoint.ts';
import { type Job, jobKey, referenceTo } from '../fko/job.ts';
import { Jobs } from '../fko/jobs.ts';
import { FLINK_STATE_SNAPSHOTS, type StateSnapshot, toStateSnapshot } from '../fko/snapshot.ts';
import type { Index } from '../kube/cache.ts';
import type { KubeClient, Selection } from '../kube/client.ts';
import { type AnyInformer, Informer, withoutManagedFields } from '../kube/informer.ts';
import { findGrant } from '../rules/coverage.ts';
import { catalogUidOf } from '../rules/imported.ts';
import { keysNamedBy } from '../rules/needs.ts';
import { appliesTo, readPolicy } from '../rules/policy.ts';
import type { Usage } from '../rules/protection.ts';
import { heldKeys, homeOf, isAttached, type SavepointRecord } from '../rules/record.ts';
import { keysUsedBy } from '../rules/restore-state.ts';
import { snapshotKey } from '../storage/location.ts';
import type { Logger } from '../util/logger.ts';
import { LiveLists } from './live-lists.ts';

/** The cached view of the cluster that all controllers share. A `key` is a path's `snapshotKey`. */
export class World {
  /** The namespaces that the operator serves. */
  readonly selections: Selection[];
  readonly savepoints: Informer<Savepoint>;
  readonly detached: Informer<DetachedSavepoint>;
  readonly stores: Informer<SavepointStore>;
  readonly restores: Informer<SavepointRestore>;
  readonly policies: Informer<SavepointPolicy>;
  readonly jobs: Jobs;
  readonly live: LiveLists;
  readonly snapshots: Informer<KubeObject, StateSnapshot>;
  readonly snapshotsAt: Index<StateSnapshot>;
  readonly #restoresByKey: Index<SavepointRestore>;
  readonly #snapshotsByJob: Index<StateSnapshot>;
  readonly policiesIn: Index<SavepointPolicy>;
  readonly savepointsIn: Index<Savepoint>;
  readonly #jobsByNamespace: Index<Job>[];
  readonly #savepointsByJob: Index<Savepoint>;
  readonly #restoresByJob: Index<SavepointRestore>;
  readonly #recordsByKey: Index<SavepointRecord>[];
  readonly #recordsByCatalogUid: Index<SavepointRecord>[];
  readonly #recordsByStartedJob: Index<SavepointRecord>[];
  readonly #jobsByKey: Index<Job>[];
  readonly #jobsByUid: Index<Job>[];

  constructor(client: KubeClient, namespaces: string[] | undefined, logger: Logger) {
    const selections = (this.selections = namespaces?.map((namespace) => ({ namespace })) ?? [{}]);
    this.savepoints = new Informer(client, SAVEPOINTS, { slim: withoutManagedFields, selections, logger });
    this.detached = new Informer(client, DETACHED_SAVEPOINTS, { slim: withoutManagedFields, logger });
    this.stores = new Informer(client, STORES, { slim: withoutManagedFields, logger });
    this.restores = new Informer(client, RESTORES, { slim: withoutManagedFields, selections, logger });
    this.policies = new Informer(client, POLICIES, { slim: withoutManagedFields, selections, logger });
    this.jobs = new Jobs(client, selections, logger);
    this.live = new LiveLists(client);
    this.snapshots = new Informer(client, FLINK_STATE_SNAPSHOTS, { slim: toStateSnapshot, selections, logger });

    this.snapshotsAt = this.snapshots.cache.index(keysOfSnapshot);
    this.#restoresByKey = this.restores.cache.index(keysUsedBy);
    this.#snapshotsByJob = this.snapshots.cache.index(({ metadata, job }) =>
      job ? [jobKey(metadata.namespace, job)] : [],
    );
    this.policiesIn = this.policies.cache.index(namespaceOf);
    this.savepointsIn = this.savepoints.cache.index(namespaceOf);
    this.#jobsByNamespace = Object.values(this.jobs.informers).map(({ cache }) => cache.index(namespaceOf));
    this.#savepointsByJob = this.savepoints.cache.index((savepoint) => [jobKeyOf(savepoint)]);
    this.#restoresByJob = this.restores.cache.index((restore) => [jobKeyOf(restore)]);
    this.#recordsByKey = [this.savepoints.cache.index(heldKeys), this.detached.cache.index(heldKeys)];
    this.#recordsByCatalogUid = [this.savepoints.cache.index(catalogUids), this.detached.cache.index(catalogUids)];
    this.#jobsByKey = Object.values(this.jobs.informers).map(({ cache }) => cache.index(keysNamedBy));
    this.#jobsByUid = Object.values(this.jobs.informers).map(({ cache }) =>
      cache.index(({ metadata }) => [metadata.uid]),
    );
    this.#recordsByStartedJob = [this.savepoints.cache.index(startedJobs), this.detached.cache.index(startedJobs)];
  }

  /** Nothing works without these kinds. */
  get ownInformers(): AnyInformer[] {
    return [this.savepoints, this.detached, this.stores, this.restores, this.policies];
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

  jobsIn(namespace: string): Job[] {
    return this.#jobsByNamespace.flatMap((index) => index(namespace));
  }

  /** Those in force: a stalled policy asks for nothing. */
  policiesOf(namespace: string, reference: JobReference): SavepointPolicy[] {
    const job = this.jobs.get(namespace, reference);
    return this.policiesIn(namespace).filter(
      (policy) => !readPolicy(policy).problem && appliesTo(policy, reference, job),
    );
  }

  usageOf(record: SavepointRecord): Usage {
    return { jobs: this.jobsAround(record), restores: this.restoresAround(record) };
  }

  /** When a policy comes, goes, or has its spec changed. */
  onPoliciesChange(listener: (namespace: string) => void): void {
    const essence = (policy?: SavepointPolicy): string => `${policy?.metadata.uid}/${policy?.metadata.generation}`;
    this.policies.cache.onChange(({ before, after }) => {
      if (essence(before) !== essence(after)) listener((after ?? before)!.metadata.namespace);
    });
  }

  snapshotsOf(job: Job): StateSnapshot[] {
    return this.#snapshotsByJob(jobKey(job.metadata.namespace, referenceTo(job)));
  }

  recordsAt(key: string): SavepointRecord[] {
    return this.#recordsByKey.flatMap((index) => index(key));
  }

  recordsOfEntry(uid: string): SavepointRecord[] {
    return this.#recordsByCatalogUid.flatMap((index) => index(uid));
  }

  /** The cache's latest copy, if the record is still there. */
  current(record: SavepointRecord): SavepointRecord | undefined {
    return (isAttached(record) ? this.savepoints : this.detached).cache.get(record.metadata);
  }

  /** The jobs that name a record's path or did, and the one that it was taken of. */
  jobsAround(record: SavepointRecord): Job[] {
    const home = homeOf(record);
    const naming = heldKeys(record).flatMap((key) => this.#jobsByKey.flatMap((index) => index(key)));
    const started = startedJobs(record).flatMap((uid) => this.#jobsByUid.flatMap((index) => index(uid)));
    const own = home && this.jobs.get(home.namespace, home.job);
    return [...new Set([...(own ? [own] : []), ...naming, ...started])];
  }

  /** The restores that use a record's path, and those of its job, whose safety savepoint it may be. */
  restoresAround(record: SavepointRecord): SavepointRestore[] {
    const home = homeOf(record);
    return [
      ...heldKeys(record).flatMap(this.#restoresByKey),
      ...(home ? this.restoresOf(home.namespace, home.job) : []),
    ];
  }

  /** When a store comes, goes, is changed, or starts or stops working. */
  onStoresChange(listener: () => void): void {
    const essence = (store?: SavepointStore): string | undefined =>
      store && `${store.metadata.uid}/${store.metadata.generation}/${conditionOf(store, 'Ready')?.status}`;
    this.stores.cache.onChange(({ before, after }) => essence(before) !== essence(after) && listener());
  }

  /** Calls back with each record of a kind that a changed job, snapshot or restore has to do with, or had. */
  onNeighbourChange({ kind }: ResourceType, listener: (record: SavepointRecord) => void): void {
    const notify = (records: SavepointRecord[]): void => {
      for (const record of new Set(records)) if (record.kind === kind) listener(record);
    };
    this.jobs.onChange(({ before, after }) => {
      const jobs = [before, after].filter((job) => job !== undefined);
      const snapshots = before?.wantsAdoption === after?.wantsAdoption ? [] : this.snapshotsOf(jobs[0]!);
      notify([
        ...jobs.flatMap((job) => this.#recordsAround(job)),
        ...this.#recordsAtAll(snapshots.flatMap(keysOfSnapshot)),
      ]);
    });
    this.snapshots.cache.onChange(({ before, after }) =>
      notify(this.#recordsAtAll(keysOfSnapshot((after ?? before)!))),
    );
    this.restores.cache.onChange(({ before, after }) =>
      notify([before, after].flatMap((restore) => (restore ? this.#recordsUsedBy(restore) : []))),
    );
  }

  #recordsAtAll(keys: string[]): SavepointRecord[] {
    return keys.flatMap((key) => this.recordsAt(key));
  }

  #recordsAround(job: Job): SavepointRecord[] {
    return [
      ...this.#recordsAtAll([...keysNamedBy(job), ...job.history.map(({ path }) => snapshotKey(path))]),
      ...this.#recordsByStartedJob.flatMap((index) => index(job.metadata.uid)),
      ...(job.resumesFromHa ? this.savepointsOf(job.metadata.namespace, referenceTo(job)) : []),
    ];
  }

  #recordsUsedBy(restore: SavepointRestore): SavepointRecord[] {
    const name = restore.status?.safetySavepointName;
    const safety = name && this.savepoints.cache.get({ namespace: restore.metadata.namespace, name });
    return [...this.#recordsAtAll(keysUsedBy(restore)), ...(safety ? [safety] : [])];
  }
}

export function jobKeyOf({ metadata, spec }: Savepoint | SavepointRestore): string {
  return jobKey(metadata.namespace, spec.jobReference);
}

function startedJobs({ status }: SavepointRecord): string[] {
  return [status, ...(status?.copies ?? [])].flatMap((place) => place?.startPointOf ?? []);
}

function catalogUids(record: SavepointRecord): string[] {
  return [catalogUidOf(record)];
}

function keysOfSnapshot({ savepoint }: StateSnapshot): string[] {
  return savepoint ? [snapshotKey(savepoint.path)] : [];
}

function namespaceOf({ metadata }: KubeObject): string[] {
  return [metadata.namespace!];
}

// Adoption has three steps, each safe to repeat: make a record that owns nothing yet, take the data over from FKO,
// and only then let the record become COMPLETED.
import type { JobReference } from '../../api/fields.ts';
import { Annotation, Label, SAVEPOINTS } from '../../api/names.ts';
import { workloadLabels } from '../../fko/job.ts';
import { JOB_TYPES } from '../../fko/resources.ts';
import { type FkoSavepoint, FLINK_STATE_SNAPSHOTS, type StateSnapshot } from '../../fko/snapshot.ts';
import type { KubeClient } from '../../kube/client.ts';
import { ignoreNotFound, isConflict } from '../../kube/errors.ts';
import { isAttached, tenantOf } from '../../rules/record.ts';
import { snapshotKey } from '../../storage/location.ts';
import { Turnstile } from '../../util/turnstile.ts';
import type { World } from '../world.ts';
import { digestOf, isInLedger, ledgerWith } from './ledger.ts';

/** The adopted-from annotation. */
export interface Provenance extends Pick<FkoSavepoint, 'triggerTimestamp' | 'resultTimestamp'> {
  /** The snapshot object that could dispose of the data when the record was made. */
  disposableBy?: string;
}

export class Adopter {
  readonly #world: World;
  readonly #client: KubeClient;
  readonly #ledgers = new Turnstile();

  constructor(world: World, client: KubeClient) {
    this.#world = world;
    this.#client = client;
  }

  /** Sees to it that a savepoint of FKO's has a record, unless it has had one. */
  async propose(namespace: string, job: JobReference, savepoint: FkoSavepoint, from?: StateSnapshot): Promise<void> {
    const { path, source, formatType, triggerTimestamp, resultTimestamp } = savepoint;
    const holders = this.#world
      .recordsAt(snapshotKey(path))
      .filter((record) => !isAttached(record) || tenantOf(record) === namespace);
    // That record's own pass takes the data over.
    if (holders.some((record) => isAttached(record) && !record.status?.state)) return;

    // Read live, since a cache that lags would bring a deleted record back.
    const owner = await this.#world.jobs.refresh(namespace, job);
    const snapshots = await this.#liveSnapshots(namespace, path);
    if (holders.length > 0 || isInLedger(owner, path) || snapshots.some(({ adopted }) => adopted)) {
      await this.takeOver(namespace, job, path);
      return;
    }
    if (from && !snapshots.some(({ metadata }) => metadata.uid === from.metadata.uid)) return;

    const disposableBy = snapshots.find(({ disposes }) => disposes)?.metadata.uid;
    const provenance: Provenance = { triggerTimestamp, resultTimestamp, disposableBy };
    await this.#client
      .create(SAVEPOINTS, {
        metadata: {
          namespace,
          // Made from the path, so that two snapshots of it and a history entry give one record.
          name: `${job.name.slice(0, 200).replace(/[-.]+$/, '')}-${digestOf(path)}`,
          labels: { [Label.source]: source, ...workloadLabels(owner) },
          annotations: { [Annotation.adoptedFrom]: JSON.stringify(provenance) },
        },
        spec: { jobReference: job, existingPath: path, formatType },
      })
      .catch((error: unknown) => {
        if (!isConflict(error)) throw error;
      });
  }

  /** Stops FKO's snapshots from disposing of a path and marks it adopted. Returns those snapshots as they were. */
  async takeOver(namespace: string, job: JobReference, path: string): Promise<StateSnapshot[]> {
    const snapshots = await this.#liveSnapshots(namespace, path);
    await this.#ledgers.run(`${namespace}/${job.name}`, () => this.#addToLedger(namespace, job, path));
    for (const snapshot of snapshots) {
      const { metadata, adopted, disposes } = snapshot;
      // One that is being deleted is past saving, and its owner meant the data to go.
      if (metadata.deletionTimestamp || snapshot.wantsAdoption === false || (adopted && !disposes)) continue;
      // Conditional, so a deletion that slips in makes this fail and the next pass sees it.
      const patch = {
        metadata: { resourceVersion: metadata.resourceVersion, annotations: { [Annotation.adopted]: 'true' } },
        spec: { savepoint: { disposeOnDelete: false } },
      };
      this.#world.snapshots.noteWritten(await this.#client.patch(FLINK_STATE_SNAPSHOTS, metadata, patch));
    }
    return snapshots;
  }

  async #addToLedger(namespace: string, reference: JobReference, path: string): Promise<void> {
    const { jobs } = this.#world;
    const job = await jobs.refresh(namespace, reference);
    if (!job || isInLedger(job, path)) return;
    const metadata = { uid: job.metadata.uid, annotations: { [Annotation.adopted]: ledgerWith(job, path) } };
    const written = await this.#client.patch(JOB_TYPES[job.kind], job.metadata, { metadata }).catch(ignoreNotFound);
    if (written) jobs.informers[job.kind].noteWritten(written);
  }

  async #liveSnapshots(namespace: string, path: string): Promise<StateSnapshot[]> {
    const cached = this.#world
      .snapshotsAt(snapshotKey(path))
      .filter(({ metadata }) => metadata.namespace === namespace);
    const live = await Promise.all(cached.map(({ metadata }) => this.#world.snapshots.refresh(metadata)));
    return live.filter((snapshot) => snapshot?.savepoint !== undefined) as StateSnapshot[];
  }
}

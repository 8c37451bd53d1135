// Adoption has three steps, each safe to repeat: make a record that owns nothing yet, take the data over from FKO,
// and only then let the record become COMPLETED.
import type { JobReference } from '../../api/fields.ts';
import { Annotation, Finalizer, Label, SAVEPOINTS } from '../../api/names.ts';
import type { Savepoint } from '../../api/savepoint.ts';
import { workloadLabels } from '../../fko/job.ts';
import {
  type FkoSavepoint,
  FLINK_STATE_SNAPSHOTS,
  isAdoptable,
  isDisposing,
  type StateSnapshot,
} from '../../fko/snapshot.ts';
import type { KubeClient } from '../../kube/client.ts';
import { isConflict, isNotFound } from '../../kube/errors.ts';
import type { EventRecorder } from '../../kube/events.ts';
import { placementBy } from '../../rules/policy.ts';
import { isAttached, type SavepointRecord, tenantOf } from '../../rules/record.ts';
import { snapshotKey } from '../../storage/location.ts';
import { derivedName } from '../derived-name.ts';
import type { World } from '../world.ts';
import { LedgerWriter } from './ledger-writer.ts';
import { digestOf, isInLedger } from './ledger.ts';

/** The adopted-from annotation. */
export interface Provenance extends Pick<FkoSavepoint, 'triggerTimestamp' | 'resultTimestamp'> {
  /** The snapshot object that could dispose of the data when the record was made. */
  disposableBy?: string;
  /** Stored before that object is touched. Without it, one that has gone was never disarmed. */
  disarming?: true;
}

/** Whether the data is out of FKO's reach. `unknown`: an earlier try may or may not have been in time. */
export type Takeover = 'in-time' | 'too-late' | 'unknown';

export class Adopter {
  readonly #world: World;
  readonly #client: KubeClient;
  readonly ledger: LedgerWriter;

  constructor(services: { world: World; client: KubeClient; events: EventRecorder }) {
    this.#world = services.world;
    this.#client = services.client;
    this.ledger = new LedgerWriter(services);
  }

  /** Sees to it that a savepoint of FKO's has a record, unless it has had one. */
  async propose(namespace: string, job: JobReference, savepoint: FkoSavepoint, from?: StateSnapshot): Promise<void> {
    const { path, source, formatType, triggerTimestamp, resultTimestamp } = savepoint;
    const holders = this.#world
      .recordsAt(snapshotKey(path))
      .filter((record) => !isAttached(record) || tenantOf(record) === namespace);
    // That record's own pass takes the data over.
    if (holders.some(isBeingAdopted)) return;

    // Read live, since a cache that lags would bring a deleted record back, or miss that the job opts out.
    const owner = await this.#world.jobs.refresh(namespace, job);
    if (from ? !isAdoptable(from, owner) : owner?.wantsAdoption === false) return;
    const snapshots = await this.#liveSnapshots(namespace, path);
    if (holders.length > 0 || this.ledger.has(owner, path) || snapshots.some(({ adopted }) => adopted)) {
      await this.#takeOver(namespace, job, path);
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
          name: derivedName(job.name, digestOf(path)),
          labels: { [Label.source]: source, ...workloadLabels(owner) },
          annotations: { [Annotation.adoptedFrom]: JSON.stringify(provenance) },
          // From the start, so that it cannot go without its path being told.
          finalizers: [Finalizer.data],
        },
        spec: {
          jobReference: job,
          existingPath: path,
          formatType,
          ...placementBy(this.#world.policiesOf(namespace, job)),
        },
      })
      .catch((error: unknown) => {
        if (!isConflict(error)) throw error;
      });
  }

  /** Takes the data of a proposed record over. `noted`: it has written to the record, which brings another pass. */
  async takeOverFor({ metadata, spec }: Savepoint, path: string, provenance: Provenance): Promise<Takeover | 'noted'> {
    const { namespace, resourceVersion } = metadata;
    const { disposableBy, disarming } = provenance;
    if (!disposableBy || disarming) return this.#takeOver(namespace, spec.jobReference, path, disposableBy);

    const snapshots = await this.#liveSnapshots(namespace, path);
    if (snapshots.some((snapshot) => snapshot.metadata.uid === disposableBy)) {
      const annotations = { [Annotation.adoptedFrom]: JSON.stringify({ ...provenance, disarming: true }) };
      const patch = { metadata: { resourceVersion, annotations } };
      this.#world.savepoints.noteWritten(await this.#client.patch(SAVEPOINTS, metadata, patch));
      return 'noted';
    }
    // Earlier versions wrote the ledger before they disarmed, in place of that note.
    const wasTried = isInLedger(await this.#world.jobs.refresh(namespace, spec.jobReference), path);
    const takeover = await this.#takeOver(namespace, spec.jobReference, path, disposableBy);
    return wasTried ? takeover : 'too-late';
  }

  /** Stops FKO's snapshots from disposing of a path, and only then marks it on the job, which may refuse writes. */
  async #takeOver(namespace: string, job: JobReference, path: string, disposableBy?: string): Promise<Takeover> {
    const snapshots = await this.#liveSnapshots(namespace, path);
    const disarmed = await Promise.all(snapshots.map((snapshot) => this.#disarm(snapshot)));
    await this.ledger.write(namespace, job, [path]);
    if (disarmed.includes(false)) return 'too-late';
    return !disposableBy || snapshots.some(({ metadata }) => metadata.uid === disposableBy) ? 'in-time' : 'unknown';
  }

  /** False if it was deleted first, while it would dispose of the data. */
  async #disarm(snapshot: StateSnapshot): Promise<boolean> {
    const { metadata, adopted, disposes } = snapshot;
    // One that is being deleted is past saving, and its owner meant the data to go.
    if (metadata.deletionTimestamp) return !isDisposing(snapshot);
    if (snapshot.wantsAdoption === false || (adopted && !disposes)) return true;
    // Conditional, so a deletion that slips in makes this fail.
    const patch = {
      metadata: { resourceVersion: metadata.resourceVersion, annotations: { [Annotation.adopted]: 'true' } },
      spec: { savepoint: { disposeOnDelete: false } },
    };
    try {
      this.#world.snapshots.noteWritten(await this.#client.patch(FLINK_STATE_SNAPSHOTS, metadata, patch));
      return true;
    } catch (error) {
      if (!isConflict(error) && !isNotFound(error)) throw error;
      const current = await this.#world.snapshots.refresh(metadata);
      if (current?.metadata.uid !== metadata.uid) return !disposes;
      if (isDisposing(current)) return false;
      throw error;
    }
  }

  async #liveSnapshots(namespace: string, path: string): Promise<StateSnapshot[]> {
    const cached = this.#world
      .snapshotsAt(snapshotKey(path))
      .filter(({ metadata }) => metadata.namespace === namespace);
    const live = await Promise.all(cached.map(({ metadata }) => this.#world.snapshots.refresh(metadata)));
    return live.filter((snapshot) => snapshot?.savepoint !== undefined) as StateSnapshot[];
  }
}

function isBeingAdopted({ metadata, status }: SavepointRecord): boolean {
  return metadata.annotations?.[Annotation.adoptedFrom] !== undefined && !status?.state;
}

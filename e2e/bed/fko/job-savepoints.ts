import type { FlinkCluster } from '../flink.ts';
import { messageOf } from '../wait.ts';
import type { Resource } from './resource.ts';
import { settingsOf, type Settings } from './settings.ts';
import { isNewNonce } from './spec-change.ts';
import { isStable, markedStable, recordedSpec, withDefaults, withRecord } from './status.ts';
import { FKO_API_VERSION, type HistoryEntry, type SavepointInfo, type TriggerType } from './types.ts';

/** The savepoints that FKO takes of one job: as FlinkStateSnapshots or, in legacy mode, into its status. */
export class JobSavepoints {
  readonly #job: Resource;
  #lastPeriodic: number;

  constructor(job: Resource) {
    this.#job = job;
    this.#lastPeriodic = Date.parse(job.object.metadata.creationTimestamp);
  }

  async stopJob(): Promise<void> {
    const { savepointDirectory: directory, formatType, drain, snapshotResources } = this.#settings;
    const location = await this.#flink.stopWithSavepoint(this.#jobId, { directory, formatType, drain });
    Object.assign(this.#job.status.jobStatus, { state: 'FINISHED', upgradeSavepointPath: location });
    if (snapshotResources) await this.#createSnapshot('UPGRADE', location);
    else this.#addToHistory({ location, timeStamp: Date.now(), triggerType: 'UPGRADE', formatType });
  }

  async triggerIfDue(): Promise<void> {
    const { periodicIntervalMs } = this.#settings;
    const recordedNonce = recordedSpec(this.#job.status)?.job?.savepointTriggerNonce;
    if (isNewNonce(recordedNonce, this.#job.object.spec.job?.savepointTriggerNonce)) {
      await this.#trigger('MANUAL');
      this.#recordTriggerNonce();
    } else if (periodicIntervalMs > 0 && Date.now() - this.#lastPeriodic >= periodicIntervalMs) {
      this.#lastPeriodic = Date.now();
      await this.#trigger('PERIODIC');
    }
  }

  /** Polls a legacy savepoint. While there is one, FKO leaves the spec alone. */
  async isPending(): Promise<boolean> {
    const { triggerId, triggerTimestamp = 0, triggerType = 'MANUAL', formatType = 'CANONICAL' } = this.#info;
    if (!triggerId) return false;
    try {
      const location = await this.#flink.pollSavepoint(this.#jobId, triggerId);
      if (!location) return true;
      const nonce = triggerType === 'MANUAL' ? recordedSpec(this.#job.status)?.job?.savepointTriggerNonce : null;
      this.#addToHistory({
        location,
        timeStamp: triggerTimestamp,
        triggerType,
        formatType,
        triggerNonce: nonce ?? undefined,
      });
      if (triggerType === 'PERIODIC') this.#info.lastPeriodicSavepointTimestamp = triggerTimestamp;
    } catch (error) {
      this.#job.context.log(`Savepoint ${triggerId} failed: ${messageOf(error)}`);
    }
    for (const field of ['triggerId', 'triggerTimestamp', 'triggerType', 'formatType'] as const) {
      delete this.#info[field];
    }
    return false;
  }

  async #trigger(triggerType: TriggerType): Promise<void> {
    const { savepointDirectory: directory, formatType, snapshotResources } = this.#settings;
    if (snapshotResources) return this.#createSnapshot(triggerType, directory);
    const triggerId = await this.#flink.triggerSavepoint(this.#jobId, { directory, formatType });
    Object.assign(this.#info, { triggerId, triggerTimestamp: Date.now(), triggerType, formatType });
  }

  async #createSnapshot(triggerType: TriggerType, path: string | undefined): Promise<void> {
    const { kind, metadata } = this.#job.object;
    const { formatType, disposeOnDelete } = this.#settings;
    await this.#job.context.api.create({
      apiVersion: FKO_API_VERSION,
      kind: 'FlinkStateSnapshot',
      metadata: {
        name: `${metadata.name}-savepoint-${triggerType.toLowerCase()}-${Date.now()}`,
        namespace: metadata.namespace,
        labels: { 'snapshot.trigger-type': triggerType },
      },
      spec: {
        backoffLimit: 0,
        jobReference: { kind, name: metadata.name },
        savepoint: { alreadyExists: triggerType === 'UPGRADE', disposeOnDelete, formatType, path },
      },
    });
  }

  #addToHistory(entry: HistoryEntry): void {
    this.#info.lastSavepoint = entry;
    this.#info.savepointHistory.push(entry);
  }

  #recordTriggerNonce(): void {
    const { status, object } = this.#job;
    const savepointTriggerNonce = object.spec.job?.savepointTriggerNonce;
    const next = withRecord(status, withDefaults(recordedSpec(status) ?? {}, { savepointTriggerNonce }), 'DEPLOYED');
    this.#job.status = isStable(status) ? markedStable(next) : next;
  }

  get #settings(): Settings {
    return settingsOf(this.#job.configuration);
  }

  get #info(): SavepointInfo {
    return this.#job.status.jobStatus.savepointInfo;
  }

  get #jobId(): string {
    return this.#job.status.jobStatus.jobId ?? '';
  }

  get #flink(): FlinkCluster {
    if (!this.#job.cluster) throw new Error('The cluster is gone');
    return this.#job.cluster;
  }
}

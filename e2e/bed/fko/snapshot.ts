import type { FlinkCluster } from '../flink.ts';
import { messageOf } from '../wait.ts';
import type { Context, Parent, Reconciler } from './context.ts';
import { settingsOf } from './settings.ts';
import type { SnapshotObject, SnapshotStatus } from './types.ts';

const FIRST_RETRY_DELAY_MS = 10_000;

interface RunningJob {
  cluster: FlinkCluster;
  jobId: string;
}

/** A FlinkStateSnapshot. */
export class Snapshot implements Reconciler<SnapshotObject> {
  object: SnapshotObject;
  readonly #context: Context;
  #status: SnapshotStatus | undefined;
  #isSaved = true;
  #retryAt = 0;

  constructor(context: Context, object: SnapshotObject) {
    this.#context = context;
    this.object = object;
    this.#status = object.status;
  }

  async reconcile(): Promise<void> {
    const current = this.#status ?? { state: 'TRIGGER_PENDING', failures: 0 };
    const changes = await this.#advance(current).catch((error: unknown) => this.#failure(current, error));
    if (changes) {
      this.#status = { ...current, ...changes };
      this.#isSaved = false;
    }
    if (this.#isSaved || !this.#status) return;
    // The labels run ahead of the status, as FKO's do.
    await this.#context.api.patch(this.object, { metadata: { labels: this.#labels(this.#status) } });
    await this.#context.api.replaceStatus(this.object, this.#status);
    this.#isSaved = true;
  }

  async cleanUp(): Promise<boolean> {
    const { savepoint, jobReference } = this.object.spec;
    // FKO 1.15 fails on one that has no status yet, and never lets it go.
    if (!this.#status) return false;
    if (!savepoint || savepoint.disposeOnDelete === false || !jobReference) return true;
    if (this.#status.state !== 'COMPLETED') return this.#status.state !== 'IN_PROGRESS';
    const job = this.#runningJob;
    await job?.cluster.rest('/savepoint-disposal', { 'savepoint-path': this.#status.path });
    return job !== undefined;
  }

  async dispose(): Promise<void> {}

  async #advance({ state, triggerId = '' }: SnapshotStatus): Promise<Partial<SnapshotStatus> | undefined> {
    if (state !== 'TRIGGER_PENDING' && state !== 'IN_PROGRESS') return undefined;
    const { savepoint } = this.object.spec;
    const now = new Date().toISOString();
    if (savepoint?.alreadyExists) {
      return { state: 'COMPLETED', path: savepoint.path, triggerTimestamp: now, resultTimestamp: now };
    }
    if (state === 'TRIGGER_PENDING' && (!this.#parent || Date.now() < this.#retryAt)) {
      return this.#status ? undefined : {};
    }
    const job = this.#runningJob;
    if (!job) return { state: 'ABANDONED', error: 'The job is not running', resultTimestamp: now };
    if (state === 'TRIGGER_PENDING') {
      return { state: 'IN_PROGRESS', triggerId: await this.#trigger(job), triggerTimestamp: now };
    }
    const path = savepoint
      ? await job.cluster.pollSavepoint(job.jobId, triggerId)
      : await pollCheckpoint(job, triggerId);
    return path ? { state: 'COMPLETED', path, error: undefined, resultTimestamp: now } : undefined;
  }

  async #trigger({ cluster, jobId }: RunningJob): Promise<string> {
    const { savepoint, jobReference } = this.object.spec;
    if (!savepoint) return (await cluster.rest(`/jobs/${jobId}/checkpoints`, {}))['request-id'];
    // FKO 1.15 overlooks a session job's own directory here.
    const options = jobReference?.kind === 'FlinkDeployment' ? this.#parent?.configuration : undefined;
    const directory = savepoint.path ?? settingsOf(options ?? {}).savepointDirectory;
    return cluster.triggerSavepoint(jobId, { directory, formatType: savepoint.formatType });
  }

  /** In FKO 1.15 the default limit of -1 means no retry. */
  #failure(before: SnapshotStatus, error: unknown): Partial<SnapshotStatus> {
    const failures = before.failures + 1;
    this.#retryAt = Date.now() + FIRST_RETRY_DELAY_MS * 2 ** (failures - 1);
    const state = failures > (this.object.spec.backoffLimit ?? -1) ? 'FAILED' : 'TRIGGER_PENDING';
    return { state, failures, error: messageOf(error).slice(0, 2048), resultTimestamp: new Date().toISOString() };
  }

  #labels({ state }: SnapshotStatus): Record<string, string | undefined> {
    const { metadata, spec } = this.object;
    return {
      'snapshot.trigger-type': metadata.labels?.['snapshot.trigger-type'] ?? 'MANUAL',
      'snapshot.type': spec.savepoint ? 'SAVEPOINT' : 'CHECKPOINT',
      'snapshot.state': state,
      'job-reference.kind': this.#parent?.object.kind,
      'job-reference.name': this.#parent?.object.metadata.name,
    };
  }

  get #parent(): Parent | undefined {
    const { jobReference } = this.object.spec;
    return jobReference && this.#context.parent(jobReference.kind, jobReference.name);
  }

  get #runningJob(): RunningJob | undefined {
    const { cluster, status } = this.#parent ?? {};
    const { state, jobId } = status?.jobStatus ?? {};
    return cluster && jobId && state === 'RUNNING' ? { cluster, jobId } : undefined;
  }
}

async function pollCheckpoint({ cluster, jobId }: RunningJob, triggerId: string): Promise<string | undefined> {
  const { operation } = await cluster.rest(`/jobs/${jobId}/checkpoints/${triggerId}`);
  if (!operation) return undefined;
  if (operation.failureCause) throw new Error(operation.failureCause['stack-trace']);
  const { latest } = await cluster.rest(`/jobs/${jobId}/checkpoints`);
  return latest.completed?.id >= operation.checkpointId ? latest.completed.external_path : undefined;
}

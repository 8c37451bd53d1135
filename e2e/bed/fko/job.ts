import type { EntryClass } from '../flink-job.ts';
import { newJobId, TERMINAL_STATES, type JobOptions } from '../flink-rest.ts';
import { cleanUpHistory } from './history.ts';
import { observeJob } from './job-observer.ts';
import { JobSavepoints } from './job-savepoints.ts';
import { Resource } from './resource.ts';
import { settingsOf } from './settings.ts';
import { specChange } from './spec-change.ts';
import { markedStable, recordedSpec, withDefaults, withRecord } from './status.ts';
import type { FkoSpec, JobSpec, UpgradeMode } from './types.ts';

/** The life of a job as FKO leads it. Applications and session jobs differ in the abstract steps. */
export abstract class Job extends Resource {
  protected readonly savepoints = new JobSavepoints(this);
  protected ranSinceSubmission = false;
  #wasSubmitted = false;

  protected abstract get clusterIsReady(): boolean;
  /** Whether a spec can be acted on at all. */
  protected abstract get canDeploy(): boolean;
  protected abstract validate(): void;
  /** Clears the way for a new job, before its id is stored. */
  protected abstract prepareSubmission(fromHaMetadata: boolean): Promise<void>;
  protected abstract submit(spec: FkoSpec, job: JobOptions): Promise<void>;
  /** Ends the job with no savepoint, ahead of a nonce redeploy. */
  protected abstract discard(): Promise<void>;
  /** Ends the job with no savepoint, for an upgrade or a suspension. */
  protected abstract cancel(): Promise<void>;
  protected abstract afterStopWithSavepoint(): Promise<void>;

  /** Rolls back, or replaces a lost cluster, while the spec is unchanged. */
  protected async mend(): Promise<void> {}

  /** Removes only the cluster, if the job can go on from HA metadata. */
  protected async suspendKeepingHaMetadata(): Promise<boolean> {
    return false;
  }

  /** What Flink is given as the path when it is to start from HA metadata. */
  protected async pathForHaMetadata(): Promise<string | undefined> {
    return undefined;
  }

  protected get job(): JobSpec {
    return withDefaults(this.object.spec).job ?? {};
  }

  protected get hasEnded(): boolean {
    return TERMINAL_STATES.includes(this.status.jobStatus.state ?? '');
  }

  protected async observe(): Promise<void> {
    const recorded = recordedSpec(this.status);
    if (recorded?.job?.state !== 'running') return;
    await observeJob(this.status, this.clusterIsReady ? this.cluster : undefined);
    const { state, upgradeSavepointPath } = this.status.jobStatus;
    if (state === 'RUNNING') this.ranSinceSubmission = true;
    const isDeployed = this.status.reconciliationStatus.state === 'DEPLOYED';
    if (isDeployed && (state === 'RUNNING' || state === 'FINISHED')) this.status = markedStable(this.status);
    if (state === 'CANCELED') {
      // Cancelled from outside. Once it counts as suspended, the spec brings it back.
      const upgradeMode = upgradeSavepointPath ? 'savepoint' : 'stateless';
      this.status = withRecord(this.status, withDefaults(recorded, { state: 'suspended', upgradeMode }), 'DEPLOYED');
    }
  }

  protected async act(): Promise<void> {
    if (!this.canDeploy || (await this.savepoints.isPending())) return;
    this.validate();
    const recorded = recordedSpec(this.status);
    if (!recorded || !this.#wasSubmitted) return this.#deployFirst();
    const change = specChange(recorded, this.object.spec);
    if (change === 'redeploy') return this.#redeploy();
    if (change === 'upgrade') return this.upgrade(recorded);
    if (this.status.reconciliationStatus.state !== 'UPGRADING') this.acknowledgeGeneration();
    await this.mend();
    if (this.status.jobStatus.state === 'RUNNING') await this.savepoints.triggerIfDue();
    if (this.clusterIsReady && recorded.job?.state === 'running') await cleanUpHistory(this);
  }

  /** Stops the job with a savepoint if its deletion asks for one. False means that the deletion has to wait. */
  protected async savepointBeforeDeletion(): Promise<boolean> {
    const isLive = recordedSpec(this.status)?.job?.state === 'running' && this.clusterIsReady;
    if (!isLive || !settingsOf(this.configuration).savepointOnDeletion) return true;
    await observeJob(this.status, this.cluster);
    if (this.status.jobStatus.state === 'RUNNING') await this.savepoints.stopJob();
    return this.hasEnded;
  }

  /** The recorded mode is the one that was used, and the trigger nonce moves only with its savepoint. */
  protected record(job: JobSpec, state: 'DEPLOYED' | 'UPGRADING'): void {
    const { savepointTriggerNonce } = recordedSpec(this.status)?.job ?? this.job;
    this.status = withRecord(this.status, withDefaults(this.object.spec, { ...job, savepointTriggerNonce }), state);
  }

  protected recordSuspended(upgradeMode: UpgradeMode): void {
    const stays = this.job.state === 'suspended';
    this.record({ state: 'suspended', upgradeMode }, stays ? 'DEPLOYED' : 'UPGRADING');
    if (stays) this.status = markedStable(this.status);
    this.acknowledgeGeneration();
  }

  protected async suspendStateless(): Promise<void> {
    await this.cancel();
    this.recordSuspended('stateless');
  }

  /** A cancellation is not waited for, so the job stays UPGRADING, on the old generation, while it is suspended. */
  protected async suspendByCancelling(upgradeMode: UpgradeMode): Promise<void> {
    if (!this.hasEnded) {
      this.status.jobStatus.state = 'CANCELLING';
      this.record({ state: 'running', upgradeMode }, 'UPGRADING');
      await this.save();
      await this.cluster?.cancel(this.status.jobStatus.jobId ?? '');
      if (upgradeMode !== 'stateless') await observeJob(this.status, this.cluster);
      this.status.jobStatus.state = 'CANCELED';
    }
    this.record({ state: 'suspended', upgradeMode }, 'UPGRADING');
  }

  protected async upgrade({ job: recorded, flinkVersion }: FkoSpec): Promise<void> {
    if (recorded?.state === 'running') await this.#suspend(flinkVersion !== this.object.spec.flinkVersion);
    else if (this.job.state === 'suspended') this.recordSuspended(recorded?.upgradeMode ?? 'stateless');
    await this.save();
    if (this.job.state === 'suspended') return;
    const stoppedWith = recordedSpec(this.status)?.job?.upgradeMode ?? 'stateless';
    const upgradeMode = this.job.upgradeMode === 'stateless' ? 'stateless' : stoppedWith;
    this.recordSuspended(upgradeMode);
    await this.save();
    // FKO goes by how the job was stopped, so HA metadata wins even over a stateless start.
    await this.#deploy(upgradeMode, stoppedWith === 'last-state' ? stoppedWith : upgradeMode);
  }

  /** Submits the job of a spec, and records nothing of that spec. */
  protected async start(spec: FkoSpec, from: UpgradeMode): Promise<void> {
    const { entryClass, args, parallelism, allowNonRestoredState } = spec.job ?? {};
    await this.prepareSubmission(from === 'last-state');
    if (from !== 'last-state') this.status.jobStatus.jobId = newJobId();
    const path = from === 'savepoint' ? this.status.jobStatus.upgradeSavepointPath : undefined;
    this.ranSinceSubmission = false;
    await this.save();
    await this.submit(spec, {
      jobId: this.status.jobStatus.jobId,
      entryClass: (entryClass ?? undefined) as EntryClass | undefined,
      args,
      parallelism: parallelism || undefined,
      fromSavepoint: from === 'last-state' ? await this.pathForHaMetadata() : path,
      allowNonRestoredState: allowNonRestoredState ?? undefined,
    });
    this.#wasSubmitted = true;
    this.status.jobStatus.state = 'RECONCILING';
  }

  async #deployFirst(): Promise<void> {
    if (this.job.state === 'suspended') return;
    const upgradeMode = this.#useInitialPath();
    this.recordSuspended(upgradeMode);
    await this.save();
    await this.#deploy(upgradeMode);
  }

  async #redeploy(): Promise<void> {
    await this.discard();
    const upgradeMode = this.#useInitialPath();
    if (this.job.state === 'suspended') return this.recordSuspended(upgradeMode);
    await this.#deploy(upgradeMode);
    // Stable before Flink has even read the savepoint.
    this.status = markedStable(this.status);
  }

  async #suspend(changesVersion: boolean): Promise<void> {
    const { upgradeMode } = this.job;
    const { jobId, state } = this.status.jobStatus;
    if (upgradeMode === 'stateless') return this.suspendStateless();
    if (state === 'RUNNING' && (upgradeMode === 'savepoint' || changesVersion)) {
      await this.savepoints.stopJob();
      await this.afterStopWithSavepoint();
    } else if (await this.suspendKeepingHaMetadata()) {
      return this.recordSuspended('last-state');
    } else if (!this.hasEnded && jobId && this.clusterIsReady && (await this.cluster?.job(jobId))) {
      return this.suspendByCancelling('savepoint');
    } else if (this.ranSinceSubmission && !this.hasEnded) {
      throw new Error('The job is out of reach and there is no HA metadata to restore its last state from');
    } else {
      await this.cancel();
    }
    this.recordSuspended(this.status.jobStatus.upgradeSavepointPath ? 'savepoint' : 'stateless');
  }

  #useInitialPath(): UpgradeMode {
    this.status.jobStatus.upgradeSavepointPath = this.job.initialSavepointPath ?? undefined;
    return this.job.initialSavepointPath ? 'savepoint' : 'stateless';
  }

  async #deploy(upgradeMode: UpgradeMode, from = upgradeMode): Promise<void> {
    await this.start(this.object.spec, from);
    this.record({ state: 'running', upgradeMode }, 'DEPLOYED');
    this.acknowledgeGeneration();
  }
}

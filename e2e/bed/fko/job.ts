import type { EntryClass } from '../flink-job.ts';
import { newJobId, TERMINAL_STATES, type JobOptions } from '../flink-rest.ts';
import { cleanUpHistory } from './history.ts';
import { observeJob } from './job-observer.ts';
import { JobSavepoints } from './job-savepoints.ts';
import { Resource } from './resource.ts';
import { settingsOf } from './settings.ts';
import { specChange } from './spec-change.ts';
import { markedStable, recordedSpec, withDefaults, withRecord } from './status.ts';
import type { JobSpec, UpgradeMode } from './types.ts';

/** The life of a job as FKO leads it. Applications and session jobs differ in the abstract steps. */
export abstract class Job extends Resource {
  protected readonly savepoints = new JobSavepoints(this);
  #wasSubmitted = false;
  #ranSinceSubmission = false;

  protected abstract get clusterIsReady(): boolean;
  /** Whether a spec can be acted on at all. */
  protected abstract get canDeploy(): boolean;
  protected abstract validate(): void;
  /** Clears the way for a new job, before its id is stored. */
  protected abstract prepareSubmission(): Promise<void>;
  protected abstract submit(job: JobOptions): Promise<void>;
  /** Ends the job with no savepoint, ahead of a nonce redeploy. */
  protected abstract discard(): Promise<void>;
  /** Ends the job with no savepoint, for an upgrade or a suspension. */
  protected abstract cancel(): Promise<void>;
  protected abstract afterStopWithSavepoint(): Promise<void>;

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
    if (state === 'RUNNING') this.#ranSinceSubmission = true;
    if (state === 'RUNNING' || state === 'FINISHED') this.status = markedStable(this.status);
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
    if (change === 'upgrade') return this.#upgrade(recorded.job ?? {});
    if (this.status.reconciliationStatus.state === 'DEPLOYED') this.acknowledgeGeneration();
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

  async #upgrade(recorded: JobSpec): Promise<void> {
    if (recorded.state === 'running') await this.#suspend();
    else this.recordSuspended(recorded.upgradeMode ?? 'stateless');
    await this.save();
    if (this.job.state === 'suspended') return;
    const stoppedWith = recordedSpec(this.status)?.job?.upgradeMode ?? 'stateless';
    await this.#deploy(this.job.upgradeMode === 'stateless' ? 'stateless' : stoppedWith);
  }

  async #suspend(): Promise<void> {
    if (this.job.upgradeMode === 'stateless') return this.suspendStateless();
    if (this.job.upgradeMode === 'savepoint' && this.status.jobStatus.state === 'RUNNING') {
      await this.savepoints.stopJob();
      await this.afterStopWithSavepoint();
    } else {
      await this.#cancelKeepingLastState();
    }
    this.recordSuspended(this.status.jobStatus.upgradeSavepointPath ? 'savepoint' : 'stateless');
  }

  async #cancelKeepingLastState(): Promise<void> {
    const { jobId } = this.status.jobStatus;
    if (jobId && this.clusterIsReady && (await this.cluster?.job(jobId))) {
      await this.cluster?.cancel(jobId);
      await observeJob(this.status, this.cluster);
    } else if (this.#ranSinceSubmission && !this.hasEnded) {
      throw new Error('The job is out of reach and there is no HA metadata to restore its last state from');
    }
    await this.cancel();
  }

  #useInitialPath(): UpgradeMode {
    this.status.jobStatus.upgradeSavepointPath = this.job.initialSavepointPath ?? undefined;
    return this.job.initialSavepointPath ? 'savepoint' : 'stateless';
  }

  async #deploy(upgradeMode: UpgradeMode): Promise<void> {
    const { entryClass, args, parallelism, allowNonRestoredState } = this.job;
    await this.prepareSubmission();
    const jobId = newJobId();
    this.status.jobStatus.jobId = jobId;
    this.#ranSinceSubmission = false;
    await this.save();
    await this.submit({
      jobId,
      entryClass: (entryClass ?? undefined) as EntryClass | undefined,
      args,
      parallelism: parallelism || undefined,
      fromSavepoint: upgradeMode === 'stateless' ? undefined : this.status.jobStatus.upgradeSavepointPath,
      allowNonRestoredState: allowNonRestoredState ?? undefined,
    });
    this.#wasSubmitted = true;
    this.status.jobStatus.state = 'RECONCILING';
    this.record({ state: 'running', upgradeMode }, 'DEPLOYED');
    this.acknowledgeGeneration();
  }
}

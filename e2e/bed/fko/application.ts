import { isDeepStrictEqual } from 'node:util';
import { allTasksRun, type JobOptions } from '../flink-rest.ts';
import type { FlinkCluster } from '../flink.ts';
import { Job } from './job.ts';
import { Pods } from './pods.ts';
import { UpgradeFailure } from './resource.ts';
import { settingsOf } from './settings.ts';
import { isNewNonce } from './spec-change.ts';
import { isStable, recordedSpec, stableSpec, withDefaults, withRollback } from './status.ts';
import type { FkoSpec } from './types.ts';

const STARTING_STATES = ['INITIALIZING', 'CREATED', 'RUNNING'];

/** Stands in the place of a path once the job has started from HA metadata. */
const LAST_STATE_MARKER = 'KUBERNETES_OPERATOR_LAST_STATE';

const HA_METADATA_GONE =
  'It is possible that the job has finished or terminally failed, or the configmaps have been deleted.';

/** A FlinkDeployment with a job. */
export class Application extends Job {
  readonly pods = new Pods(this);

  get cluster(): FlinkCluster | undefined {
    return this.pods.cluster;
  }

  /** Stores no status, so an object that another finalizer holds goes on showing RUNNING. */
  async cleanUp(): Promise<boolean> {
    if (!(await this.savepointBeforeDeletion())) return false;
    await this.pods.removeWithHaMetadata();
    return true;
  }

  dispose(): Promise<void> {
    return this.pods.remove();
  }

  protected get clusterIsReady(): boolean {
    return this.status.jobManagerDeploymentStatus === 'READY';
  }

  protected get canDeploy(): boolean {
    return true;
  }

  protected override get clearsErrors(): boolean {
    const { jobManagerDeploymentStatus, jobStatus } = this.status;
    return jobManagerDeploymentStatus !== 'ERROR' && jobStatus.state !== 'FAILED' && isStable(this.status);
  }

  protected override async observe(): Promise<void> {
    await this.pods.observe(async (cluster) => {
      const job = await cluster.job(cluster.jobId ?? '');
      // A job that could not be restored has no tasks, and its JobManager is about to exit: FKO never sees it.
      return job !== undefined && job.tasks.total > 0 && (allTasksRun(job) || !STARTING_STATES.includes(job.state));
    });
    await super.observe();
  }

  protected validate(): void {
    const { upgradeMode, savepointRedeployNonce, initialSavepointPath } = this.job;
    const recorded = recordedSpec(this.status)?.job;
    if (recorded && isNewNonce(recorded.savepointRedeployNonce, savepointRedeployNonce) && !initialSavepointPath) {
      throw new Error('InitialSavepointPath must not be empty for savepoint redeployment');
    }
    if (upgradeMode === 'savepoint' && !settingsOf(this.configuration).savepointDirectory) {
      throw new Error('The savepoint upgrade mode needs a savepoint directory');
    }
  }

  protected override async upgrade(recorded: FkoSpec): Promise<void> {
    const isRolledBack = this.status.reconciliationStatus.state === 'ROLLED_BACK';
    if (!isRolledBack || !isDeepStrictEqual(withDefaults(this.object.spec), stableSpec(this.status))) {
      return super.upgrade(recorded);
    }
    // The spec that already runs has been put back.
    this.record({}, 'DEPLOYED');
    this.acknowledgeGeneration();
  }

  protected override async mend(): Promise<void> {
    if (await this.#shouldRollBack()) await this.#rollBack();
    else if (this.status.jobManagerDeploymentStatus === 'MISSING') await this.#recover();
  }

  protected override async suspendKeepingHaMetadata(): Promise<boolean> {
    if (this.hasEnded) return false;
    if (!(await this.#hasHaMetadata())) {
      if (!['MISSING', 'ERROR'].includes(this.status.jobManagerDeploymentStatus ?? '')) return false;
      if (!this.ranSinceSubmission && !this.pods.hasHa) return false;
      const cause = 'JobManager deployment is missing and HA metadata is not available to make stateful upgrades.';
      throw new UpgradeFailure(`${cause} ${HA_METADATA_GONE} Manual restore required.`);
    }
    await this.pods.remove();
    this.status.jobStatus.state = 'FINISHED';
    return true;
  }

  protected async prepareSubmission(fromHaMetadata: boolean): Promise<void> {
    if (!fromHaMetadata) return this.cluster ? this.pods.removeWithHaMetadata() : undefined;
    await this.pods.remove();
    if (!(await this.#hasHaMetadata())) {
      throw new UpgradeFailure(`HA metadata is not available to restore from last state.${HA_METADATA_GONE}`);
    }
    await this.pods.haMetadata.deleteJobGraphs();
  }

  protected override async pathForHaMetadata(): Promise<string | undefined> {
    if (!(await this.pods.haMetadata.hasCheckpoint())) return undefined;
    return (this.status.jobStatus.upgradeSavepointPath = LAST_STATE_MARKER);
  }

  protected submit(spec: FkoSpec, job: JobOptions): Promise<void> {
    return this.pods.launch(spec, job);
  }

  protected discard(): Promise<void> {
    return this.cancel();
  }

  protected async cancel(): Promise<void> {
    await this.pods.removeWithHaMetadata();
    this.status.jobStatus.state = 'FINISHED';
  }

  /** A native JobManager stays up after the job has stopped. */
  protected async afterStopWithSavepoint(): Promise<void> {
    if (this.object.spec.mode === 'standalone') await this.pods.removeWithHaMetadata();
  }

  async #hasHaMetadata(): Promise<boolean> {
    return this.pods.hasHa && (await this.pods.haMetadata.hasJob());
  }

  async #shouldRollBack(): Promise<boolean> {
    const { state, reconciliationTimestamp = 0 } = this.status.reconciliationStatus;
    if (state === 'ROLLING_BACK') return true;
    const { rollback, readinessTimeoutMs } = settingsOf(this.configuration);
    const stable = stableSpec(this.status);
    if (!rollback || state !== 'DEPLOYED' || isStable(this.status) || stable?.job?.state !== 'running') return false;
    const isOverdue = Date.now() - reconciliationTimestamp > readinessTimeoutMs;
    return isOverdue && stable.flinkVersion === this.object.spec.flinkVersion && this.#hasHaMetadata();
  }

  /** Runs the last stable spec again, while the recorded one stays the broken one. */
  async #rollBack(): Promise<void> {
    const upgradeMode = recordedSpec(this.status)?.job?.upgradeMode === 'stateless' ? 'stateless' : 'last-state';
    await (upgradeMode === 'stateless' ? this.pods.removeWithHaMetadata() : this.pods.remove());
    this.status.jobStatus.state = 'FINISHED';
    this.status = withRollback(this.status, 'ROLLING_BACK', upgradeMode);
    await this.save();
    await this.start(stableSpec(this.status) ?? {}, upgradeMode);
    this.status = withRollback(this.status, 'ROLLED_BACK', upgradeMode);
  }

  /** FKO replaces a cluster that has gone, unless that would lose the state of a job without HA. */
  async #recover(): Promise<void> {
    const isRolledBack = this.status.reconciliationStatus.state === 'ROLLED_BACK';
    const deployed = isRolledBack ? stableSpec(this.status) : recordedSpec(this.status);
    if (deployed?.job?.state !== 'running' || this.hasEnded) return;
    if (this.pods.hasHa) await this.start(deployed, 'last-state');
    else if (this.job.upgradeMode === 'stateless') await this.start(deployed, 'stateless');
  }
}

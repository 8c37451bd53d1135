import { allTasksRun, type JobOptions } from '../flink-rest.ts';
import type { FlinkCluster } from '../flink.ts';
import { Job } from './job.ts';
import { Pods } from './pods.ts';
import { settingsOf } from './settings.ts';
import { isNewNonce } from './spec-change.ts';
import { recordedSpec } from './status.ts';

const STARTING_STATES = ['INITIALIZING', 'CREATED', 'RUNNING'];

/** A FlinkDeployment with a job. */
export class Application extends Job {
  readonly #pods = new Pods(this);

  get cluster(): FlinkCluster | undefined {
    return this.#pods.cluster;
  }

  /** Stores no status, so an object that another finalizer holds goes on showing RUNNING. */
  async cleanUp(): Promise<boolean> {
    if (!(await this.savepointBeforeDeletion())) return false;
    await this.#pods.remove();
    return true;
  }

  dispose(): Promise<void> {
    return this.#pods.remove();
  }

  protected get clusterIsReady(): boolean {
    return this.status.jobManagerDeploymentStatus === 'READY';
  }

  protected get canDeploy(): boolean {
    return true;
  }

  protected override async observe(): Promise<void> {
    await this.#pods.observe(async (cluster) => {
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

  protected prepareSubmission(): Promise<void> {
    return this.#pods.remove();
  }

  protected submit(job: JobOptions): Promise<void> {
    return this.#pods.launch(job);
  }

  protected discard(): Promise<void> {
    return this.cancel();
  }

  protected async cancel(): Promise<void> {
    await this.#pods.remove();
    this.status.jobStatus.state = 'FINISHED';
  }

  /** A native JobManager stays up after the job has stopped. */
  protected async afterStopWithSavepoint(): Promise<void> {
    if (this.object.spec.mode === 'standalone') await this.#pods.remove();
  }
}

import { flatten, type FlatConfiguration } from '../flink-config.ts';
import type { JobOptions } from '../flink-rest.ts';
import type { FlinkCluster } from '../flink.ts';
import type { Parent } from './context.ts';
import { Job } from './job.ts';
import type { FkoSpec } from './types.ts';

/** A FlinkSessionJob. */
export class SessionJob extends Job {
  get cluster(): FlinkCluster | undefined {
    return this.#session?.cluster;
  }

  override get configuration(): FlatConfiguration {
    return { ...this.context.defaults, ...this.#session?.configuration, ...this.#ownConfiguration };
  }

  async cleanUp(): Promise<boolean> {
    if (!(await this.savepointBeforeDeletion())) return false;
    const { jobId } = this.status.jobStatus;
    if (!jobId || this.hasEnded || !this.clusterIsReady) return true;
    this.status.lifecycleState = 'DELETING';
    this.status.jobStatus.state = 'CANCELLING';
    await this.save();
    await this.cluster?.cancel(jobId);
    return true;
  }

  /** The processes belong to the session cluster. */
  async dispose(): Promise<void> {}

  protected get clusterIsReady(): boolean {
    return this.#session?.status.jobManagerDeploymentStatus === 'READY';
  }

  protected get canDeploy(): boolean {
    return this.clusterIsReady;
  }

  /** FKO takes even a nonce with no path, and starts the job empty. */
  protected validate(): void {}

  protected async prepareSubmission(): Promise<void> {
    this.status.jobStatus.state = 'RECONCILING';
  }

  protected async submit(_spec: FkoSpec, job: JobOptions): Promise<void> {
    if (!this.cluster) throw new Error('The session cluster is gone');
    // FKO asks for this mode whatever the job's or the cluster's configuration says.
    await this.cluster.submit({ ...job, configuration: this.#ownConfiguration, claimMode: 'NO_CLAIM' });
  }

  /** Does not wait, so the old job and the new one can overlap. */
  protected async discard(): Promise<void> {
    const { jobId } = this.status.jobStatus;
    // A fault of FKO 1.15, which strikes after a suspension with a savepoint.
    if (!jobId) throw new Error('java.lang.IllegalArgumentException: Cannot parse JobID from "null".');
    await this.cluster?.requestCancel(jobId);
    if (!this.hasEnded) this.status.jobStatus.state = 'CANCELED';
  }

  protected async cancel(): Promise<void> {
    await this.cluster?.cancel(this.status.jobStatus.jobId ?? '');
    if (!this.hasEnded) this.status.jobStatus.state = 'CANCELED';
  }

  protected override suspendStateless(): Promise<void> {
    return this.suspendByCancelling('stateless');
  }

  protected async afterStopWithSavepoint(): Promise<void> {
    this.status.jobStatus.jobId = undefined;
  }

  get #session(): Parent | undefined {
    return this.context.parent('FlinkDeployment', this.object.spec.deploymentName);
  }

  get #ownConfiguration(): FlatConfiguration {
    return flatten(this.object.spec.flinkConfiguration);
  }
}

import { TERMINAL_STATES, type JobOverview } from '../flink-rest.ts';
import type { FlinkCluster } from '../flink.ts';
import { Pods } from './pods.ts';
import { Resource } from './resource.ts';
import { specChange } from './spec-change.ts';
import { markedStable, recordedSpec, withRecord } from './status.ts';

/** A FlinkDeployment without a job. */
export class SessionCluster extends Resource {
  readonly pods = new Pods(this);

  get cluster(): FlinkCluster | undefined {
    return this.pods.cluster;
  }

  async cleanUp(): Promise<boolean> {
    const { name } = this.object.metadata;
    if (this.context.sessionJobs().some(({ spec }) => spec.deploymentName === name)) return false;
    const overview = await this.cluster?.rest('/jobs/overview').catch(() => undefined);
    if (overview?.jobs.some(({ state }: JobOverview) => !TERMINAL_STATES.includes(state))) return false;
    await this.pods.removeWithHaMetadata();
    return true;
  }

  dispose(): Promise<void> {
    return this.pods.remove();
  }

  protected override get clearsErrors(): boolean {
    return this.status.jobManagerDeploymentStatus === 'READY';
  }

  protected async observe(): Promise<void> {
    await this.pods.observe(async () => true);
    if (this.status.jobManagerDeploymentStatus === 'READY') this.status = markedStable(this.status);
  }

  protected async act(): Promise<void> {
    const { spec } = this.object;
    const recorded = recordedSpec(this.status);
    this.acknowledgeGeneration();
    if (recorded && this.status.reconciliationStatus.state === 'DEPLOYED' && specChange(recorded, spec) === 'none') {
      // FKO replaces a lost session cluster only if it has HA.
      if (this.status.jobManagerDeploymentStatus === 'MISSING' && this.pods.hasHa) await this.pods.launch(spec);
      return;
    }
    await this.pods.remove();
    this.status = withRecord(this.status, spec, 'UPGRADING');
    await this.save();
    await this.pods.launch(spec);
    this.status = withRecord(this.status, spec, 'DEPLOYED');
  }
}

import { randomUUID } from 'node:crypto';
import { hasKubernetesHa, type FlatConfiguration } from '../flink-config.ts';
import type { JobOptions } from '../flink-rest.ts';
import { versionOf, type FlinkCluster } from '../flink.ts';
import { Restarts } from '../restarts.ts';
import { HaMetadata } from './ha-metadata.ts';
import type { Resource } from './resource.ts';
import { REST_READY_DELAY_MS } from './settings.ts';
import { errorText } from './status.ts';
import type { FkoSpec } from './types.ts';

// FKO sets this on every cluster, so that an upgrade can go on from the last checkpoint.
const RETAIN_CHECKPOINTS = { 'execution.checkpointing.externalized-checkpoint-retention': 'RETAIN_ON_CANCELLATION' };

const CRASH_LOOP = errorText('back-off restarting failed container', 'DeploymentFailedException');

/** The JVMs that stand for a FlinkDeployment's pods, and the part of its status that tells of them. */
export class Pods {
  cluster: FlinkCluster | undefined;
  readonly haMetadata: HaMetadata;
  /** Whether the newest cluster was started with Kubernetes HA. */
  hasHa = false;
  readonly #owner: Resource;
  #restarts = new Restarts();
  #answersSince = 0;

  constructor(owner: Resource) {
    const { namespace = '', name } = owner.object.metadata;
    this.#owner = owner;
    this.haMetadata = new HaMetadata(owner.context.api, namespace, name);
  }

  async launch(spec: FkoSpec, application?: JobOptions): Promise<void> {
    const { object, context } = this.#owner;
    const configuration = this.#configuration(spec);
    if (!('rest.port' in configuration)) throw new Error('The bed needs a rest.port for each FlinkDeployment');
    const options = { version: versionOf(spec.flinkVersion), native: spec.mode !== 'standalone' };
    this.cluster = await context.launch({ ...options, configuration, application }, object);
    this.hasHa = hasKubernetesHa(configuration);
    this.#restarts = new Restarts();
    this.#owner.status.jobManagerDeploymentStatus = 'DEPLOYING';
    context.log(`${object.metadata.name} runs in ${this.cluster.dir}`);
  }

  /** Leaves the HA metadata. */
  async remove(): Promise<void> {
    const { cluster } = this;
    // First, so that the JobManager is not taken to have crashed.
    this.cluster = undefined;
    await cluster?.stop();
    this.#owner.status.jobManagerDeploymentStatus = 'MISSING';
  }

  async removeWithHaMetadata(): Promise<void> {
    await this.remove();
    if (this.hasHa) await this.haMetadata.delete();
  }

  /** The JobManager stays down until the result is called. */
  async killJobManager(): Promise<() => void> {
    const release = this.#restarts.hold();
    await this.cluster?.jobManager.stop();
    return release;
  }

  /** Removes the cluster and its HA metadata behind FKO's back. */
  async lose(): Promise<void> {
    const { cluster } = this;
    await this.killJobManager();
    await cluster?.stop();
    await this.haMetadata.delete();
    if (this.cluster === cluster) this.cluster = undefined;
  }

  /** Moves one step towards READY. FKO waits 10 s before the last step, which `hasSettled` cuts short. */
  async observe(hasSettled: (cluster: FlinkCluster) => Promise<boolean>): Promise<void> {
    const { cluster } = this;
    const { status } = this.#owner;
    if (!cluster) return void (status.jobManagerDeploymentStatus = 'MISSING');
    await this.#restartIfDown(cluster);
    try {
      const overview = await cluster.rest('/overview');
      if (status.jobManagerDeploymentStatus === 'READY') return;
      if (status.jobManagerDeploymentStatus !== 'DEPLOYED_NOT_READY') {
        if (overview['slots-total'] > 0) status.jobManagerDeploymentStatus = 'DEPLOYED_NOT_READY';
        this.#answersSince = Date.now();
      } else if ((await hasSettled(cluster)) || Date.now() - this.#answersSince > REST_READY_DELAY_MS) {
        const config = await cluster.rest('/config');
        status.clusterInfo = { 'flink-revision': config['flink-revision'], 'flink-version': config['flink-version'] };
        status.jobManagerDeploymentStatus = 'READY';
      }
    } catch {
      status.jobManagerDeploymentStatus = this.#restarts.isBackingOff ? 'ERROR' : 'DEPLOYING';
      if (this.#restarts.isBackingOff) status.error = CRASH_LOOP;
    }
  }

  /** Plays the kubelet. A cluster from a test's own `launch` may have no processes. */
  async #restartIfDown(cluster: FlinkCluster): Promise<void> {
    if (!cluster.jobManager || cluster.jobManager.isRunning() || !this.#restarts.takeTurn()) return;
    await cluster.replaceJobManager();
  }

  #configuration(spec: FkoSpec): FlatConfiguration {
    const { object, context } = this.#owner;
    // FKO keeps this key for the path that it chooses itself.
    const { 'execution.savepoint.path': _dropped, ...chosen } = this.#owner.configurationOf(spec);
    const forHa = {
      'kubernetes.config.file': context.kubeconfig,
      'kubernetes.namespace': object.metadata.namespace ?? '',
      'kubernetes.cluster-id': object.metadata.name,
      'high-availability.cluster-id': object.metadata.name,
    };
    return { ...RETAIN_CHECKPOINTS, ...chosen, ...(hasKubernetesHa(chosen) && { ...forHa, ...resultStore(chosen) }) };
  }
}

/** A new one for each deploy, or Flink would refuse to run a job under an id that has ended before. */
function resultStore(configuration: FlatConfiguration): FlatConfiguration {
  return {
    'job-result-store.storage-path': `${configuration['high-availability.storageDir']}/results/${randomUUID()}`,
    'job-result-store.delete-on-commit': 'false',
  };
}

import type { KubeApi, KubeObject } from '../kube-api.ts';

/** The ConfigMaps in which Flink's Kubernetes HA keeps one cluster's leader, jobs and checkpoints. */
export class HaMetadata {
  readonly #api: KubeApi;
  readonly #namespace: string;
  readonly #clusterId: string;

  constructor(api: KubeApi, namespace: string, clusterId: string) {
    this.#api = api;
    this.#namespace = namespace;
    this.#clusterId = clusterId;
  }

  /** Flink deletes a job's ConfigMap when the job ends. */
  async hasJob(): Promise<boolean> {
    return (await this.#ofJobs()).length > 0;
  }

  async hasCheckpoint(): Promise<boolean> {
    return (await this.#ofJobs()).some(({ data = {} }) => Object.keys(data).some((key) => /^checkpointID-/.test(key)));
  }

  /** Makes the next JobManager run the job's code anew, from the checkpoints that stay. */
  async deleteJobGraphs(): Promise<void> {
    for (const map of await this.#all()) {
      const graphs = Object.keys(map.data ?? {}).filter((key) => /^(jobGraph|executionPlan)-/.test(key));
      if (graphs.length > 0) await this.#api.patch(map, { data: Object.fromEntries(graphs.map((key) => [key, null])) });
    }
  }

  async delete(): Promise<void> {
    for (const map of await this.#all()) await this.#api.delete(map);
  }

  async #ofJobs(): Promise<KubeObject[]> {
    return (await this.#all()).filter(({ metadata }) => !metadata.name?.endsWith('-cluster-config-map'));
  }

  async #all(): Promise<KubeObject[]> {
    const kind = { apiVersion: 'v1', kind: 'ConfigMap', namespace: this.#namespace };
    const maps = await this.#api.list(kind, { labelSelector: `app=${this.#clusterId},type=flink-native-kubernetes` });
    return maps.filter(({ metadata }) => metadata.name?.endsWith('-config-map'));
  }
}

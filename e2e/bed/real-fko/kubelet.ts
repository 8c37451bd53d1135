import { setTimeout as delay } from 'node:timers/promises';
import type { KubeApi, KubeObject } from '../kube-api.ts';
import { freePort } from '../ports.ts';
import { messageOf } from '../wait.ts';
import { prepareContainer, type Node } from './container.ts';
import { RunningPod } from './pod.ts';

export interface KubeletOptions extends Node {
  api: KubeApi;
  namespace: string;
  log(line: string): void;
}

const INTERVAL_MS = 200;

// The API server removes a Pod that has no node at once. This keeps it until its process has ended.
const FINALIZER = 'bed.test/running';

/** Runs the Flink Pods of one namespace as local JVMs, and writes their statuses. */
export class Kubelet {
  readonly #options: KubeletOptions;
  /** By uid. */
  readonly #pods = new Map<string, RunningPod>();
  /** By cluster. Without HA, a TaskManager has to be told its JobManager's port. */
  readonly #rpcPorts = new Map<string, number>();
  readonly #finished: Promise<void>;
  #isStopping = false;

  constructor(options: KubeletOptions) {
    this.#options = options;
    this.#finished = this.#run();
  }

  jobManagerOf(cluster: string): RunningPod | undefined {
    return [...this.#pods.values()].find(({ labels }) => labels.app === cluster && labels.component === 'jobmanager');
  }

  async stop(): Promise<void> {
    this.#isStopping = true;
    await this.#finished;
    await Promise.all([...this.#pods.values()].map((pod) => pod.stop()));
  }

  async #run(): Promise<void> {
    while (!this.#isStopping) {
      await this.#round().catch((error: unknown) => this.#options.log(messageOf(error)));
      await delay(INTERVAL_MS);
    }
  }

  async #round(): Promise<void> {
    const { api, namespace, log } = this.#options;
    const labelSelector = 'component in (jobmanager,taskmanager)';
    const listed = await api.list({ apiVersion: 'v1', kind: 'Pod', namespace }, { labelSelector });
    const wanted = new Set(listed.filter(({ metadata }) => !metadata.deletionTimestamp).map(uidOf));
    // Old processes go first, since new ones take their ports.
    for (const [uid, pod] of this.#pods) {
      if (wanted.has(uid)) continue;
      await pod.stop();
      this.#pods.delete(uid);
    }
    for (const object of listed) {
      const step = wanted.has(uidOf(object)) ? this.#tend(object) : this.#release(object);
      await step.catch((error: unknown) => log(`${object.metadata.name}: ${messageOf(error)}`));
    }
  }

  async #tend(object: KubeObject): Promise<void> {
    const pod = this.#pods.get(uidOf(object)) ?? (await this.#start(object));
    await pod.tend();
  }

  async #start(object: KubeObject): Promise<RunningPod> {
    const { api, namespace, log } = this.#options;
    const { labels, name, finalizers = [], resourceVersion } = object.metadata;
    const mounted = { apiVersion: 'v1', kind: 'ConfigMap', namespace, name: `flink-config-${labels.app}` };
    const files = (await api.get(mounted))?.data;
    if (!files) throw new Error(`Waiting for the ConfigMap ${mounted.name}`);
    if (!finalizers.includes(FINALIZER)) {
      await api.patch(object, { metadata: { resourceVersion, finalizers: [...finalizers, FINALIZER] } });
    }
    const rpcPort = this.#rpcPorts.get(labels.app) ?? (await freePort());
    this.#rpcPorts.set(labels.app, rpcPort);
    const container = await prepareContainer(this.#options, object, files, rpcPort);
    const pod = new RunningPod(api, object, container);
    this.#pods.set(uidOf(object), pod);
    log(`${name} runs in ${container.jvm.dir}`);
    return pod;
  }

  async #release(object: KubeObject): Promise<void> {
    const { finalizers = [], resourceVersion } = object.metadata;
    if (!finalizers.includes(FINALIZER)) return;
    const others = finalizers.filter((other: string) => other !== FINALIZER);
    await this.#options.api.patch(object, { metadata: { resourceVersion, finalizers: others } });
  }
}

function uidOf({ metadata }: KubeObject): string {
  return metadata.uid;
}

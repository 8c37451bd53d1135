// What a scenario sees of FKO, whether that is the stand-in or the real one.
import { partialDeepStrictEqual } from 'node:assert';
import type { FlinkConfiguration } from '../flink-config.ts';
import type { FlinkRest } from '../flink-rest.ts';
import type { FlinkOptions } from '../flink.ts';
import type { KubeApi, Target } from '../kube-api.ts';
import { eventually } from '../wait.ts';
import { FKO_API_VERSION, type FkoObject, type FkoStatus } from './types.ts';

export interface FkoOptions extends Pick<FlinkOptions, 'plugins' | 'classPath'> {
  namespace: string;
  /** Plays FKO's ConfigMap: options that apply without being in any resource. */
  defaults?: FlinkConfiguration;
}

export interface Fko {
  /** FKO's log. It also names the folder in which each cluster keeps its logs. */
  logFile: string;
  /** The JobManager that a FlinkDeployment has now. Each upgrade makes a new one. */
  cluster(name: string): FlinkRest;
  /** Waits until the object's newest spec is deployed and its job, or its session cluster, is up. */
  waitRunning(target: Target): Promise<FkoObject & { status: FkoStatus }>;
  /**
   * Waits until the object's status has these fields, and FKO has finished the pass that wrote them. FKO 1.15 sends each
   * status three times, and forgets it if the object is changed in between, so wait with this before a patch.
   */
  waitStatus(target: Target, expected: object): Promise<FkoObject & { status: FkoStatus }>;
  /**
   * Kills the JobManager of a FlinkDeployment, and returns once FKO's status shows that. The JobManager is then started
   * again, or with `hold` when `release` is called. A cluster that FKO deploys in its place is not held.
   */
  killJobManager(name: string, options?: { hold?: boolean }): Promise<{ release(): void }>;
  /** Removes a FlinkDeployment's cluster and its HA metadata, and returns once FKO says MISSING or has replaced it. */
  loseCluster(name: string): Promise<void>;
  /** Ends FKO and every cluster. Objects keep their finalizers, as when FKO is down. */
  stop(): Promise<void>;
}

const WAIT = { timeout: 120_000, interval: 100 };

/** The class path of the real FKO, if the scenarios are to run on that. */
export function realFkoClassPath(): string | undefined {
  return process.env.FKO_CLASSPATH || undefined;
}

export function waitRunning(api: KubeApi, target: Target): Promise<FkoObject & { status: FkoStatus }> {
  return eventually(async () => {
    const object = await getWithStatus(api, target);
    const { status } = object;
    const state = object.spec.job ? status.jobStatus.state : status.jobManagerDeploymentStatus;
    const isCurrent = status.observedGeneration === object.metadata.generation && status.lifecycleState === 'STABLE';
    if (isCurrent && (state === 'RUNNING' || state === 'READY')) return object;
    throw new Error(`${object.metadata.name} is ${status.lifecycleState} and ${state}. ${status.error ?? ''}`);
  }, WAIT);
}

export function waitStatus(api: KubeApi, target: Target, expected: object): Promise<FkoObject & { status: FkoStatus }> {
  return eventually(async () => {
    const object = await getWithStatus(api, target);
    partialDeepStrictEqual(object.status, expected);
    return object;
  }, WAIT);
}

/** Waits until FKO no longer takes the job, or the session cluster, to be up. */
export async function waitDown(api: KubeApi, namespace: string, name: string): Promise<void> {
  await eventually(async () => {
    const { spec, status } = await getWithStatus(api, deploymentRef(namespace, name));
    const isUp = spec.job ? status.jobStatus.state === 'RUNNING' : status.jobManagerDeploymentStatus === 'READY';
    if (isUp) throw new Error(`FKO has not noticed that the JobManager of ${name} is down`);
  }, WAIT);
}

/** FKO replaces the cluster of a stateless job at once, so MISSING may never be seen. */
export async function waitMissing(
  api: KubeApi,
  namespace: string,
  name: string,
  isReplaced: () => boolean,
): Promise<void> {
  await eventually(async () => {
    const { jobManagerDeploymentStatus } = (await getWithStatus(api, deploymentRef(namespace, name))).status;
    if (jobManagerDeploymentStatus === 'MISSING' || isReplaced()) return;
    throw new Error(`The JobManager of ${name} is ${jobManagerDeploymentStatus}`);
  }, WAIT);
}

function deploymentRef(namespace: string, name: string): Target {
  return { apiVersion: FKO_API_VERSION, kind: 'FlinkDeployment', namespace, name };
}

async function getWithStatus(api: KubeApi, target: Target): Promise<FkoObject & { status: FkoStatus }> {
  const object = await api.get<FkoObject>(target);
  if (!object?.status) throw new Error('The object is absent or has no status');
  return { ...object, status: object.status };
}

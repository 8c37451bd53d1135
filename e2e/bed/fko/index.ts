import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import type { ControlPlane } from '../control-plane.ts';
import { flatten } from '../flink-config.ts';
import { type FlinkCluster, launchFlink } from '../flink.ts';
import type { KubeObject } from '../kube-api.ts';
import { tempDir } from '../process.ts';
import { Application } from './application.ts';
import type { Context, Parent, Reconciler } from './context.ts';
import { waitDown, waitMissing, waitRunning, waitStatus, type Fko, type FkoOptions } from './interface.ts';
import { Loop } from './loop.ts';
import type { Pods } from './pods.ts';
import { Resource } from './resource.ts';
import { SessionCluster } from './session-cluster.ts';
import { SessionJob } from './session-job.ts';
import { Snapshot } from './snapshot.ts';
import { FKO_API_VERSION, type FkoObject, type SnapshotObject } from './types.ts';

export type { Fko, FkoOptions };
export { applicationManifest, sessionClusterManifest, sessionJobManifest } from './manifests.ts';
export { applyInPhase, statusFor, type Phase } from './phases.ts';
export { recordedSpec } from './status.ts';
export { FKO_API_VERSION, type FkoObject, type FkoStatus, type SnapshotObject } from './types.ts';

export interface StandInOptions extends FkoOptions {
  /** Milliseconds between passes. */
  interval?: number;
  /** Starts a FlinkDeployment's cluster. Default: real JVMs. */
  launch?: Context['launch'];
}

/** What only the stand-in offers. A scenario that is to run on the real FKO too keeps to `Fko`. */
export interface StandIn extends Fko {
  cluster(name: string): FlinkCluster;
  /** What the stand-in knows of each FlinkDeployment, which may be ahead of the API server. */
  deployments(): Parent[];
}

/** Starts the stand-in for the Flink Kubernetes Operator on one namespace. */
export async function startFko({ api, kubeconfig }: ControlPlane, options: StandInOptions): Promise<StandIn> {
  const { namespace, defaults, interval = 200, plugins, classPath, launch = launchFlink } = options;
  // Fails here, and not quietly in the loop, when the CRDs are missing.
  await api.list({ apiVersion: FKO_API_VERSION, kind: 'FlinkDeployment', namespace });
  const logFile = join(tempDir('fko'), 'fko.log');
  const listed = <T>(kind: string): T[] => loop.objects.filter((object) => object.kind === kind) as T[];
  const parents = (kind: string): Parent[] =>
    [...loop.reconcilers.values()]
      .filter((reconciler) => reconciler instanceof Resource)
      .filter(({ object }) => object.kind === kind);
  const context: Context = {
    api,
    kubeconfig,
    defaults: flatten(defaults),
    launch: (flink, owner) => launch({ ...flink, plugins, classPath }, owner),
    parent: (kind, name) => parents(kind).findLast(({ object }) => object.metadata.name === name),
    sessionJobs: () => listed<FkoObject>('FlinkSessionJob'),
    snapshots: () => listed<SnapshotObject>('FlinkStateSnapshot'),
    log: (line) => appendFileSync(logFile, `${new Date().toISOString()} ${line}\n`),
  };
  context.log(`Watching ${namespace}`);
  const loop: Loop = new Loop({
    api,
    namespace,
    intervalMs: interval,
    reconcilerFor: (object) => reconcilerFor(context, object),
    log: context.log,
  });

  const podsOf = (name: string): Pods & { cluster: FlinkCluster } => {
    const { pods } = (context.parent('FlinkDeployment', name) ?? {}) as Partial<Application | SessionCluster>;
    if (!pods?.cluster) throw new Error(`FlinkDeployment ${name} has no cluster now`);
    return pods as Pods & { cluster: FlinkCluster };
  };

  return {
    logFile,
    cluster: (name) => podsOf(name).cluster,
    deployments: () => parents('FlinkDeployment'),
    waitRunning: (target) => waitRunning(api, target),
    waitStatus: (target, expected) => waitStatus(api, target, expected),
    killJobManager: async (name, { hold = false } = {}) => {
      const release = await podsOf(name).killJobManager();
      await waitDown(api, namespace, name);
      if (!hold) release();
      return { release };
    },
    loseCluster: async (name) => {
      const pods: Pods = podsOf(name);
      await pods.lose();
      await waitMissing(api, namespace, name, () => pods.cluster !== undefined);
    },
    stop: () => loop.stop(),
  };
}

function reconcilerFor(context: Context, object: KubeObject): Reconciler {
  if (object.kind === 'FlinkStateSnapshot') return new Snapshot(context, object as SnapshotObject);
  if (object.kind === 'FlinkSessionJob') return new SessionJob(context, object as FkoObject);
  return new (object.spec.job ? Application : SessionCluster)(context, object as FkoObject);
}

import type { FlatConfiguration } from '../flink-config.ts';
import type { FlinkCluster, FlinkOptions } from '../flink.ts';
import type { KubeApi, KubeObject } from '../kube-api.ts';
import type { FkoObject, FkoStatus, SnapshotObject } from './types.ts';

/** Looks after one object, from when it is first listed until it is gone. */
export interface Reconciler<T extends KubeObject = KubeObject> {
  /** The newest copy that a pass has been given. */
  object: T;
  reconcile(): Promise<void>;
  /** Does what has to come before FKO's finalizer goes. False means: not yet. */
  cleanUp(): Promise<boolean>;
  /** Ends its processes, whatever state they are in. */
  dispose(): Promise<void>;
}

/** A FlinkDeployment or FlinkSessionJob as the other reconcilers see it. */
export interface Parent {
  object: FkoObject;
  status: FkoStatus;
  cluster: FlinkCluster | undefined;
  /** FKO's defaults, overlaid with the cluster's and the job's options. */
  configuration: FlatConfiguration;
}

export interface Context {
  api: KubeApi;
  /** For Flink's Kubernetes HA. */
  kubeconfig: string;
  defaults: FlatConfiguration;
  launch(options: FlinkOptions, owner: FkoObject): Promise<FlinkCluster>;
  parent(kind: string, name: string | undefined): Parent | undefined;
  /** As last listed. */
  sessionJobs(): FkoObject[];
  snapshots(): SnapshotObject[];
  log(line: string): void;
}

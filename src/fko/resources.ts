// FKO's kinds as the API server has them, with only the fields that we read.
import type { KubeObject, ResourceType } from '../api/meta.ts';

export interface Container {
  name?: string;
  image?: string;
  args?: string[];
  env?: { name: string; value?: string }[];
  volumeMounts?: { name: string; mountPath: string }[];
}

export interface Volume {
  name: string;
  configMap?: { name: string; optional?: boolean; items?: { key: string; path: string }[] };
  emptyDir?: object;
  ephemeral?: object;
  hostPath?: object;
}

export interface PodTemplate {
  spec?: { containers?: Container[]; volumes?: Volume[] };
}

export interface FkoSpec {
  job?: {
    state?: string;
    upgradeMode?: string;
    initialSavepointPath?: string | null;
    savepointRedeployNonce?: number | null;
    allowNonRestoredState?: boolean | null;
    parallelism?: number;
  } | null;
  restartNonce?: number | null;
  deploymentName?: string;
  flinkVersion?: string;
  flinkConfiguration?: unknown;
  podTemplate?: PodTemplate;
  jobManager?: { podTemplate?: PodTemplate };
  taskManager?: { podTemplate?: PodTemplate };
}

export interface HistoryEntry {
  location?: string;
  timeStamp?: number;
  triggerType?: string;
  formatType?: string;
}

export interface FkoObject extends KubeObject {
  spec?: FkoSpec;
  status?: {
    observedGeneration?: number;
    clusterInfo?: Record<string, string>;
    error?: string;
    jobManagerDeploymentStatus?: string;
    jobStatus?: {
      jobId?: string;
      state?: string;
      upgradeSavepointPath?: string;
      savepointInfo?: { lastSavepoint?: HistoryEntry; savepointHistory?: HistoryEntry[] };
    };
    reconciliationStatus?: {
      state?: string;
      lastReconciledSpec?: string;
      lastStableSpec?: string;
      reconciliationTimestamp?: number;
    };
  };
}

export const FKO_API_VERSION = 'flink.apache.org/v1beta1';

export const FLINK_DEPLOYMENTS: ResourceType<FkoObject> = {
  apiVersion: FKO_API_VERSION,
  kind: 'FlinkDeployment',
  plural: 'flinkdeployments',
  namespaced: true,
};

export const FLINK_SESSION_JOBS: ResourceType<FkoObject> = {
  apiVersion: FKO_API_VERSION,
  kind: 'FlinkSessionJob',
  plural: 'flinksessionjobs',
  namespaced: true,
};

export interface BlueGreenDeployment extends KubeObject {
  spec?: { template?: { metadata?: { annotations?: Record<string, string> } } };
}

export const BLUE_GREEN_DEPLOYMENTS: ResourceType<BlueGreenDeployment> = {
  apiVersion: FKO_API_VERSION,
  kind: 'FlinkBlueGreenDeployment',
  plural: 'flinkbluegreendeployments',
  namespaced: true,
};

export const JOB_TYPES = { FlinkDeployment: FLINK_DEPLOYMENTS, FlinkSessionJob: FLINK_SESSION_JOBS } as const;

import type { FlinkConfiguration } from '../flink-config.ts';
import type { KubeObject } from '../kube-api.ts';

export const FKO_API_VERSION = 'flink.apache.org/v1beta1';

export type Nonce = number | bigint;
export type UpgradeMode = 'stateless' | 'savepoint' | 'last-state';
export type TriggerType = 'MANUAL' | 'PERIODIC' | 'UPGRADE';

export interface JobSpec {
  jarURI?: string;
  entryClass?: string;
  args?: string[];
  parallelism?: number;
  state?: 'running' | 'suspended';
  upgradeMode?: UpgradeMode;
  initialSavepointPath?: string | null;
  allowNonRestoredState?: boolean | null;
  savepointRedeployNonce?: Nonce | null;
  savepointTriggerNonce?: Nonce | null;
}

export interface FkoSpec {
  job?: JobSpec | null;
  restartNonce?: Nonce | null;
  flinkConfiguration?: FlinkConfiguration;
  flinkVersion?: string;
  mode?: 'native' | 'standalone' | null;
  deploymentName?: string;
  [field: string]: unknown;
}

export interface HistoryEntry {
  location: string;
  timeStamp: number;
  triggerType: TriggerType;
  formatType: string;
  triggerNonce?: Nonce;
}

export interface SavepointInfo {
  lastPeriodicSavepointTimestamp: number;
  savepointHistory: HistoryEntry[];
  lastSavepoint?: HistoryEntry;
  triggerId?: string;
  triggerTimestamp?: number;
  triggerType?: TriggerType;
  formatType?: string;
}

export interface JobStatus {
  jobId?: string;
  jobName?: string;
  state?: string;
  startTime?: string;
  updateTime?: string;
  upgradeSavepointPath?: string;
  checkpointInfo: { lastPeriodicCheckpointTimestamp: number };
  savepointInfo: SavepointInfo;
}

export interface Condition {
  type: string;
  status: string;
  reason: string;
  message: string;
  lastTransitionTime: string;
}

export interface FkoStatus {
  jobStatus: JobStatus;
  reconciliationStatus: {
    state: 'DEPLOYED' | 'UPGRADING' | 'ROLLING_BACK' | 'ROLLED_BACK';
    lastReconciledSpec?: string;
    lastStableSpec?: string;
    reconciliationTimestamp?: number;
  };
  lifecycleState?: string;
  observedGeneration?: number;
  error?: string;
  /** This and the rest are for FlinkDeployments only. */
  jobManagerDeploymentStatus?: 'MISSING' | 'DEPLOYING' | 'DEPLOYED_NOT_READY' | 'READY' | 'ERROR';
  clusterInfo?: Record<string, string>;
  conditions?: Condition[];
}

/** A FlinkDeployment or a FlinkSessionJob. */
export interface FkoObject extends KubeObject {
  metadata: KubeObject['metadata'] & { name: string };
  spec: FkoSpec;
  status?: FkoStatus;
}

export interface SnapshotStatus {
  state: 'TRIGGER_PENDING' | 'IN_PROGRESS' | 'COMPLETED' | 'FAILED' | 'ABANDONED';
  failures: number;
  path?: string;
  error?: string;
  triggerId?: string;
  triggerTimestamp?: string;
  resultTimestamp?: string;
}

export interface SnapshotObject extends KubeObject {
  spec: {
    backoffLimit?: number;
    jobReference?: { kind: string; name: string };
    savepoint?: { path?: string; formatType?: string; alreadyExists?: boolean; disposeOnDelete?: boolean };
    checkpoint?: object;
  };
  status?: SnapshotStatus;
}

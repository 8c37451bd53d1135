// FKO's kinds as the API server has them, with only the fields that we read.
import type { KubeObject, ResourceType } from '../api/meta.ts';

export interface FkoSpec {
  job?: { state?: string } | null;
  deploymentName?: string;
  flinkVersion?: string;
  flinkConfiguration?: unknown;
}

export interface FkoObject extends KubeObject {
  spec?: FkoSpec;
  status?: {
    observedGeneration?: number;
    clusterInfo?: Record<string, string>;
    jobStatus?: { jobId?: string; state?: string };
    reconciliationStatus?: { state?: string; lastReconciledSpec?: string; lastStableSpec?: string };
  };
}

const apiVersion = 'flink.apache.org/v1beta1';

export const FLINK_DEPLOYMENTS: ResourceType<FkoObject> = {
  apiVersion,
  kind: 'FlinkDeployment',
  plural: 'flinkdeployments',
  namespaced: true,
};

export const FLINK_SESSION_JOBS: ResourceType<FkoObject> = {
  apiVersion,
  kind: 'FlinkSessionJob',
  plural: 'flinksessionjobs',
  namespaced: true,
};

export const JOB_TYPES = { FlinkDeployment: FLINK_DEPLOYMENTS, FlinkSessionJob: FLINK_SESSION_JOBS } as const;

// Pure steps from one FKO status to the next.
import { parseJson, stringifyJson } from '../json.ts';
import {
  FKO_API_VERSION,
  type Condition,
  type FkoSpec,
  type FkoStatus,
  type JobSpec,
  type UpgradeMode,
} from './types.ts';

// FKO writes its Java objects out whole: defaults are filled in and unset fields are null.
const JOB_DEFAULTS = {
  jarURI: null,
  parallelism: 0,
  entryClass: null,
  args: [],
  state: 'running',
  savepointTriggerNonce: null,
  initialSavepointPath: null,
  checkpointTriggerNonce: null,
  upgradeMode: 'stateless',
  allowNonRestoredState: null,
  savepointRedeployNonce: null,
  autoscalerResetNonce: null,
};

const SESSION_CONDITIONS = {
  DEPLOYING: { reason: 'JobManagerIsDeploying', message: 'JobManager process is starting up' },
  DEPLOYED_NOT_READY: {
    reason: 'DeployedNotReady',
    message: 'JobManager is running but not yet ready to receive REST API calls',
  },
  READY: { reason: 'JobManagerReady', message: 'JobManager is running and ready to receive REST API calls' },
  MISSING: undefined,
  ERROR: undefined,
};

export function initialStatus(kind: string): FkoStatus {
  return {
    ...(kind === 'FlinkDeployment' && { clusterInfo: {}, jobManagerDeploymentStatus: 'MISSING' }),
    jobStatus: {
      checkpointInfo: { lastPeriodicCheckpointTimestamp: 0 },
      savepointInfo: { lastPeriodicSavepointTimestamp: 0, savepointHistory: [] },
    },
    reconciliationStatus: { state: 'UPGRADING' },
  };
}

export function withDefaults(spec: FkoSpec, job: JobSpec = {}): FkoSpec {
  const fullJob = spec.job ? ({ ...JOB_DEFAULTS, ...spec.job, ...job } as JobSpec) : null;
  return { restartNonce: null, flinkConfiguration: {}, ...spec, job: fullJob };
}

/** What FKO last acted on. */
export function recordedSpec({ reconciliationStatus: { lastReconciledSpec } }: FkoStatus): FkoSpec | undefined {
  return lastReconciledSpec && parseJson(lastReconciledSpec).spec;
}

/** The last spec that FKO saw running, or suspended. */
export function stableSpec({ reconciliationStatus: { lastStableSpec } }: FkoStatus): FkoSpec | undefined {
  return lastStableSpec && parseJson(lastStableSpec).spec;
}

/** The recorded spec stays the one that failed, with the upgrade mode of the rollback. */
export function withRollback(
  status: FkoStatus,
  state: 'ROLLING_BACK' | 'ROLLED_BACK',
  upgradeMode: UpgradeMode,
): FkoStatus {
  const next = withRecord(status, withDefaults(recordedSpec(status) ?? {}, { upgradeMode }), 'DEPLOYED');
  return { ...next, reconciliationStatus: { ...next.reconciliationStatus, state } };
}

export function withRecord(status: FkoStatus, spec: FkoSpec, state: 'DEPLOYED' | 'UPGRADING'): FkoStatus {
  const before = status.reconciliationStatus;
  const metadata = { apiVersion: FKO_API_VERSION, firstDeployment: before.lastStableSpec === undefined };
  const lastReconciledSpec = stringifyJson({ spec: withDefaults(spec), resource_metadata: metadata });
  const reconciliationStatus = { ...before, state, lastReconciledSpec, reconciliationTimestamp: Date.now() };
  return { ...status, error: undefined, reconciliationStatus };
}

export function markedStable(status: FkoStatus): FkoStatus {
  const { reconciliationStatus } = status;
  return {
    ...status,
    reconciliationStatus: { ...reconciliationStatus, lastStableSpec: reconciliationStatus.lastReconciledSpec },
  };
}

export function isStable({ reconciliationStatus: { lastStableSpec, lastReconciledSpec } }: FkoStatus): boolean {
  return lastStableSpec === lastReconciledSpec;
}

export function errorText(message: string, type = 'ReconciliationException'): string {
  return JSON.stringify({ type: `org.apache.flink.kubernetes.operator.exception.${type}`, message });
}

/** Adds the fields that follow from the others. */
export function withDerivedFields(status: FkoStatus): FkoStatus {
  const condition = runningCondition(status);
  return { ...status, lifecycleState: lifecycleState(status), conditions: condition && [condition] };
}

function lifecycleState(status: FkoStatus): string {
  const spec = recordedSpec(status);
  if (status.lifecycleState === 'DELETING') return 'DELETING';
  if (!spec) return status.error ? 'FAILED' : 'CREATED';
  const { state } = status.reconciliationStatus;
  if (state === 'UPGRADING' || state === 'ROLLING_BACK') return state;
  if (spec.job?.state === 'suspended') return 'SUSPENDED';
  if (status.jobStatus.state === 'FAILED') return 'FAILED';
  const isDown = ['MISSING', 'ERROR'].includes(status.jobManagerDeploymentStatus ?? '');
  if (isDown && status.error?.includes('HA metadata is not available')) return 'FAILED';
  if (state === 'ROLLED_BACK') return state;
  return isStable(status) ? 'STABLE' : 'DEPLOYED';
}

function runningCondition(status: FkoStatus): Condition | undefined {
  const { jobManagerDeploymentStatus: jobManager, jobStatus } = status;
  if (!jobManager) return undefined;
  const { state } = jobStatus;
  const wording = state
    ? { reason: state.charAt(0) + state.slice(1).toLowerCase(), message: `Job status ${state}` }
    : SESSION_CONDITIONS[jobManager];
  if (!wording) return undefined;
  const before = status.conditions?.[0];
  if (before?.reason === wording.reason) return before;
  const running = state ? state === 'RUNNING' : jobManager === 'READY';
  const lastTransitionTime = new Date().toISOString();
  return { type: 'Running', status: running ? 'True' : 'False', ...wording, lastTransitionTime };
}

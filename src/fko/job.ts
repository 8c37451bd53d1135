import type { JobReference } from '../api/fields.ts';
import type { KubeObject } from '../api/meta.ts';
import { GROUP, Label } from '../api/names.ts';
import { claimsState, type Configuration, flattenConfiguration } from '../flink/configuration.ts';
import { isTerminalState } from '../flink/replies.ts';
import { parseJsonObject } from '../util/json.ts';
import type { FkoObject, FkoSpec } from './resources.ts';
import { restorePathKeyOf } from './restore-path.ts';
import { isJobId, runHistoryOf } from './runs.ts';
import { adoptLabelOf, type FkoSavepoint, toFkoSavepoints } from './snapshot.ts';

/** `starting` covers every state on the way to running: a first deploy, an upgrade, a restart, a recovery. */
export type JobPhase = 'starting' | 'running' | 'suspended' | 'ended' | 'deleting';

/** What FKO has made of the spec. Once it is `rolled-back`, the last stable spec runs while `spec` keeps the broken one. */
export type Rollout = 'never-deployed' | 'deployed' | 'upgrading' | 'rolled-back';

/** What FKO writes in place of a path once it has deployed a job from HA metadata. */
const LAST_STATE_MARKER = 'KUBERNETES_OPERATOR_LAST_STATE';

/** A FlinkDeployment or FlinkSessionJob, as little of it as we need. */
export interface Job extends KubeObject {
  kind: JobReference['kind'];
  metadata: KubeObject['metadata'] & { namespace: string };
  /** A FlinkDeployment with no `spec.job`. It hosts jobs and is none itself. */
  isSessionCluster: boolean;
  /** The FlinkDeployment whose JobManager runs it. */
  clusterName: string;
  phase: JobPhase;
  /** Flink's job state when FKO last looked. */
  flinkState?: string;
  jobId?: string;
  /** Only a FlinkDeployment has one. */
  flinkVersion?: string;
  configuration: Configuration;
  /** What the cluster runs with, which trails the spec during an upgrade. */
  deployedConfiguration: Configuration;
  upgradeMode: string;
  rollout: Rollout;
  /** When FKO last deployed or stopped it, in epoch milliseconds. A job id can outlast that, and the code may not. */
  deployedAt?: number;
  /** The upgrade mode that FKO last used, which is not always the one in the spec. */
  deployedMode?: string;
  /** FKO has stopped it by `deployedMode`, for a suspension or in the middle of an upgrade. */
  isStoppedByFko: boolean;
  /** FKO's `jobManagerDeploymentStatus`. Only a FlinkDeployment has one. */
  clusterState?: string;
  /** Its cluster is missing because FKO cannot create it, as under a quota. Its HA metadata may be intact. */
  isDeployBlocked: boolean;
  /** It should run, and FKO's status shows that FKO will not start it again. `activityOf` also asks Flink. */
  isGivenUp: boolean;
  /** FKO has yet to act on the latest spec. */
  changing: boolean;
  /** What FKO would start the job from next, or last started it from. `newestStateOf` tells whether that is current. */
  resumePath?: string;
  /** It goes on from HA metadata, so it has state but no `resumePath`: only Flink knows what that points at. */
  resumesFromHa: boolean;
  /** `initialSavepointPath`, which FKO never clears. */
  initialPath?: string;
  /** A restore path in `flinkConfiguration`, which Flink reads at every deploy. */
  configuredPath?: string;
  /** A nonce may be about to send the job to `initialPath`. */
  redeployPending: boolean;
  /** It is known to restore in the mode CLAIM or LEGACY. FKO submits every session job with NO_CLAIM. */
  claims: boolean;
  /** FKO's legacy list of the savepoints that it took. */
  history: FkoSavepoint[];
  isStatement: boolean;
  isBlueGreenChild: boolean;
  /** It runs only until its first checkpoint, so no policy selects it. */
  isDrill: boolean;
  /** The adopt label. */
  wantsAdoption?: boolean;
}

export function toJob(object: FkoObject): Job {
  const { apiVersion, kind, metadata, spec, status } = object;
  const { name, namespace, uid, resourceVersion, generation, creationTimestamp, deletionTimestamp, finalizers } =
    metadata;
  const deployed = deployedSpec(object);
  const jobId = status?.jobStatus?.jobId;
  const savepointInfo = status?.jobStatus?.savepointInfo;
  const configuration = flattenConfiguration(spec?.flinkConfiguration);
  const deployedConfiguration = flattenConfiguration((deployed ?? spec)?.flinkConfiguration);
  const changing = (status?.observedGeneration ?? 0) < (generation ?? 0);
  const phase = phaseOf(object, deployed, changing);
  const nonce = spec?.job?.savepointRedeployNonce ?? undefined;
  const resumePath = resumePathOf(object, deployed);
  const isApplication = kind === 'FlinkDeployment' && !!spec?.job;
  const resumesFromHa = resumePath === LAST_STATE_MARKER;
  const restorePathKey = restorePathKeyOf(kind as Job['kind'], configuration, versionIn(spec));
  return {
    apiVersion,
    kind: kind as Job['kind'],
    metadata: {
      name,
      namespace: namespace!,
      uid,
      resourceVersion,
      generation,
      creationTimestamp,
      deletionTimestamp,
      finalizers,
      labels: metadata.labels,
      annotations: ownAnnotations(metadata.annotations),
    },
    isSessionCluster: kind === 'FlinkDeployment' && !spec?.job,
    clusterName: kind === 'FlinkDeployment' ? name : (spec?.deploymentName ?? ''),
    phase,
    flinkState: status?.jobStatus?.state,
    jobId: isJobId(jobId) ? jobId : undefined,
    flinkVersion: status?.clusterInfo?.['flink-version'] ?? versionIn(deployed ?? spec),
    configuration,
    deployedConfiguration,
    upgradeMode: spec?.job?.upgradeMode ?? 'stateless',
    rollout: rolloutOf(object),
    deployedAt: status?.reconciliationStatus?.reconciliationTimestamp,
    deployedMode: deployed?.job?.upgradeMode,
    isStoppedByFko: deployed?.job?.state === 'suspended',
    clusterState: status?.jobManagerDeploymentStatus,
    isDeployBlocked: isDeployBlocked(object),
    isGivenUp: isGivenUp(object, deployed, phase),
    changing,
    resumePath: resumesFromHa ? undefined : resumePath,
    resumesFromHa,
    initialPath: spec?.job?.initialSavepointPath || undefined,
    configuredPath: restorePathKey && configuration[restorePathKey],
    // Nonces have 64 bits, so two that differ may be equal here; any unseen change counts.
    redeployPending: nonce !== undefined && (changing || nonce !== deployed?.job?.savepointRedeployNonce),
    claims:
      isApplication && ([configuration, deployedConfiguration].some(claimsState) || !!runHistoryOf(metadata).claims),
    history: toFkoSavepoints([...(savepointInfo?.savepointHistory ?? []), savepointInfo?.lastSavepoint]),
    isStatement: metadata.labels?.[Label.workload] === 'statement',
    isBlueGreenChild: metadata.ownerReferences?.some((owner) => owner.kind === 'FlinkBlueGreenDeployment') ?? false,
    isDrill: metadata.labels?.[Label.drill] !== undefined,
    wantsAdoption: adoptLabelOf(metadata.labels),
  };
}

/** For its records, so that the rules for statements outlast the job. */
export function workloadLabels(job: Job | undefined): Record<string, string> {
  return job?.isStatement ? { [Label.workload]: 'statement' } : {};
}

/** FKO's `v1_20` as `1.20`. */
export function versionIn(spec: FkoSpec | undefined): string | undefined {
  return spec?.flinkVersion?.replace(/^v(\d+)_/, '$1.');
}

export function describeJob({ kind, name }: JobReference): string {
  return `${kind} ${name}`;
}

export function isSameJob(a: JobReference, b: JobReference): boolean {
  return a.kind === b.kind && a.name === b.name;
}

/** Identifies a job across kinds and namespaces, whether or not it exists. */
export function jobKey(namespace: string, { kind, name }: JobReference): string {
  return `${namespace}/${kind}/${name}`;
}

export function referenceTo(job: Job): JobReference {
  return { kind: job.kind, name: job.metadata.name };
}

/** The spec as FKO last acted on it. Its upgradeMode is the one that FKO used. */
export function deployedSpec({ status }: FkoObject): FkoSpec | undefined {
  const { state, lastReconciledSpec, lastStableSpec } = status?.reconciliationStatus ?? {};
  return parseJsonObject<{ spec: FkoSpec }>(state === 'ROLLED_BACK' ? lastStableSpec : lastReconciledSpec)?.spec;
}

function rolloutOf({ status }: FkoObject): Rollout {
  const { state = '', lastReconciledSpec } = status?.reconciliationStatus ?? {};
  if (!lastReconciledSpec) return 'never-deployed';
  if (['ROLLING_BACK', 'ROLLED_BACK'].includes(state)) return 'rolled-back';
  return state === 'UPGRADING' ? 'upgrading' : 'deployed';
}

function resumePathOf({ spec, status }: FkoObject, deployed: FkoSpec | undefined): string | undefined {
  const { upgradeSavepointPath, savepointInfo } = status?.jobStatus ?? {};
  const initial = spec?.job?.initialSavepointPath;
  // Before 1.10, FKO resumes from lastSavepoint.
  return (
    (deployed && (upgradeSavepointPath || savepointInfo?.lastSavepoint?.location)) || initial || upgradeSavepointPath
  );
}

function ownAnnotations(annotations: Record<string, string> = {}): Record<string, string> {
  return Object.fromEntries(Object.entries(annotations).filter(([key]) => key.startsWith(`${GROUP}/`)));
}

function phaseOf({ metadata, spec, status }: FkoObject, deployed: FkoSpec | undefined, changing: boolean): JobPhase {
  // FKO stops updating a deleted object, which can then show RUNNING with no cluster behind it.
  if (metadata.deletionTimestamp) return 'deleting';
  const flinkState = status?.jobStatus?.state;
  if (flinkState === 'RUNNING') return 'running';
  if (spec?.job?.state === 'suspended') return 'suspended';

  // A job is FINISHED or CANCELED in the middle of an upgrade too.
  const settled =
    ['DEPLOYED', 'ROLLED_BACK'].includes(status?.reconciliationStatus?.state ?? '') &&
    !changing &&
    deployed?.job?.state !== 'suspended';
  return settled && isTerminalState(flinkState) ? 'ended' : 'starting';
}

/** FKO's errors for a job that it cannot upgrade or resume. It clears and sets them again at every pass. */
const NEEDS_RESTORE = /HA (meta)?data (is )?not available|Manual restore required/i;

function isDeployBlocked({ status }: FkoObject): boolean {
  const { jobManagerDeploymentStatus, error } = status ?? {};
  if (jobManagerDeploymentStatus !== 'MISSING' || !error) return false;
  return !NEEDS_RESTORE.test(error) && !/Missing JobManager deployment|Job Not Found/.test(error);
}

function isGivenUp(object: FkoObject, deployed: FkoSpec | undefined, phase: JobPhase): boolean {
  const { jobStatus, jobManagerDeploymentStatus: clusterState, error = '' } = object.status ?? {};
  const flinkState = jobStatus?.state;
  if (phase !== 'starting') return phase === 'ended' && flinkState === 'FAILED';
  if (isDeployBlocked(object)) return false;
  // With HA metadata FKO would bring the cluster back at its next pass.
  if (clusterState === 'MISSING' && flinkState === 'RECONCILING' && deployed?.job?.state !== 'suspended') return true;
  const isDown = flinkState === 'FAILED' || clusterState === 'MISSING' || clusterState === 'ERROR';
  const hasFinished = flinkState === 'FINISHED' && deployed?.job?.upgradeMode !== 'last-state';
  return isDown && !hasFinished && NEEDS_RESTORE.test(error);
}

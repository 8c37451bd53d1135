import type { JobReference } from '../api/fields.ts';
import type { KubeObject } from '../api/meta.ts';
import { type Configuration, flattenConfiguration } from '../flink/configuration.ts';
import { isTerminalState } from '../flink/replies.ts';
import type { FkoObject, FkoSpec } from './resources.ts';

/** `starting` covers every state on the way to running: a first deploy, an upgrade, a restart, a recovery. */
export type JobPhase = 'starting' | 'running' | 'suspended' | 'ended' | 'deleting';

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
}

export function toJob(object: FkoObject): Job {
  const { apiVersion, kind, metadata, spec, status } = object;
  const { name, namespace, uid, resourceVersion, generation, creationTimestamp, deletionTimestamp } = metadata;
  const deployed = deployedSpec(object);
  const jobId = status?.jobStatus?.jobId;
  return {
    apiVersion,
    kind: kind as Job['kind'],
    metadata: { name, namespace: namespace!, uid, resourceVersion, generation, creationTimestamp, deletionTimestamp },
    isSessionCluster: kind === 'FlinkDeployment' && !spec?.job,
    clusterName: kind === 'FlinkDeployment' ? name : (spec?.deploymentName ?? ''),
    phase: phaseOf(object, deployed),
    flinkState: status?.jobStatus?.state,
    jobId: jobId && /^[0-9a-f]{32}$/i.test(jobId) ? jobId : undefined,
    flinkVersion:
      status?.clusterInfo?.['flink-version'] ?? (deployed ?? spec)?.flinkVersion?.replace(/^v(\d+)_/, '$1.'),
    configuration: flattenConfiguration(spec?.flinkConfiguration),
    deployedConfiguration: flattenConfiguration((deployed ?? spec)?.flinkConfiguration),
  };
}

export function describeJob({ kind, name }: JobReference): string {
  return `${kind} ${name}`;
}

/** Identifies a job across kinds and namespaces, whether or not it exists. */
export function jobKey(namespace: string, { kind, name }: JobReference): string {
  return `${namespace}/${kind}/${name}`;
}

export function referenceTo(job: Job): JobReference {
  return { kind: job.kind, name: job.metadata.name };
}

function deployedSpec({ status }: FkoObject): FkoSpec | undefined {
  const { state, lastReconciledSpec, lastStableSpec } = status?.reconciliationStatus ?? {};
  try {
    const recorded = state === 'ROLLED_BACK' ? lastStableSpec : lastReconciledSpec;
    return (JSON.parse(recorded ?? '{}') as { spec?: FkoSpec }).spec;
  } catch {
    return undefined;
  }
}

function phaseOf({ metadata, spec, status }: FkoObject, deployed: FkoSpec | undefined): JobPhase {
  // FKO stops updating a deleted object, which can then show RUNNING with no cluster behind it.
  if (metadata.deletionTimestamp) return 'deleting';
  const flinkState = status?.jobStatus?.state;
  if (flinkState === 'RUNNING') return 'running';
  if (spec?.job?.state === 'suspended') return 'suspended';

  // A job is FINISHED or CANCELED in the middle of an upgrade too.
  const settled =
    ['DEPLOYED', 'ROLLED_BACK'].includes(status?.reconciliationStatus?.state ?? '') &&
    (status?.observedGeneration ?? 0) >= (metadata.generation ?? 0) &&
    deployed?.job?.state !== 'suspended';
  return settled && isTerminalState(flinkState) ? 'ended' : 'starting';
}

// Ready-made statuses, for tests whose jobs point at a fake Flink and have no stand-in running.
import { newJobId } from '../flink-rest.ts';
import type { KubeApi } from '../kube-api.ts';
import { errorText, initialStatus, markedStable, withDefaults, withDerivedFields, withRecord } from './status.ts';
import type { FkoObject, FkoStatus, JobSpec } from './types.ts';

export type Phase = 'deploying' | 'running' | 'upgrading' | 'suspended' | 'finished' | 'failed';

export interface PhaseDetails {
  jobId?: string;
  upgradeSavepointPath?: string;
  /** As Flink reports it, such as 1.20.5. */
  flinkVersion?: string;
}

interface Shape {
  job: string;
  jobManager: FkoStatus['jobManagerDeploymentStatus'];
  recorded: JobSpec['state'];
  stable: boolean;
}

const SHAPES: Record<Phase, Shape> = {
  deploying: { job: 'RECONCILING', jobManager: 'DEPLOYING', recorded: 'running', stable: false },
  running: { job: 'RUNNING', jobManager: 'READY', recorded: 'running', stable: true },
  upgrading: { job: 'FINISHED', jobManager: 'MISSING', recorded: 'suspended', stable: false },
  suspended: { job: 'FINISHED', jobManager: 'MISSING', recorded: 'suspended', stable: true },
  finished: { job: 'FINISHED', jobManager: 'READY', recorded: 'running', stable: true },
  failed: { job: 'FAILED', jobManager: 'READY', recorded: 'running', stable: true },
};

/** The status that FKO would have written for this application, session cluster or session job. */
export function statusFor(object: FkoObject, phase: Phase, details: PhaseDetails = {}): FkoStatus {
  const shape = SHAPES[phase];
  const spec = withDefaults(object.spec, { state: shape.recorded });
  const recorded = withRecord(initialStatus(object.kind), spec, phase === 'upgrading' ? 'UPGRADING' : 'DEPLOYED');
  const status = shape.stable ? markedStable(recorded) : recorded;
  status.observedGeneration = object.metadata.generation ?? 1;
  if (phase === 'failed') status.error = errorText('The job has failed');

  if (object.kind === 'FlinkDeployment') {
    const version = details.flinkVersion ?? `${spec.flinkVersion?.slice(1).replace('_', '.')}.0`;
    status.jobManagerDeploymentStatus = shape.jobManager;
    status.clusterInfo = shape.jobManager === 'READY' ? { 'flink-version': version } : {};
  }
  if (spec.job) {
    const losesId = object.kind === 'FlinkSessionJob' && shape.recorded === 'suspended';
    const now = String(Date.now());
    Object.assign(status.jobStatus, {
      state: shape.job,
      jobId: losesId ? undefined : (details.jobId ?? newJobId()),
      upgradeSavepointPath: details.upgradeSavepointPath,
      ...(phase !== 'deploying' && { jobName: 'counter', startTime: now, updateTime: now }),
    });
  }
  return withDerivedFields(status);
}

/** Applies the manifest, and replaces its status with that of the phase. */
export async function applyInPhase(
  api: KubeApi,
  manifest: FkoObject,
  phase: Phase,
  details?: PhaseDetails,
): Promise<FkoObject> {
  const object = await api.apply<FkoObject>(manifest);
  return api.replaceStatus<FkoObject>(object, statusFor(object, phase, details));
}

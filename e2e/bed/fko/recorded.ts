// What the recordings of FKO keep of an object's versions: no ids, paths, ports or times.
import { parseJson } from '../json.ts';
import { recordedSpec } from './status.ts';
import type { FkoObject, FkoStatus } from './types.ts';

/** The objects of watch events, given one event a line. */
export function objectsOf(events: string): FkoObject[] {
  const completeLines = events.split('\n').slice(0, -1);
  return completeLines.map((line) => parseJson(line).object);
}

/**
 * What FKO decided, in order. `withPolls` adds what it observed, which suits a case in which nothing fails. Whether a
 * poll catches a job while it starts is left out even then, since that is a matter of timing.
 */
export function stepsOf(versions: FkoObject[], { withPolls = false } = {}): string[] {
  const steps = versions.flatMap(({ status, metadata }) => {
    if (!status?.reconciliationStatus.lastReconciledSpec || (withPolls && isStarting(status))) return [];
    const polled = [
      status.lifecycleState,
      status.jobManagerDeploymentStatus,
      status.jobStatus.state,
      status.observedGeneration === metadata.generation && 'observed',
      status.error && 'error',
    ];
    return [[...Object.values(decisionsOf(status, versions)), ...(withPolls ? polled : [])].filter(Boolean).join(', ')];
  });
  return steps.filter((step, index) => step !== steps[index - 1]);
}

function isStarting({ jobStatus: { state = '' }, jobManagerDeploymentStatus }: FkoStatus): boolean {
  return (
    ['INITIALIZING', 'CREATED'].includes(state) || (state === 'RECONCILING' && jobManagerDeploymentStatus === 'READY')
  );
}

/** The state of the last version. */
export function momentOf(versions: FkoObject[]): object {
  const { status, metadata } = versions.at(-1)!;
  if (!status) return {};
  return {
    ...decisionsOf(status, versions),
    lifecycle: status.lifecycleState,
    jobManager: status.jobManagerDeploymentStatus,
    state: status.jobStatus.state,
    isObserved: status.observedGeneration === metadata.generation,
    error: messageOfError(status.error),
  };
}

/** The first sentence. FKO stores most errors as JSON, and some as plain text. */
export function messageOfError(error: string | undefined): string | undefined {
  const message: string | undefined = error?.startsWith('{') ? JSON.parse(error).message : error;
  return message?.split(/\.(\s|[A-Z]|$)/)[0];
}

/** Job ids and paths are numbered in the order in which they first appear. */
function decisionsOf(status: FkoStatus, versions: FkoObject[]): Record<string, string | undefined> {
  const { jobId, upgradeSavepointPath: path } = status.jobStatus;
  const { state, lastReconciledSpec, lastStableSpec } = status.reconciliationStatus;
  const numberOf = (field: 'jobId' | 'upgradeSavepointPath'): number => {
    const values = versions.map((version) => version.status?.jobStatus[field]).filter(Boolean);
    return [...new Set(values)].indexOf(status.jobStatus[field]) + 1;
  };
  const specOf = (text = '{}'): string => text.replace(/,"resource_metadata".*/, '');
  const { job } = recordedSpec(status) ?? {};
  const kind = /(savepoint|chk)-[^/]+$/.exec(path ?? '')?.[1] ?? 'path';
  return {
    reconciliation: `${state} ${specOf(lastReconciledSpec) === specOf(lastStableSpec) ? 'stable' : 'not stable'}`,
    spec: job ? `${job.state} ${job.upgradeMode}` : undefined,
    job: jobId && `job ${numberOf('jobId')}`,
    path: path?.includes('/') ? `${kind} ${numberOf('upgradeSavepointPath')}` : path,
  };
}

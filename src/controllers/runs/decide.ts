import { checkpointFolderOf, type Setup } from '../../fko/effective.ts';
import type { Job } from '../../fko/job.ts';
import { formatRunHistory, type RunHistory } from '../../fko/runs.ts';
import { claimsState } from '../../flink/configuration.ts';

/** Only a run that has come up can have left checkpoints, and a job that never starts must not push those out. */
function hasRun({ phase, flinkState }: Job): boolean {
  return ['running', 'suspended', 'ended'].includes(phase) || flinkState === 'RESTARTING';
}

/** Each deploy can bring other defaults, also where it keeps the job id. */
export function needsConfiguration(job: Job, { runs, readAt }: RunHistory): boolean {
  const isUp = job.phase === 'running' || job.flinkState === 'RESTARTING';
  return isUp && (runs[0]?.jobId !== job.jobId || readAt !== (job.deployedAt ?? 0));
}

export function nextHistory(setup: Setup, history: RunHistory): RunHistory {
  const { job, live } = setup;
  if (!job.jobId || !hasRun(job)) return history;
  const run = { jobId: job.jobId, checkpoints: checkpointFolderOf(setup) };
  const runs = [run, ...history.runs.filter(({ jobId }) => jobId !== job.jobId)];
  if (!live) return { ...history, runs };
  const claims = job.kind === 'FlinkDeployment' && claimsState(live);
  return { ...history, runs, readAt: job.deployedAt ?? 0, claims: claims || undefined };
}

/** FKO moves `deployedAt` for each savepoint nonce and rescale too, and that alone is not worth a write to the job. */
export function isWorthStoring(stored: RunHistory, next: RunHistory): boolean {
  const essence = (history: RunHistory): string =>
    formatRunHistory('', { ...history, readAt: Number(history.readAt !== undefined) });
  return essence(stored) !== essence(next);
}

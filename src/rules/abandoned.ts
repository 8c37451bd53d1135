// What a completed restore has left behind. `latest` must not take the job back to any of it.
import type { SavepointRestore } from '../api/savepoint-restore.ts';
import { isSameJob, type Job } from '../fko/job.ts';
import { isOfRun, type RunHistory, runHistoryOf } from '../fko/runs.ts';
import { snapshotKey } from '../storage/location.ts';
import { heldKeys, heldPath, homeOf, isAttached, knownTimeOf, type SavepointRecord } from './record.ts';

/** The job's runs, less those that one of its completed restores abandoned. */
export function liveHistoryOf(job: Job, restores: SavepointRestore[]): RunHistory {
  const history = runHistoryOf(job.metadata);
  const completed = restores.flatMap(({ status }) =>
    status?.state === 'COMPLETED' && status.previous?.jobUid === job.metadata.uid ? [status] : [],
  );
  // FKO 1.8 and 1.9 keep the job id, so there only the time tells the runs apart.
  const abandoned = completed.map(({ jobId, deployment }) => deployment?.oldJobId !== jobId && deployment?.oldJobId);
  const restoredAt = Math.max(
    history.restoredAt ?? 0,
    ...completed.map(({ stepTimestamp }) => Date.parse(stepTimestamp!)),
  );
  return {
    ...history,
    runs: history.runs.filter(({ jobId }) => !abandoned.includes(jobId)),
    restoredAt: restoredAt || undefined,
  };
}

export function isOfRestoredJob({ metadata, spec }: SavepointRestore, record: SavepointRecord): boolean {
  const home = homeOf(record);
  return home?.namespace === metadata.namespace && isSameJob(home.job, spec.jobReference);
}

export function isSourceOf({ status }: SavepointRestore, record: SavepointRecord): boolean {
  return !!status?.path && heldKeys(record).includes(snapshotKey(status.path));
}

/**
 * Whether the job wrote it after the restored snapshot and before the restore's redeploy. Where the source is empty
 * state, another job's or of unknown age, that is everything that the job wrote before the redeploy.
 */
export function isSupersededBy(
  restore: SavepointRestore,
  record: SavepointRecord,
  newJobId: string | undefined,
): boolean {
  const { status } = restore;
  const path = heldPath(record);
  if (!path || !isOfRestoredJob(restore, record) || isSourceOf(restore, record)) return false;
  if (isAttached(record) && record.metadata.name === status!.safetySavepointName) return true;

  const { sourceTimestamp, stepTimestamp, deployment, previous } = status!;
  // Version 0.1 did not record the source's time.
  if (!previous!.specDigest) return false;
  const takenAt = knownTimeOf(record);
  if (takenAt === undefined) return !sourceTimestamp && !isOfRun(path, newJobId);
  const isOfOldRun = deployment!.oldJobId !== newJobId && isOfRun(path, deployment!.oldJobId);
  const isBeforeRedeploy = isOfOldRun || takenAt < Date.parse(stepTimestamp!);
  return isBeforeRedeploy && (!sourceTimestamp || takenAt > Date.parse(sourceTimestamp));
}

// Which savepoint or checkpoint holds a job's newest state. FKO's `upgradeSavepointPath` does only once FKO has seen
// the job stop. Until then it is what the job once started from, and can be months old.
import { type CheckpointStatistics, completedCheckpoints, isLocation } from '../flink/replies.ts';
import { snapshotKey } from '../storage/location.ts';
import { type Activity, mayBeAlive } from './activity.ts';
import type { FlinkView } from './ask-flink.ts';
import { checkpointFolderOf, retainsCheckpoints, type Setup } from './effective.ts';
import type { Job } from './job.ts';
import { checkpointIdOf, folderOf, isOfRun, runHistoryOf } from './runs.ts';

export interface JobObservation extends Setup {
  activity: Activity;
  /** Undefined if the JobManager did not answer. */
  view?: FlinkView;
}

export interface Checkpoint {
  path: string;
  id: number;
  /** Epoch milliseconds, if known. */
  takenAt?: number;
}

/** The checkpoints in a run's folder, newest first, or a sentence on why they could not be listed. */
export type Listing =
  | { checkpoints: Checkpoint[]; failure?: undefined }
  /** `mayPass`: a store covers the folder, and has failed. */
  | { checkpoints?: undefined; failure: string; mayPass?: boolean };

export type NewestState =
  | { kind: 'snapshot'; path: string }
  /** It has none: it never ran, took no snapshot, or was stopped without state on purpose. */
  | { kind: 'none' }
  /** `remedy` says how to make it known, if there is a way apart from running the job. */
  | { kind: 'unknown'; cause: string; remedy?: string; mayPass?: boolean };

const NONE: NewestState = { kind: 'none' };
/** In the other states Flink may not have loaded its checkpoints yet, so empty statistics prove nothing. */
const STATES_WITH_STATISTICS = ['RUNNING', 'RESTARTING', 'FAILING'];

/** What would be left of the job's state if FKO cancelled it now. `listing` is that of the present run. */
export function newestStateOf(observation: JobObservation, listing: Listing): NewestState {
  const { job, activity, view } = observation;
  const at = (path: string | null | undefined): NewestState =>
    path && isLocation(path) ? { kind: 'snapshot', path } : NONE;
  if (job.rollout === 'never-deployed') return at(job.resumePath);
  if (job.isStoppedByFko && !isKeptInHa(job) && activity !== 'running') return at(startPathOf(job));
  // Flink deletes the checkpoints of a job that has finished.
  const state = view?.details?.state ?? (job.phase === 'ended' ? job.flinkState : undefined);
  if (state === 'FINISHED') return at(view?.statistics?.latest.savepoint?.external_path ?? job.resumePath);

  const reported = reportedCheckpoint(view?.statistics);
  const [listed] = listing.checkpoints ?? [];
  const newest = listed && listed.id > (reported?.id ?? -1) ? listed : reported;
  if (newest && isLiveCheckpoint(observation, newest.path) && !retainsCheckpoints(observation)) {
    const setting = 'execution.checkpointing.externalized-checkpoint-retention is not RETAIN_ON_CANCELLATION';
    return { kind: 'unknown', cause: `Flink deletes its checkpoints when it is cancelled, since ${setting}.` };
  }
  if (newest) return at(newest.path);

  if (job.phase === 'ended' && !job.resumesFromHa) return at(job.resumePath);
  const isEmpty = view?.statistics && !view.statistics.latest.restored && !view.statistics.latest.completed;
  if (isEmpty && STATES_WITH_STATISTICS.includes(state ?? '')) return NONE;
  const hasRun = isKeptInHa(job) || runHistoryOf(job.metadata).runs.some(({ jobId }) => jobId === job.jobId);
  if (listing.checkpoints && !hasRun) return at(startPathOf(job));
  const keeper = isKeptInHa(job)
    ? 'Only its HA metadata names its newest checkpoint'
    : 'Flink does not name its newest checkpoint';
  const search = listing.failure ?? `There is no checkpoint in ${checkpointFolderOf(observation)}.`;
  const { failure, mayPass } = { mayPass: false, ...listing };
  const remedy = mayPass ? 'Mend that store.' : failure && 'Give its checkpoint directory a SavepointStore.';
  return { kind: 'unknown', cause: `${keeper}. ${search}`, remedy, mayPass };
}

/** FKO has stopped or started the job under last-state, so it goes on from HA metadata and not from a path. */
export function isKeptInHa({ kind, deployedMode, resumesFromHa }: Job): boolean {
  return (
    kind === 'FlinkDeployment' && (deployedMode === 'last-state' || (resumesFromHa && deployedMode !== 'stateless'))
  );
}

/** The path that FKO started the job from, or will. After a stateless stop or start it still shows an older one. */
export function startPathOf(job: Job): string | undefined {
  return job.deployedMode === 'stateless' || isKeptInHa(job) ? undefined : job.resumePath;
}

/** The newest that Flink knows. After a JobManager failover only the entry of its restore names one. */
export function reportedCheckpoint(statistics: CheckpointStatistics | undefined): Checkpoint | undefined {
  if (!statistics) return undefined;
  const [completed] = completedCheckpoints(statistics);
  const entry = completed ?? statistics.latest.restored;
  if (!entry?.external_path || !isLocation(entry.external_path) || completed?.discarded) return undefined;
  return { path: entry.external_path, id: entry.id, takenAt: completed?.trigger_timestamp };
}

/** Whether it is a checkpoint of a run that has not ended, which Flink deletes at the next checkpoint or at a stop. */
export function isLiveCheckpoint(observation: JobObservation, path: string): boolean {
  const { job, activity, view } = observation;
  if (checkpointIdOf(path) === undefined || !mayBeAlive(activity)) return false;
  const folder = checkpointFolderOf(observation);
  const written = view?.statistics && completedCheckpoints(view.statistics)[0]?.external_path;
  // Under CLAIM the checkpoint that it started from has become its own.
  const claimed = job.claims && startPathOf(job);
  return (
    isOfRun(path, job.jobId) ||
    [folder, written && folderOf(written)].some((each) => each && snapshotKey(each) === snapshotKey(folderOf(path))) ||
    (!!claimed && snapshotKey(claimed) === snapshotKey(path))
  );
}

/** Whether the path shows that one of the job's recent runs wrote it. */
export function wasWrittenBy(setup: Setup, path: string): boolean {
  const runs = [
    { jobId: setup.job.jobId, checkpoints: checkpointFolderOf(setup) },
    ...runHistoryOf(setup.job.metadata).runs,
  ];
  const folder = checkpointIdOf(path) === undefined ? undefined : snapshotKey(folderOf(path));
  return runs.some(
    ({ jobId, checkpoints }) => isOfRun(path, jobId) || (!!checkpoints && snapshotKey(checkpoints) === folder),
  );
}

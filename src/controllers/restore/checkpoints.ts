// The checkpoints that a job has left behind, for `latest` to choose from.
import type { JobReference } from '../../api/fields.ts';
import { checkpointFolderOf } from '../../fko/effective.ts';
import { describeJob, type Job, referenceTo } from '../../fko/job.ts';
import { type JobObservation, newestStateOf, reportedCheckpoint, startPathOf } from '../../fko/newest-state.ts';
import { checkpointIdOf, isOfRun } from '../../fko/runs.ts';
import { liveHistoryOf } from '../../rules/abandoned.ts';
import { takenAt } from '../../rules/record.ts';
import type { StartPoint } from '../../rules/start-point.ts';
import { childOf, METADATA_FILE, snapshotKey } from '../../storage/location.ts';
import { askFlink, listCheckpoints, listRunCheckpoints, observeJob } from '../observe-job.ts';
import type { Services } from './services.ts';

interface Found {
  points: StartPoint[];
  /** Sentences on where a newer one may lie unseen. */
  doubts: string[];
}

export async function checkpointsForLatest(services: Services, namespace: string, of: JobReference): Promise<Found> {
  const job = await services.world.jobs.refresh(namespace, of);
  if (!job) {
    const cause = `${describeJob(of)} does not exist, so its checkpoints were not looked for.`;
    return { points: [], doubts: [`${cause} To use one, give its path.`] };
  }
  const observation = await observeJob(services, job, await askFlink(services, job));
  // A running job deletes each checkpoint when the next is done.
  return observation.activity === 'running' ? { points: [], doubts: [] } : retainedCheckpoints(services, observation);
}

/** From Flink, from a store and from FKO, since each may be out of reach. */
async function retainedCheckpoints(services: Services, observation: JobObservation): Promise<Found> {
  const { job, view } = observation;
  const { namespace } = job.metadata;
  const { runs, restoredAt = 0 } = liveHistoryOf(job, services.world.restoresOf(namespace, referenceTo(job)));
  const present = await listRunCheckpoints(services, observation);
  const earlier = await Promise.all(
    runs
      .filter(
        ({ jobId, checkpoints }) =>
          jobId !== job.jobId && (!checkpoints || checkpoints !== checkpointFolderOf(observation)),
      )
      .map(({ checkpoints }) => listCheckpoints(services, namespace, checkpoints)),
  );
  const listed = [present, ...earlier].flatMap(({ checkpoints = [] }) => checkpoints);
  const reported = reportedCheckpoint(view?.statistics);
  const points = [
    reported?.takenAt === undefined ? undefined : reported,
    ...listed.filter((checkpoint) => checkpoint.takenAt! >= restoredAt),
    ...(await Promise.all(
      [reported?.path, job.phase === 'ended' ? job.resumePath : startPathOf(job)].map((path) =>
        dated(services, job, path),
      ),
    )),
  ];
  const byKey = Map.groupBy(
    points.filter((point) => point !== undefined),
    ({ path }) => snapshotKey(path),
  );

  // A folder that cannot be listed does not matter once the present run is known to have written something newer.
  const newest = newestStateOf(observation, present);
  const unseen = newest.kind === 'unknown' ? [{ failure: newest.cause }] : [];
  const wasWritten = newest.kind === 'snapshot' && isOfRun(newest.path, job.jobId);
  const failures = [...unseen, ...(wasWritten ? [] : earlier)].flatMap(({ failure }) => failure ?? []);
  return {
    points: [...byKey.values()].map(([best]) => ({ path: best!.path, takenAt: best!.takenAt })),
    doubts: failures.length > 0 ? [`A newer checkpoint may exist. ${[...new Set(failures)].join(' ')}`] : [],
  };
}

/** A checkpoint that Flink or FKO names with no time. Without a store it gets the earliest time that it can have. */
async function dated({ world, access }: Services, job: Job, path: string | undefined): Promise<StartPoint | undefined> {
  const { jobId, metadata } = job;
  if (!path || checkpointIdOf(path) === undefined) return undefined;
  const grant = world.grantFor(metadata.namespace, path);
  const entry = await (grant &&
    access
      .open(grant)
      .then(({ storage }) => storage.stat(childOf(grant.location, METADATA_FILE)))
      .catch(() => undefined));
  if (entry) return { path, takenAt: entry.modified };

  // FKO notes the newest snapshot of a job that it sees stop. Any other path is only what the job started from.
  const isNewest = path === job.resumePath && isOfRun(path, jobId) && (job.phase === 'ended' || job.isStoppedByFko);
  const older = world
    .savepointsOf(metadata.namespace, referenceTo(job))
    .filter(({ status }) => status?.path && (isNewest || !isOfRun(status.path, jobId)));
  return { path, takenAt: Math.max(Date.parse(metadata.creationTimestamp), ...older.map((each) => takenAt(each) + 1)) };
}

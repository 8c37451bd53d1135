// The reads behind the model of a job in fko/. A JobManager's or a store's failure is a finding here, not an error.
import { activityOf } from '../fko/activity.ts';
import { askCluster, type FlinkView, viewOf } from '../fko/ask-flink.ts';
import { checkpointFolderOf } from '../fko/effective.ts';
import type { Job } from '../fko/job.ts';
import type { JobManagers } from '../fko/jobmanagers.ts';
import type { Checkpoint, JobObservation, Listing } from '../fko/newest-state.ts';
import { checkpointIdOf } from '../fko/runs.ts';
import { type FlinkError, unlessFlinkError } from '../flink/errors.ts';
import { formatLocation, parentOf, pathBelow } from '../storage/location.ts';
import { StorageError } from '../storage/storage.ts';
import { quoteForeign } from '../util/text.ts';
import type { StoreAccess } from './store-access.ts';
import type { World } from './world.ts';

interface FlinkReaders {
  world: World;
  jobManagers: JobManagers;
}

interface StoreReaders {
  world: World;
  access: StoreAccess;
}

export function clusterOf(world: World, job: Job): Job | undefined {
  return job.kind === 'FlinkDeployment' ? job : world.jobs.cluster(job.metadata.namespace, job.clusterName);
}

export function askFlink(
  { world, jobManagers }: FlinkReaders,
  job: Job,
  options: { watchStart?: boolean } = {},
): Promise<FlinkView | FlinkError> {
  return askCluster(jobManagers, world.jobs.cluster(job.metadata.namespace, job.clusterName), job, options);
}

/** Adds the job's settings to what Flink has said of it. */
export async function observeJob(
  { world, jobManagers }: FlinkReaders,
  job: Job,
  flink: FlinkView | FlinkError,
): Promise<JobObservation> {
  const cluster = clusterOf(world, job);
  const view = viewOf(flink);
  const client = view && cluster && job.jobId ? await jobManagers.of(cluster).catch(unlessFlinkError) : undefined;
  const [live, checkpointing] = await Promise.all([
    client?.configuration().catch(unlessFlinkError),
    view?.statistics && client?.checkpointSettings(job.jobId!).catch(unlessFlinkError),
  ]);
  return { job, cluster, activity: activityOf(job, flink), view, live, checkpointing };
}

export async function listRunCheckpoints(
  readers: StoreReaders,
  observation: Omit<JobObservation, 'activity'>,
): Promise<Listing> {
  const { job } = observation;
  if (!job.jobId) return { checkpoints: [] };
  return listCheckpoints(readers, job.metadata.namespace, checkpointFolderOf(observation));
}

export async function listCheckpoints(
  { world, access }: StoreReaders,
  namespace: string,
  folder: string | undefined,
): Promise<Listing> {
  if (!folder) return { failure: "The job's checkpoint directory is not known." };
  const grant = world.grantFor(namespace, folder);
  if (!grant) return { failure: `No SavepointStore covers ${quoteForeign(folder)}.` };
  const checkpoints: Checkpoint[] = [];
  try {
    for await (const { location, modified } of (await access.open(grant)).storage.list(grant.location)) {
      if (!/^chk-\d{1,15}\/_metadata$/.test(pathBelow(grant.location, location) ?? '')) continue;
      const path = formatLocation(parentOf(location)!);
      checkpoints.push({ path, id: checkpointIdOf(path)!, takenAt: modified });
    }
  } catch (error) {
    if (!(error instanceof StorageError)) throw error;
    return { failure: `The checkpoints cannot be listed. ${error.message}`, mayPass: true };
  }
  // By time first: a folder that runs share can hold a higher number from an earlier one.
  return { checkpoints: checkpoints.sort((a, b) => b.takenAt! - a.takenAt! || b.id - a.id) };
}

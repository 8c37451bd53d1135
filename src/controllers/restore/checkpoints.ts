// The checkpoints that a job has left behind.
import type { JobReference } from '../../api/fields.ts';
import { FlinkError } from '../../flink/errors.ts';
import { askFlink, runsIn } from './ask-flink.ts';
import type { Services } from './services.ts';
import { type Job, referenceTo } from '../../fko/job.ts';
import { settingOf } from '../../flink/configuration.ts';
import { type CheckpointStatistics, completedCheckpoints, isLocation } from '../../flink/replies.ts';
import { takenAt } from '../../rules/record.ts';
import type { StartPoint } from '../../rules/start-point.ts';
import { childOf, formatLocation, METADATA_FILE, parentOf, pathBelow, snapshotKey } from '../../storage/location.ts';
import { StorageError } from '../../storage/storage.ts';
import type { StoreAccess } from '../store-access.ts';
import type { World } from '../world.ts';

export function newestCheckpoint(statistics: CheckpointStatistics | undefined): StartPoint | undefined {
  const [newest] = statistics ? completedCheckpoints(statistics) : [];
  const { external_path: path, trigger_timestamp: time, discarded } = newest ?? {};
  return path && isLocation(path) && !discarded ? { path, takenAt: time } : undefined;
}

/** The checkpoints that `latest` may choose, and sentences on where it could not look. */
export async function checkpointsForLatest(
  services: Services,
  namespace: string,
  of: JobReference,
): Promise<{ points: StartPoint[]; doubts: string[] }> {
  const owner = await services.world.jobs.refresh(namespace, of);
  const flink = owner && (await askFlink(services, owner));
  const view = flink instanceof FlinkError ? undefined : flink;
  // A running job deletes each checkpoint when the next is done.
  return {
    points: owner && !runsIn(view, owner) ? await retainedCheckpoints(services, owner, view?.statistics) : [],
    doubts: [],
  };
}

/** From Flink, from a store and from FKO, since each may be out of reach. A running job's are not retained. */
export async function retainedCheckpoints(
  { world, access }: { world: World; access: StoreAccess },
  job: Job,
  statistics: CheckpointStatistics | undefined,
): Promise<StartPoint[]> {
  const points = [
    newestCheckpoint(statistics),
    ...(await listCheckpoints(world, access, job)),
    await notedByFko(world, access, job),
  ];
  const byKey = Map.groupBy(
    points.filter((point) => point !== undefined),
    ({ path }) => snapshotKey(path),
  );
  return [...byKey.values()].map(([best]) => best!);
}

/**
 * What FKO has noted as the job's newest state, or what the job started from, which may be an earlier run's checkpoint.
 * Without a store its time is not known, so it gets the earliest that it can have.
 */
async function notedByFko(world: World, access: StoreAccess, job: Job): Promise<StartPoint | undefined> {
  const { resumePath: path, jobId, metadata } = job;
  if (!path || !/\/chk-\d+$/.test(path)) return undefined;
  const grant = world.grantFor(metadata.namespace, path);
  const entry = await (grant &&
    access
      .open(grant)
      .then(({ storage }) => storage.stat(childOf(grant.location, METADATA_FILE)))
      .catch(() => undefined));
  if (entry) return { path, takenAt: entry.modified };

  const older = world
    .savepointsOf(metadata.namespace, referenceTo(job))
    .filter(({ status }) => status?.path && (isOfRun(path, jobId) || !isOfRun(status.path, jobId)));
  return { path, takenAt: Math.max(Date.parse(metadata.creationTimestamp), ...older.map((each) => takenAt(each) + 1)) };
}

/** Flink puts the job id into the paths of both checkpoints and savepoints. */
export function isOfRun(path: string, jobId: string | undefined): boolean {
  return path.includes(`/${jobId}/chk-`) || path.includes(`/savepoint-${jobId?.slice(0, 6)}-`);
}

async function listCheckpoints(world: World, access: StoreAccess, job: Job): Promise<StartPoint[]> {
  const { namespace } = job.metadata;
  const cluster = world.jobs.cluster(namespace, job.clusterName);
  const directory = settingOf('checkpointDirectory', job.deployedConfiguration, cluster?.deployedConfiguration);
  const grant = directory && job.jobId && world.grantFor(namespace, `${directory}/${job.jobId}`);
  if (!grant) return [];
  const points: StartPoint[] = [];
  try {
    for await (const { location, modified } of (await access.open(grant)).storage.list(grant.location)) {
      if (!/^chk-\d+\/_metadata$/.test(pathBelow(grant.location, location) ?? '')) continue;
      points.push({ path: formatLocation(parentOf(location)!), takenAt: modified });
    }
  } catch (error) {
    if (!(error instanceof StorageError)) throw error;
  }
  return points;
}

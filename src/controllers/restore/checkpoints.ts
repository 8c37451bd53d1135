// The checkpoints that a job has left behind.
import type { Job } from '../../fko/job.ts';
import { settingOf } from '../../flink/configuration.ts';
import { type CheckpointStatistics, isLocation } from '../../flink/replies.ts';
import { takenAt } from '../../rules/record.ts';
import type { StartPoint } from '../../rules/start-point.ts';
import { formatLocation, parentOf, pathBelow, snapshotKey } from '../../storage/location.ts';
import { StorageError } from '../../storage/storage.ts';
import type { StoreAccess } from '../store-access.ts';
import type { World } from '../world.ts';

export function newestCheckpoint(statistics: CheckpointStatistics | undefined): StartPoint | undefined {
  const { external_path: path, trigger_timestamp: time, discarded } = statistics?.latest.completed ?? {};
  return path && isLocation(path) && !discarded ? { path, takenAt: time } : undefined;
}

/** From Flink, from a store and from FKO, since each may be out of reach. A running job's are not retained. */
export async function retainedCheckpoints(
  { world, access }: { world: World; access: StoreAccess },
  job: Job,
  statistics: CheckpointStatistics | undefined,
): Promise<StartPoint[]> {
  const points = [newestCheckpoint(statistics), ...(await listCheckpoints(world, access, job)), notedByFko(world, job)];
  const byKey = Map.groupBy(
    points.filter((point) => point !== undefined),
    ({ path }) => snapshotKey(path),
  );
  return [...byKey.values()].map(([best]) => best!);
}

/** FKO notes an ended job's newest state but not its time, so it gets the earliest time that it can have. */
function notedByFko(world: World, { resumePath, jobId, kind, metadata }: Job): StartPoint | undefined {
  if (!resumePath?.includes(`/${jobId}/chk-`)) return undefined;
  const older = world
    .savepointsOf(metadata.namespace, { kind, name: metadata.name })
    .filter(({ status }) => status?.path);
  return {
    path: resumePath,
    takenAt: Math.max(Date.parse(metadata.creationTimestamp), ...older.map((each) => takenAt(each) + 1)),
  };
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

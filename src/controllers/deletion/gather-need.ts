import { DETACHED_SAVEPOINTS, RESTORES, SAVEPOINTS } from '../../api/names.ts';
import type { SavepointRestore } from '../../api/savepoint-restore.ts';
import type { Job } from '../../fko/job.ts';
import type { JobManagers } from '../../fko/jobmanagers.ts';
import { asFlinkError } from '../../flink/errors.ts';
import type { Selection } from '../../kube/client.ts';
import { ignoreNotFound } from '../../kube/errors.ts';
import { concerns, type JobView, type Users } from '../../rules/needs.ts';
import { heldKeys, isAttached, type SavepointRecord } from '../../rules/record.ts';
import type { World } from '../world.ts';

interface Services {
  world: World;
  jobManagers: JobManagers;
}

/** Deleting cannot be undone, so this does not trust the caches to have heard of a new holder, restore or job. */
export async function gatherUsers(services: Services, record: SavepointRecord): Promise<Users> {
  const { world } = services;
  const [others, restores] = await Promise.all([otherHolders(world, record), restoresAround(world, record)]);
  // After the restores: one that has just ended has left the path named in its job.
  const jobs = await jobsAround(world, record);
  return { others, restores, jobs: await Promise.all(jobs.map((job) => viewOf(services, job))) };
}

async function otherHolders(world: World, record: SavepointRecord): Promise<SavepointRecord[]> {
  // Whatever the operator has written is in its cache, so only records with no status yet can be missing there.
  const fieldSelector = 'status.observedGeneration=-1';
  const unseen = await Promise.all([
    ...world.selections.map((selection) => world.live.list(SAVEPOINTS, { ...selection, fieldSelector })),
    world.live.list(DETACHED_SAVEPOINTS, { fieldSelector }).catch(ignoreNotFound),
  ]);
  const keys = heldKeys(record);
  const seen = await Promise.all(
    [...new Set(keys.flatMap((key) => world.recordsAt(key)))]
      .filter(({ metadata }) => metadata.uid !== record.metadata.uid)
      .map((other): Promise<SavepointRecord | undefined> =>
        (isAttached(other) ? world.savepoints : world.detached).refresh(other.metadata),
      ),
  );
  return [...unseen.flat(), ...seen].filter(
    (other): other is SavepointRecord => !!other && heldKeys(other).some((key) => keys.includes(key)),
  );
}

async function restoresAround(world: World, record: SavepointRecord): Promise<SavepointRestore[]> {
  const lists = nearTo(world, record).map((selection) => world.live.list(RESTORES, selection).catch(ignoreNotFound));
  const nearby = (await Promise.all(lists)).flatMap((restores) => restores ?? []);
  return [...nearby, ...world.restoresAround(record).filter((restore) => isFarFrom(record, restore))];
}

async function jobsAround(world: World, record: SavepointRecord): Promise<Job[]> {
  const all = await world.jobs.listLive(nearTo(world, record));
  const nearby = all.filter((job) => concerns(job, record));
  return [...nearby, ...world.jobsAround(record).filter((job) => isFarFrom(record, job))];
}

/** The namespaces that are read live. */
function nearTo(world: World, { metadata: { namespace } }: SavepointRecord): Selection[] {
  return namespace ? [{ namespace }] : world.selections;
}

function isFarFrom({ metadata: { namespace } }: SavepointRecord, { metadata }: Job | SavepointRestore): boolean {
  return namespace !== undefined && metadata.namespace !== namespace;
}

async function viewOf({ world, jobManagers }: Services, job: Job): Promise<JobView> {
  const cluster = world.jobs.cluster(job.metadata.namespace, job.clusterName);
  if (job.phase !== 'running' || !job.jobId || !cluster) return { job };
  try {
    const flink = await jobManagers.of(cluster);
    const [details, statistics] = await Promise.all([flink.job(job.jobId), flink.checkpoints(job.jobId)]);
    return {
      job,
      statistics: details?.state === 'RUNNING' ? statistics : undefined,
    };
  } catch (error) {
    asFlinkError(error);
    return { job };
  }
}

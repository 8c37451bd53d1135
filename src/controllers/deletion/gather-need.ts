import { DETACHED_SAVEPOINTS, SAVEPOINTS } from '../../api/names.ts';
import { type Job, jobKey, referenceTo } from '../../fko/job.ts';
import type { JobManagers } from '../../fko/jobmanagers.ts';
import { asFlinkError } from '../../flink/errors.ts';
import type { KubeClient } from '../../kube/client.ts';
import { ignoreNotFound } from '../../kube/errors.ts';
import { findNeed, type JobView, keysNamedBy, type Need } from '../../rules/needs.ts';
import { heldKeys, homeOf, isAttached, type SavepointRecord } from '../../rules/record.ts';
import type { World } from '../world.ts';

interface Services {
  world: World;
  client: KubeClient;
  jobManagers: JobManagers;
}

/** Deleting cannot be undone, so this does not trust the caches to have heard of a new holder or a changed job. */
export async function gatherNeed(services: Services, record: SavepointRecord): Promise<Need | undefined> {
  const [others, jobs] = await Promise.all([otherHolders(services, record), jobsAround(services.world, record)]);
  const views = await Promise.all(jobs.map((job) => viewOf(services, job)));
  return findNeed(record, { others, jobs: views }, Date.now());
}

async function otherHolders({ world, client }: Services, record: SavepointRecord): Promise<SavepointRecord[]> {
  // Whatever the operator has written is in its cache, so only records with no status yet can be missing there.
  const fieldSelector = 'status.observedGeneration=-1';
  const unseen = await Promise.all([
    ...world.selections.map((selection) => client.list(SAVEPOINTS, { ...selection, fieldSelector })),
    client.list(DETACHED_SAVEPOINTS, { fieldSelector }).catch(ignoreNotFound),
  ]);
  const key = heldKeys(record)[0]!;
  const seen = await Promise.all(
    world
      .recordsAt(key)
      .filter(({ metadata }) => metadata.uid !== record.metadata.uid)
      .map((other): Promise<SavepointRecord | undefined> =>
        (isAttached(other) ? world.savepoints : world.detached).refresh(other.metadata),
      ),
  );
  return [...unseen.flat(), ...seen].filter(
    (other): other is SavepointRecord => !!other && heldKeys(other).includes(key),
  );
}

async function jobsAround(world: World, record: SavepointRecord): Promise<Job[]> {
  const { namespace } = record.metadata;
  const [key, home] = [heldKeys(record)[0]!, homeOf(record)];
  const nearby = await world.jobs.listLive(namespace ? [{ namespace }] : world.selections);
  const elsewhere = world.jobsAround(record).filter(({ metadata }) => namespace && metadata.namespace !== namespace);
  const isHome = (job: Job): boolean =>
    !!home && jobKey(job.metadata.namespace, referenceTo(job)) === jobKey(home.namespace, home.job);
  return [...nearby.filter((job) => isHome(job) || keysNamedBy(job).includes(key)), ...elsewhere];
}

async function viewOf({ world, jobManagers }: Services, job: Job): Promise<JobView> {
  const cluster = world.jobs.cluster(job.metadata.namespace, job.clusterName);
  if (job.phase !== 'running' || !job.jobId || !cluster) return { job };
  try {
    const flink = await jobManagers.of(cluster);
    const [details, statistics] = await Promise.all([flink.job(job.jobId), flink.checkpoints(job.jobId)]);
    return {
      job: { ...job, claims: job.claims || cluster.claims },
      statistics: details?.state === 'RUNNING' ? statistics : undefined,
    };
  } catch (error) {
    asFlinkError(error);
    return { job };
  }
}

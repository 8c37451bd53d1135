// The snapshot that shows which operators a job has now.
import { viewOf } from '../../fko/ask-flink.ts';
import { type Job, referenceTo } from '../../fko/job.ts';
import { type JobObservation, reportedCheckpoint } from '../../fko/newest-state.ts';
import { isOfRun } from '../../fko/runs.ts';
import type { CheckpointStatistics } from '../../flink/replies.ts';
import { takenAt } from '../../rules/record.ts';
import { readSnapshot } from '../../snapshot/snapshot.ts';
import { quoteForeign } from '../../util/text.ts';
import { askFlink } from '../observe-job.ts';
import type { Services } from './services.ts';
import type { Baseline } from './state-checks.ts';

/** Of checkpoints, and again of savepoints. */
const MAX_READS = 3;

/** `newestPath` is the job's newest snapshot, if that is known. */
export async function findBaseline(
  services: Services,
  observation: JobObservation,
  newestPath?: string,
): Promise<Baseline | undefined> {
  return (await fromCheckpoint(services, observation)) ?? fromSavepoint(services, observation, newestPath);
}

/** A running job deletes each checkpoint when the next is done, so Flink is asked again for one that is gone. */
async function fromCheckpoint(services: Services, { job, view }: JobObservation): Promise<Baseline | undefined> {
  const tried = new Set<string>();
  let path = writtenCheckpoint(view?.statistics);
  while (path && isCovered(services, job, path) && !tried.has(path) && tried.size < MAX_READS) {
    const baseline = await readBaseline(services, job, path, false);
    if (baseline) return baseline;
    tried.add(path);
    path = writtenCheckpoint(viewOf(await askFlink(services, job))?.statistics);
  }
  return undefined;
}

/** One that this JobManager has completed. The one that it restored may be of other code, under the same job id. */
function writtenCheckpoint(statistics: CheckpointStatistics | undefined): string | undefined {
  const checkpoint = reportedCheckpoint(statistics);
  return checkpoint?.takenAt === undefined ? undefined : checkpoint.path;
}

async function fromSavepoint(
  services: Services,
  { job, view }: JobObservation,
  newestPath?: string,
): Promise<Baseline | undefined> {
  const records = services.world
    .savepointsOf(job.metadata.namespace, referenceTo(job))
    .filter(({ status }) => status?.path && isOfRun(status.path, job.jobId))
    .sort((a, b) => takenAt(b) - takenAt(a));
  // A last-state upgrade keeps the job id, so only what is younger than the last deploy is surely of this code.
  const ofThisCode = [
    view?.statistics?.latest.savepoint?.external_path,
    job.phase === 'ended' && isOfRun(job.resumePath ?? '', job.jobId) && job.resumePath,
    ...records.map((record) => takenAt(record) >= (job.deployedAt ?? 0) && record.status!.path),
  ];
  const ofEarlierCode = [newestPath, records[0]?.status!.path, job.resumePath];
  for (const paths of [ofThisCode, ofEarlierCode]) {
    const readable = [...new Set(paths)].filter((path): path is string => !!path && isCovered(services, job, path));
    for (const path of readable.slice(0, MAX_READS)) {
      const baseline = await readBaseline(services, job, path, paths === ofEarlierCode);
      if (baseline) return baseline;
    }
  }
  return undefined;
}

function isCovered({ world }: Services, { metadata }: Job, path: string): boolean {
  return world.grantFor(metadata.namespace, path) !== undefined;
}

async function readBaseline(
  { world, access }: Services,
  job: Job,
  path: string,
  isOfEarlierRun: boolean,
): Promise<Baseline | undefined> {
  const grant = world.grantFor(job.metadata.namespace, path);
  const snapshot = await (grant &&
    access
      .open(grant)
      .then(({ storage }) => readSnapshot(storage, grant.location))
      .catch(() => undefined));
  return snapshot && { path: quoteForeign(path), operators: snapshot.metadata.operators, isOfEarlierRun };
}

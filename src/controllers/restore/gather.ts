// The reads that a restore's decisions need. A JobManager's or a store's failure is a finding here, not an error.
import type { SavepointRestore } from '../../api/savepoint-restore.ts';
import type { Job } from '../../fko/job.ts';
import { isLiveCheckpoint, type JobObservation, type Listing, newestStateOf } from '../../fko/newest-state.ts';
import { freshNonce } from '../../fko/redeploy.ts';
import { type FkoObject, JOB_TYPES } from '../../fko/resources.ts';
import { checkpointIdOf, folderOf, isOfRun } from '../../fko/runs.ts';
import { ApiError } from '../../kube/errors.ts';
import { quoteForeign } from '../../util/text.ts';
import { askFlink, listCheckpoints, listRunCheckpoints, observeJob } from '../observe-job.ts';
import { findBaseline } from './baseline.ts';
import type { Candidate } from './candidate.ts';
import { type Facts, newestPathOf } from './facts.ts';
import { restorePatch } from './patches.ts';
import type { Services } from './services.ts';

const NOT_LISTED: Listing = { failure: 'The job is running, so its checkpoints were not listed.' };

export async function gatherFacts(
  services: Services,
  restore: SavepointRestore,
  target: JobObservation & Pick<Facts, 'object' | 'cluster'>,
  candidate: Candidate | undefined,
): Promise<Facts> {
  // Flink names the newest checkpoint of a running job, and its folder can hold very many files.
  const listing = target.activity === 'running' ? NOT_LISTED : await listRunCheckpoints(services, target);
  const newest = newestStateOf(target, listing);
  const [checkpointOwner, baseline, patchRefusal] = await Promise.all([
    candidate && findCheckpointOwner(services, target, candidate.path),
    candidate?.verification?.snapshot && findBaseline(services, target, newestPathOf({ newest })),
    tryPatch(services, restore, target, candidate),
  ]);
  return { ...target, newest, candidate, checkpointOwner, baseline, patchRefusal };
}

async function findCheckpointOwner(services: Services, target: JobObservation, path: string): Promise<Job | undefined> {
  if (checkpointIdOf(path) === undefined) return undefined;
  if (isLiveCheckpoint(target, path)) return target.job;
  const { namespace, uid } = target.job.metadata;
  const other = services.world.jobsIn(namespace).find((job) => job.metadata.uid !== uid && isOfRun(path, job.jobId));
  return other && isLiveCheckpoint(await observeJob(services, other, await askFlink(services, other)), path)
    ? other
    : undefined;
}

/** With FKO's webhook down, the real patch would be refused once the job has been stopped. */
async function tryPatch(
  { client }: Services,
  restore: SavepointRestore,
  { object, job }: { object: FkoObject; job: Job },
  candidate: Candidate | undefined,
): Promise<string | undefined> {
  const spec = restorePatch(restore, object, { path: candidate?.path, nonce: freshNonce(object, Date.now()) });
  try {
    await client.patch(JOB_TYPES[job.kind], job.metadata, { spec }, { dryRun: true });
    return undefined;
  } catch (error) {
    if (!(error instanceof ApiError) || [404, 409, 429].includes(error.status)) throw error;
    return quoteForeign(error.message);
  }
}

/** Whether a store has a checkpoint that the job has written since the restore's patch. Undefined if none can tell. */
export async function hasStoredCheckpoint(
  services: Services,
  { status }: SavepointRestore,
  job: Job,
): Promise<boolean | undefined> {
  const observation = await observeJob(services, job, await askFlink(services, job));
  const { checkpoints } = await listRunCheckpoints(services, observation);
  const isNewFolder = (path: string): boolean => isOfRun(path, job.jobId) && job.jobId !== status!.deployment!.oldJobId;
  return checkpoints?.some(({ path, takenAt }) => isNewFolder(path) || takenAt! > Date.parse(status!.stepTimestamp!));
}

/** A job that was restarting may have completed another checkpoint before FKO cancelled it, and deleted the recorded one. */
export async function newerWayBack(
  services: Services,
  { metadata, status }: SavepointRestore,
): Promise<string | undefined> {
  const { resumePath = '', restarting, jobId } = status!.previous!;
  const recordedId = checkpointIdOf(resumePath);
  if (status!.state !== 'REVERTING' || !restarting || recordedId === undefined || !isOfRun(resumePath, jobId))
    return undefined;
  const folder = folderOf(resumePath);
  const [newest] = (await listCheckpoints(services, metadata.namespace, folder)).checkpoints ?? [];
  return newest && newest.id > recordedId ? newest.path : undefined;
}

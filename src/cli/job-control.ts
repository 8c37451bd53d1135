import { isSynced } from '../api/synced.ts';
import { describeJob, type Job, referenceTo, toJob } from '../fko/job.ts';
import { type FkoObject, JOB_TYPES } from '../fko/resources.ts';
import { parseJsonObject } from '../util/json.ts';
import { quoteForeign } from '../util/text.ts';
import { formatDuration } from '../util/time.ts';
import type { Cluster } from './cluster.ts';
import { follow } from './follow.ts';
import { findJob, noSuchJob } from './job-argument.ts';
import { note } from './terminal.ts';

export interface JobHandle {
  object: FkoObject;
  job: Job;
  name: string;
}

export async function getJob(cluster: Cluster, argument: string): Promise<JobHandle> {
  const reference = await findJob(cluster, argument);
  const object =
    reference && (await cluster.client.get(JOB_TYPES[reference.kind], { ...reference, namespace: cluster.namespace }));
  if (!object) throw noSuchJob(cluster, argument);
  const job = toJob(object);
  const name = describeJob(referenceTo(job));
  if (job.isSessionCluster) throw new Error(`${name} is a session cluster. Name one of its jobs.`);
  return { object, job, name };
}

export async function patchJob(
  { client }: Cluster,
  { object, job }: JobHandle,
  patch: { metadata?: object; spec: object },
): Promise<FkoObject> {
  const metadata = { ...patch.metadata, uid: object.metadata.uid };
  return client.patch(JOB_TYPES[job.kind], object.metadata, { ...patch, metadata });
}

export function warnIfSynced({ object, name }: JobHandle): void {
  if (isSynced(object.metadata))
    note(`${name} is synced from Git. If Git holds spec.job.state, the next sync undoes this.`);
}

/** Waits until FKO has acted on that version of the job, with the wanted result. */
export async function waitForFko(
  { client }: Cluster,
  patched: FkoObject,
  isDone: (object: FkoObject, job: Job) => boolean,
  timeoutMs: number,
): Promise<FkoObject> {
  const reached = (object: FkoObject): boolean =>
    (object.status?.observedGeneration ?? 0) >= patched.metadata.generation! && isDone(object, toJob(object));
  const type = JOB_TYPES[patched.kind as Job['kind']];
  const { last, timedOut } = await follow(client, type, patched, {
    timeoutMs,
    until: (current) => !current || reached(current),
  });
  if (!last) throw new Error('The job was deleted meanwhile.');
  if (!timedOut) return last;
  const error = last.status?.error;
  const cause = error
    ? `FKO says: ${quoteForeign(parseJsonObject<{ message: string }>(error)?.message ?? error)}`
    : 'Is FKO running?';
  throw new Error(`The job's spec is changed, but FKO has not finished after ${formatDuration(timeoutMs)}. ${cause}`);
}

// All that comes before a drill's first write: its checks, and the choice of the savepoint.
import type { DetachedSavepoint } from '../../api/detached-savepoint.ts';
import type { JobReference } from '../../api/fields.ts';
import type { KubeObject, ResourceType } from '../../api/meta.ts';
import { Annotation, DETACHED_SAVEPOINTS, SAVEPOINTS } from '../../api/names.ts';
import type { Savepoint } from '../../api/savepoint.ts';
import { describeJob } from '../../fko/job.ts';
import { type FkoObject, FLINK_DEPLOYMENTS, JOB_TYPES } from '../../fko/resources.ts';
import { ApiError, isConflict } from '../../kube/errors.ts';
import { heldKeys, homeOf, knownTimeOf, type SavepointRecord } from '../../rules/record.ts';
import { isStartable, passedOver } from '../../rules/latest.ts';
import { snapshotKey } from '../../storage/location.ts';
import { messageOf, UsageError } from '../../util/errors.ts';
import { plural } from '../../util/text.ts';
import { type Cluster, explainMissingCrd, scopeFlags } from '../cluster.ts';
import type { parseJobArgument } from '../job-argument.ts';
import { describePart, type DrillFile, isFko, type Part, partsOf, typeOf } from './file.ts';
import { occupantRefusal } from './leftovers.ts';
import { drillJob, type Stamp, stamped } from './objects.ts';
import { manifestRefusals, sinkRefusals } from './refusals.ts';

type Source = ReturnType<typeof parseJobArgument>;

export interface Choice {
  path: string;
  savepoint: SavepointRecord;
  /** The job that it was taken of, and where. */
  namespace: string;
  job: JobReference;
  /** The names of newer savepoints that `latest` does not choose. */
  passedOver: string[];
}

const ACCESS_REVIEWS: ResourceType<{ status: { allowed: boolean } }> = {
  apiVersion: 'authorization.k8s.io/v1',
  kind: 'SelfSubjectAccessReview',
  plural: 'selfsubjectaccessreviews',
  namespaced: false,
};

/** Throws if the drill must not start. Gives what other drills have left, in the order of its creation. */
export async function check(cluster: Cluster, file: DrillFile, from: Source, replace: boolean): Promise<KubeObject[]> {
  refuse(manifestRefusals(file, await sessionClusterOf(cluster, file), from.name));

  const { name } = file.job.metadata;
  const records = await savepointsOf(cluster, name);
  const occupants = await occupantsOf(cluster, file);
  refuse(occupants.flatMap((object) => occupantRefusal(object, replace, Date.now()) ?? []));
  if (records.length > 0) {
    const cause = `The name ${name} has ${plural(records.length, 'savepoint')}, so it is or was a real job's`;
    refuse([
      `${cause}. Use another name, or see "savepointctl list ${name}${scopeFlags(cluster, cluster.namespace)}".`,
    ]);
  }
  refuse((await Promise.all(partsOf(file).map((part) => removalRefusals(cluster, part)))).flat());
  return occupants;
}

/** The operator chooses, as for any new job. The drill's job then names the path itself, so it cannot start empty. */
export async function choose(cluster: Cluster, file: DrillFile, from: Source, stamp: Stamp): Promise<Choice> {
  const { client, namespace } = cluster;
  for (const part of file.companions) {
    await client.create(typeOf(part), stamped(part, stamp), { dryRun: true }).catch((error: unknown) => {
      if (!isConflict(error)) throw notAdmitted(part, error);
    });
  }
  const asking = drillJob(file.job, stamp, { latestOf: from.name });
  const admitted = await client.create(typeOf(file.job), asking, { dryRun: true }).catch((error: unknown) => {
    throw notAdmitted(file.job, error);
  });
  const path = (admitted as FkoObject).spec?.job?.initialSavepointPath;
  if (!path) {
    const cause = `Nothing resolves ${Annotation.startFrom} in namespace ${namespace}, so the job would start empty`;
    throw new Error(`${cause}. "savepointctl doctor" checks the operator's webhook.`);
  }

  const savepoints = await savepointsOf(cluster, from.name);
  const detached = await detachedFrom(cluster, from.name);
  const savepoint = recordAt(path, [...savepoints, ...(detached ?? [])], from);
  if (!savepoint) {
    const cause = `The latest savepoint of ${from.name} has just been deleted or moved`;
    const hidden = ', or is detached. Try again, or ask for the right to list DetachedSavepoints.';
    throw new Error(cause + (detached ? '. Try again.' : hidden));
  }
  const job = jobOf(savepoint);
  const production = await client.get(JOB_TYPES[job.kind], { namespace, name: from.name });
  refuse(sinkRefusals(file.job, production, savepoint));
  const newer = passedOver(
    { path, record: savepoint, takenAt: knownTimeOf(savepoint) },
    { namespace, job, isStatement: false },
    { savepoints, detached: detached ?? [] },
  );
  return { path, savepoint, namespace, job, passedOver: newer.map(({ point }) => point.record!.metadata.name) };
}

/** `latest/JOB` gives no kind, so the webhook may have taken a namesake's. */
function recordAt(path: string, records: SavepointRecord[], { kind, name }: Source): SavepointRecord | undefined {
  if (!kind && new Set(records.map((record) => jobOf(record).kind)).size > 1) {
    throw new UsageError(
      `Two jobs named ${name} have savepoints. Say flinkdeployment/${name} or flinksessionjob/${name}.`,
    );
  }
  const holders = records.filter((record) => heldKeys(record).includes(snapshotKey(path)));
  const ofKind = holders.filter((record) => !kind || jobOf(record).kind === kind);
  if (ofKind[0] || !holders[0]) return ofKind.find(isStartable) ?? ofKind[0];
  const cause = `For this drill job, the latest savepoint of ${name} is one of ${describeJob(jobOf(holders[0]))}`;
  throw new Error(`${cause}. Check the kind in --from, or make the drill job a ${kind}.`);
}

function jobOf(record: SavepointRecord): JobReference {
  return homeOf(record)!.job;
}

/** Undefined for a user who may not list them. */
async function detachedFrom({ client, namespace }: Cluster, job: string): Promise<DetachedSavepoint[] | undefined> {
  const all = await client.list(DETACHED_SAVEPOINTS).catch((error: unknown) => {
    if (error instanceof ApiError && error.status === 403) return undefined;
    throw error;
  });
  return all?.filter((record) => homeOf(record)?.namespace === namespace && jobOf(record).name === job);
}

function refuse(refusals: string[]): void {
  if (refusals.length > 0) throw new Error(refusals.join('\n'));
}

function notAdmitted(part: Part, error: unknown): Error {
  const cause = messageOf(error).replace(
    /^admission webhook "start-from\.[^"]*" denied the request: \S+ is "[^"]*"\. /,
    '',
  );
  return new Error(`${describePart(part)} would not be admitted: ${cause}`, { cause: error });
}

function savepointsOf({ client, namespace }: Cluster, job: string): Promise<Savepoint[]> {
  const fieldSelector = `spec.jobReference.name=${job}`;
  return client.list(SAVEPOINTS, { namespace, fieldSelector }).catch(explainMissingCrd);
}

async function sessionClusterOf(
  { client, namespace }: Cluster,
  { job, companions }: DrillFile,
): Promise<Part | undefined> {
  if (job.kind === FLINK_DEPLOYMENTS.kind) return undefined;
  const name = job.spec!.deploymentName!;
  const found = companions.find(isFko) ?? (await client.get(FLINK_DEPLOYMENTS, { namespace, name }));
  if (found && !found.spec?.job) return found;
  const cause = `There is no session cluster ${name} in namespace ${namespace} to run ${describePart(job)}`;
  throw new Error(`${cause}. Correct spec.deploymentName, or add the cluster to the file.`);
}

/** A job of the other kind counts too: most commands tell jobs by their names alone. */
async function occupantsOf({ client, namespace }: Cluster, file: DrillFile): Promise<KubeObject[]> {
  const found = await Promise.all(
    partsOf(file).map((part) => client.get(typeOf(part), { namespace, name: part.metadata.name })),
  );
  const otherType = Object.values(JOB_TYPES).find(({ kind }) => kind !== file.job.kind)!;
  const namesake = await client.get(otherType, { namespace, name: file.job.metadata.name });
  return [...found, namesake?.spec?.job ? namesake : undefined].filter((object) => object !== undefined);
}

async function removalRefusals({ client, namespace }: Cluster, part: Part): Promise<string[]> {
  const { apiVersion, plural: resource } = typeOf(part);
  const group = apiVersion.split('/').at(-2) ?? '';
  const resourceAttributes = { verb: 'delete', group, resource, namespace, name: part.metadata.name };
  const { status } = await client.create(ACCESS_REVIEWS, { metadata: {}, spec: { resourceAttributes } });
  return status.allowed
    ? []
    : [`You may not delete ${describePart(part)}, so the drill could not clean up. Ask for that right.`];
}

// CMF's startFromSavepoint. On a job that exists, it becomes a SavepointRestore.
import { conditionOf } from '../api/conditions.ts';
import { objectName } from '../api/fields.ts';
import { Annotation, RESTORES } from '../api/names.ts';
import type { RestoreSource, SavepointRestore } from '../api/savepoint-restore.ts';
import { derivedName } from '../controllers/derived-name.ts';
import { jobSelector, readChoices } from '../controllers/start-choices.ts';
import { deployedSpec, isSameJob, type Job, referenceTo } from '../fko/job.ts';
import { JOB_TYPES } from '../fko/resources.ts';
import { isConflict } from '../kube/errors.ts';
import { typeOf } from '../rules/record.ts';
import { isRestoreFinal, isUnderWay } from '../rules/restore-state.ts';
import { oldestFirst } from '../rules/savepoint-state.ts';
import { resolveStartPoints } from '../rules/resolve-source.ts';
import { isRefusal, type Starter, type StartPoint } from '../rules/start-point.ts';
import { digest } from '../util/digest.ts';
import { parseExactJson, parseJsonObject } from '../util/json.ts';
import { quoteForeign } from '../util/text.ts';
import { HOUR, timestamp } from '../util/time.ts';
import { HttpError } from './errors.ts';
import type { Parent } from './parents.ts';
import type { Call } from './route.ts';
import { startFrom, type StartFrom } from './schemas.ts';
import { waitFor } from './wait.ts';

/** What the job was last given through this API. */
export function storedStartFrom({ metadata }: Job): StartFrom | undefined {
  try {
    return startFrom.parse(parseExactJson(metadata.annotations![Annotation.cmfStartFrom]!));
  } catch {
    return undefined;
  }
}

export function isNewNonce(job: Job, wanted: StartFrom | null | undefined): boolean {
  const text = (from: typeof wanted): string => JSON.stringify(from?.savepointRedeployNonce ?? null);
  return text(wanted) !== 'null' && text(wanted) !== text(storedStartFrom(job));
}

const SOURCE_FIELDS = ['savepointName', 'uid', 'initialSavepointPath'] as const;

function isSameSource(a: StartFrom, b: StartFrom | undefined): boolean {
  return SOURCE_FIELDS.every((field) => (a[field] ?? '') === (b?.[field] ?? ''));
}

/** Without a nonce nothing hands the savepoint to a job that has never run, so it would start empty. */
export function assertNotIgnored({ object, job }: Parent, wanted: StartFrom | null | undefined): void {
  if (!wanted || isNewNonce(job, wanted) || deployedSpec(object)) return;
  if (job.initialPath && isSameSource(wanted, storedStartFrom(job))) return;
  throw new HttpError(
    422,
    'The job has never run, and would not start from that savepoint. Give a new savepointRedeployNonce too.',
  );
}

export function assertOneSource(wanted: StartFrom): void {
  if (SOURCE_FIELDS.filter((field) => wanted[field]).length === 1) return;
  throw new HttpError(422, 'startFromSavepoint needs exactly one of savepointName, uid and initialSavepointPath.');
}

/** A job's own savepoint, a detached one, or a path. `ifUnknown` is the status for one that is not there. */
export async function resolve(call: Call, starter: Starter, wanted: StartFrom, ifUnknown = 422): Promise<StartPoint> {
  const { savepointName: name, uid, initialSavepointPath: path } = wanted;
  let sources: RestoreSource[] = [uid ? { uid } : { path: path! }];
  if (name)
    sources = objectName.safeParse(name).success ? [{ savepointName: name }, { detachedSavepointName: name }] : [];

  for (const from of sources) {
    const choices = await readChoices(call.client, from, starter);
    const own = choices.savepoints.filter(({ spec }) => from.path ?? isSameJob(spec.jobReference, starter.job));
    const points = resolveStartPoints(from, starter, { ...choices, savepoints: own }, Date.now());
    if (isRefusal(points) && points.reason === 'SavepointNotFound') continue;
    if (isRefusal(points)) throw new HttpError(422, points.message);
    const { record } = points[0];
    if (record && !from.path) {
      const { namespace, name } = record.metadata;
      await call.caller.must({
        verb: 'get',
        type: typeOf(record),
        namespace,
        name,
      });
    }
    return points[0];
  }
  const which = `"${quoteForeign(name || uid!, 260)}"`;
  throw new HttpError(
    ifUnknown,
    `${which} is neither a savepoint of this job nor a detached one that its namespace may use.`,
  );
}

export function restoresOf({ client }: Call, job: Job): Promise<SavepointRestore[]> {
  return client.list(RESTORES, { namespace: job.metadata.namespace, fieldSelector: jobSelector(referenceTo(job)) });
}

export async function latestRestore(
  call: Call,
  job: Job,
): Promise<{ name: string; state: string; message?: string } | undefined> {
  const restore = (await restoresOf(call, job))
    .filter(({ spec }) => !spec.dryRun)
    .sort(oldestFirst)
    .at(-1);
  if (!restore || !(await call.caller.may({ verb: 'get', type: RESTORES, ...restore.metadata }))) return undefined;
  return {
    name: restore.metadata.name,
    state: restore.status?.state ?? 'PENDING',
    message: conditionOf(restore, 'Ready')?.message,
  };
}

export async function assertNoRestore(call: Call, job: Job): Promise<void> {
  const open = (await restoresOf(call, job)).find((restore) => !isRestoreFinal(restore) && !restore.spec.dryRun);
  if (open)
    throw new HttpError(
      409,
      `SavepointRestore ${open.metadata.name} has the job in hand. Try again once it has ended.`,
    );
}

/**
 * Returns the restore's name, once its checks have passed or it has had to wait. `wanted` with a nonce makes a
 * repeat of a request whose reply was lost find its restore.
 */
export async function redeploy(call: Call, { job }: Parent, point: StartPoint, wanted: StartFrom): Promise<string> {
  const { namespace, name, uid, annotations } = job.metadata;
  const restores = await restoresOf(call, job);
  const request = digest(JSON.stringify([uid, annotations?.[Annotation.cmfStartFrom], wanted]), 8);
  const isRepeated = ({ metadata, status }: SavepointRestore): boolean =>
    metadata.name.endsWith(`-${request}`) && status?.state !== 'FAILED';
  const earlier = isNewNonce(job, wanted) ? restores.find(isRepeated) : undefined;
  // Numbered, since restores of the same second are ordered by name.
  const numbers = restores.map(({ metadata }) => Number(/-redeploy-(\d{1,9})-\w+$/.exec(metadata.name)?.[1] ?? 0));
  const next = `${derivedName(name, 'redeploy')}-${Math.max(0, ...numbers) + 1}-${request}`;
  const target = { namespace, name: earlier?.metadata.name ?? next };

  const spec = {
    jobReference: referenceTo(job),
    from: point.record && !wanted.initialSavepointPath ? { uid: point.record.metadata.uid } : { path: point.path },
    allowNonRestoredState: wanted.allowNonRestoredState ?? false,
    // Not days later, when the operator is back or a backup is restored.
    notAfter: timestamp(Date.now() + HOUR),
  };
  if (!earlier) {
    await call.client.create(RESTORES, { metadata: target, spec }).catch((error: unknown) => {
      if (!isConflict(error)) throw error;
    });
  }
  const checked = await waitFor(async () => {
    const restore = await call.client.get(RESTORES, target);
    return restore && (isUnderWay(restore) || isRestoreFinal(restore) || conditionOf(restore, 'Ready'))
      ? restore
      : undefined;
  });
  if (checked?.status?.state === 'FAILED' && !checked.status.previous) {
    throw new HttpError(422, `SavepointRestore ${target.name} was refused. ${checked.status.error}`);
  }
  return target.name;
}

/**
 * A nonce that is left out stays in force, as FKO's does, so that sending it again redeploys nothing. The note names
 * its restore, or else a caller who switches between two nonces would be taken to repeat an old request.
 */
export async function remember(
  { client }: Call,
  { job }: Parent,
  wanted: StartFrom | null | undefined,
  restore?: string,
): Promise<void> {
  if (!wanted) return;
  const savepointRedeployNonce = wanted.savepointRedeployNonce ?? storedStartFrom(job)?.savepointRedeployNonce;
  const noted = job.metadata.annotations?.[Annotation.cmfStartFrom];
  restore ??= parseJsonObject<{ restore: string }>(noted)?.restore;
  const text = JSON.stringify({ ...wanted, savepointRedeployNonce, restore });
  if (text === noted) return;
  const metadata = { uid: job.metadata.uid, annotations: { [Annotation.cmfStartFrom]: text } };
  await client.patch(JOB_TYPES[job.kind], job.metadata, { metadata });
}

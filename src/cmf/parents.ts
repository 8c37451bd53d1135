// From a path's environment and names to a namespace and a job, for a caller who may know of them.
import { objectName } from '../api/fields.ts';
import { JOB_KINDS } from '../api/names.ts';
import { type Job, toJob } from '../fko/job.ts';
import { type FkoObject, FLINK_DEPLOYMENTS, JOB_TYPES } from '../fko/resources.ts';
import { quoteForeign } from '../util/text.ts';
import type { Right } from './caller.ts';
import { HttpError } from './errors.ts';
import type { Call } from './route.ts';

export interface ParentKind {
  noun: 'application' | 'statement';
  path: string;
  parameter: string;
}

export const APPLICATION: ParentKind = {
  noun: 'application',
  path: '/environments/{envName}/applications/{appName}',
  parameter: 'appName',
};
export const STATEMENT: ParentKind = {
  noun: 'statement',
  path: '/environments/{envName}/statements/{stmtName}',
  parameter: 'stmtName',
};

export interface Parent {
  object: FkoObject;
  job: Job;
}

/** CMF's VIEW, EDIT and REMOVE. */
export type JobVerb = 'get' | 'update' | 'delete';

export function notFound(what: string, name: string): HttpError {
  return new HttpError(404, `There is no ${what} "${quoteForeign(name, 260)}".`);
}

/** A name that Kubernetes cannot have is not asked for. */
export function nameIn({ params }: Call, parameter: string, what: string): string {
  const name = params[parameter]!;
  if (!objectName.safeParse(name).success) throw notFound(what, name);
  return name;
}

export function isServed({ world }: Call, namespace: string): boolean {
  return (
    /^[a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?$/.test(namespace) &&
    world.selections.some((each) => (each.namespace ?? namespace) === namespace)
  );
}

export function namespaceOf(call: Call): string {
  const name = call.params.envName!;
  const namespace = call.environments ? call.environments.get(name) : name;
  if (!namespace || !isServed(call, namespace)) throw notFound('environment', name);
  return namespace;
}

/** Checks no right. */
export async function readParent(call: Call, { noun }: ParentKind, name: string): Promise<Parent | undefined> {
  const namespace = namespaceOf(call);
  const objects = await Promise.all(JOB_KINDS.map((kind) => call.client.get(JOB_TYPES[kind], { namespace, name })));
  return objects
    .flatMap((object) => (object ? [{ object, job: toJob(object) }] : []))
    .find(({ job }) => !job.isSessionCluster && job.isStatement === (noun === 'statement'));
}

/** `further` are the rights in that namespace which kubectl would need as well. */
export async function findParent(
  call: Call,
  kind: ParentKind,
  verb: JobVerb,
  ...further: Omit<Right, 'namespace'>[]
): Promise<Parent> {
  const namespace = namespaceOf(call);
  const name = nameIn(call, kind.parameter, kind.noun);
  const parent = await readParent(call, kind, name);
  const mayOn = (type: Right['type']): Promise<boolean> => call.caller.may({ verb, type, namespace, name });
  // The same refusal whether or not there is such a job.
  const isAllowed = parent
    ? await mayOn(JOB_TYPES[parent.job.kind])
    : (await mayOn(FLINK_DEPLOYMENTS)) || (await mayOn(JOB_TYPES.FlinkSessionJob));
  if (!isAllowed) {
    throw new HttpError(
      403,
      `${call.caller.name} may not ${verb} the job ${name} in namespace ${namespace}. Ask for a role that allows it.`,
    );
  }
  if (!parent) throw notFound(kind.noun, name);
  await call.caller.must(...further.map((right) => ({ ...right, namespace })));
  return parent;
}

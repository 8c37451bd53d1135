// The SavepointPolicies of a manifest, as the API server would store them.
import { parseAllDocuments, type Tags } from 'yaml';
import { objectName } from '../api/fields.ts';
import { API_VERSION, POLICIES } from '../api/names.ts';
import { type PolicySpec, policySpec, type SavepointPolicy } from '../api/savepoint-policy.ts';
import { ApiError } from '../kube/errors.ts';
import { codeOf, messageOf } from '../util/errors.ts';
import { readTextFile } from '../util/text-file.ts';
import { type Cluster, isForbidden } from './cluster.ts';

export interface Manifest {
  apiVersion?: string;
  kind?: string;
  metadata: { name: string; namespace?: string };
  spec?: unknown;
  items?: unknown;
}

/** A file descriptor, which Node reads as it does a path. /dev/stdin cannot be opened on every kind of pipe. */
const STANDARD_INPUT = 0 as unknown as string;

export function describeFile(file: string): string {
  return file === '-' ? 'standard input' : file;
}

export function readManifests(file: string): Manifest[] {
  try {
    const manifests = parse(readTextFile(file === '-' ? STANDARD_INPUT : file)).flatMap(policiesIn);
    if (manifests.length === 0) throw new Error(`it holds nothing of kind ${POLICIES.kind}`);
    for (const { apiVersion, kind, metadata } of manifests) {
      if (kind !== POLICIES.kind) throw new Error(`kind must be ${POLICIES.kind}, not "${kind}"`);
      if (apiVersion !== API_VERSION) throw new Error(`apiVersion must be ${API_VERSION}`);
      if (!objectName.safeParse(metadata?.name).success) {
        throw new Error('metadata.name must be a name of lower-case letters, digits, - and .');
      }
      if (typeof (metadata.namespace ?? '') !== 'string') throw new Error('metadata.namespace must be a string');
    }
    return manifests;
  } catch (error) {
    const cause = codeOf(error) === 'ENOENT' ? 'there is no such file' : messageOf(error);
    throw new Error(`Cannot use ${describeFile(file)}: ${cause}`, { cause: error });
  }
}

function parse(text: string): unknown[] {
  // As kubectl reads it: "no" is false and << merges, but what looks like a time stays text.
  const customTags = (tags: Tags): Tags =>
    tags.filter((tag) => typeof tag === 'string' || !(tag.tag.endsWith(':timestamp') || tag.format === 'TIME'));
  return parseAllDocuments(text, { version: '1.1', customTags }).map((document) => {
    const [error] = document.errors;
    if (error) throw new Error(`it is not valid YAML or JSON. ${error.message.trimEnd()}`);
    return document.toJS() as unknown;
  });
}

function policiesIn(value: unknown): Manifest[] {
  if (Array.isArray(value)) return value.flatMap(policiesIn);
  const manifest = value as Manifest | null;
  // A misspelled one must be refused, and not passed over as another kind.
  if (/^\W*savepoint\W*polic(y|ies)\W*$/i.test(String(manifest?.kind))) return [manifest!];
  return Array.isArray(manifest?.items) ? policiesIn(manifest.items) : [];
}

/** With its defaults, and with what the `current` policy of that name remembers. Throws if it would be refused. */
export async function admit(
  cluster: Cluster,
  manifest: Manifest,
  current: SavepointPolicy | undefined,
): Promise<{ policy: SavepointPolicy; isChecked: boolean }> {
  const { name } = manifest.metadata;
  const refusal = (cause: string): Error => new Error(`${POLICIES.kind} ${name} is not valid: ${cause}`);
  const stored = await dryRun(cluster, manifest).catch((error: unknown) => {
    if (isForbidden(error)) return undefined;
    if (!(error instanceof ApiError) || ![400, 422].includes(error.status)) throw error;
    throw refusal(error.message.replace(/^.*?(is invalid|strict decoding error): /, ''));
  });
  const spec = stored ? (stored.spec ?? {}) : bySchema(manifest.spec, refusal);
  const metadata = { ...current?.metadata, name, namespace: cluster.namespace } as SavepointPolicy['metadata'];
  const policy = { apiVersion: API_VERSION, kind: POLICIES.kind, metadata, spec, status: current?.status };
  return { policy, isChecked: stored !== undefined };
}

/** Under a generated name, so that it neither collides nor merges with the policy that it would replace. */
async function dryRun({ connection, namespace }: Cluster, manifest: Manifest): Promise<SavepointPolicy> {
  const metadata = { ...manifest.metadata, namespace, name: undefined, resourceVersion: undefined };
  const reply = await connection.send({
    method: 'POST',
    path: `/apis/${API_VERSION}/namespaces/${encodeURIComponent(namespace)}/${POLICIES.plural}?dryRun=All&fieldValidation=Strict`,
    body: { ...manifest, metadata: { ...metadata, generateName: 'plan-' }, status: undefined },
  });
  return (await reply.json()) as SavepointPolicy;
}

function bySchema(given: unknown, refusal: (cause: string) => Error): PolicySpec {
  // The API server takes null as unset.
  const input: unknown = JSON.parse(JSON.stringify(given ?? {}), (_, value: unknown) => value ?? undefined);
  const { data, error } = policySpec.safeParse(input);
  if (error)
    throw refusal(error.issues.map(({ path, message }) => `${['spec', ...path].join('.')}: ${message}`).join('; '));
  const unknown = droppedFields(input, data, 'spec');
  if (unknown.length > 0) throw refusal(unknown.map((field) => `unknown field "${field}"`).join(', '));
  // The one CEL rule without which the plan would show deletions that can never happen.
  if (data.retention && !Object.keys(data.retention).some((field) => field.startsWith('keep'))) {
    throw refusal('spec.retention: needs at least one keep rule, such as keepLast');
  }
  return data;
}

function droppedFields(input: unknown, output: unknown, path: string): string[] {
  if (output === undefined) return [path];
  if (typeof input !== 'object' || input === null) return [];
  return Object.entries(input).flatMap(([key, value]) =>
    droppedFields(value, (output as Record<string, unknown>)[key], `${path}.${key}`),
  );
}

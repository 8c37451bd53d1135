// A stored format: every later version must read what this one writes. Add fields, and never change one.
import { z } from 'zod';
import { dataStatus } from './data-status.ts';
import { deletionPolicy, jobReference, namespaceList, objectName } from './fields.ts';
import { FORMAT_TYPES, MAX_PATH_LENGTH, SOURCES } from './names.ts';

export const CATALOG_FORMAT_VERSION = 1;

const uid = z.string().regex(/^[0-9a-f][-0-9a-f]{7,63}$/);
const instant = z.iso.datetime({ offset: true });
const note = z.string().max(512);

/** What the status of a record cannot find out again from the files. */
const facts = {
  triggerTimestamp: instant.optional(),
  resultTimestamp: instant.optional(),
  writtenTime: instant.optional(),
  type: dataStatus.shape.type,
  flinkVersion: note.optional(),
  paimonTags: dataStatus.shape.paimonTags,
  claimed: z.boolean().optional(),
};

const common = {
  formatVersion: z.literal(CATALOG_FORMAT_VERSION),
  uid,
  name: objectName,
  path: z.string().max(MAX_PATH_LENGTH),
  deletionPolicy,
  rolledBackBy: note.optional(),
  supersededBy: note.optional(),
  ...facts,
};

export const catalogEntry = z.discriminatedUnion('kind', [
  z.object({
    kind: z.literal('Savepoint'),
    ...common,
    namespace: objectName,
    jobReference,
    formatType: z.enum(FORMAT_TYPES),
    pinned: z.boolean(),
    source: z.enum(SOURCES),
    jobId: note.optional(),
    policy: note.optional(),
    workload: note.optional(),
  }),
  z.object({
    kind: z.literal('DetachedSavepoint'),
    ...common,
    namespaces: namespaceList,
    origin: z.object({ namespace: objectName, job: jobReference, name: objectName, uid }).optional(),
  }),
]);

export type CatalogEntry = z.output<typeof catalogEntry>;

export type ParsedEntry = { entry: CatalogEntry; problem?: undefined } | { entry?: undefined; problem: string };

/** Unknown fields are dropped. A problem never quotes the text, which is anyone's. */
export function parseEntry(text: string): ParsedEntry {
  let value: unknown;
  try {
    value = JSON.parse(text.replace(/^\uFEFF/, ''));
  } catch {
    return { problem: 'is not JSON' };
  }
  const version = (value as { formatVersion?: unknown } | null)?.formatVersion;
  if (typeof version === 'number' && version > CATALOG_FORMAT_VERSION) {
    return { problem: `has formatVersion ${version}, and needs a newer operator than this one` };
  }
  const { data, error } = catalogEntry.safeParse(value);
  if (data) return { entry: data };
  const field = error.issues[0]!.path.join('.');
  return { problem: field ? `has a missing or wrong ${field}` : 'is not a catalog entry' };
}

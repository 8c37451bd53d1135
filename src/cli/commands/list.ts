import { conditionOf } from '../../api/conditions.ts';
import type { DetachedSavepoint } from '../../api/detached-savepoint.ts';
import { DETACHED_SAVEPOINTS } from '../../api/names.ts';
import type { Savepoint } from '../../api/savepoint.ts';
import { heldPath, homeOf, type SavepointRecord, supersededBy, takenAt } from '../../rules/record.ts';
import { sourceOf } from '../../rules/savepoint-state.ts';
import { fileTimeOf } from '../../rules/start-order.ts';
import { UsageError } from '../../util/errors.ts';
import { formatDuration } from '../../util/time.ts';
import { type ClusterOptions, connect, explainMissingCrd } from '../cluster.ts';
import { qualifiedName } from '../records.ts';
import { byAge, describeScope, type Filter, hasUnknownAge, selectSavepoints } from '../select-savepoints.ts';
import { note, type OutputFormat, print, printData, printTable } from '../terminal.ts';

type Columns<T> = Record<string, (record: T) => string | undefined>;

const { NAME, JOB, STATE, REASON, AGE, VERIFIED, BYTES, PATH } = {
  NAME: ({ metadata }) => metadata.name,
  JOB: (record) => homeOf(record)?.job.name,
  // COMPLETED would offer it for a restore, which is refused.
  STATE: ({ metadata, status }) => (metadata.deletionTimestamp ? 'DELETING' : status?.state),
  REASON: (record) => conditionOf(record, 'Ready')?.reason,
  AGE: ageOf,
  VERIFIED: (record) => conditionOf(record, 'Verified')?.status,
  BYTES: ({ status }) => status?.sizeBytes?.toString(),
  PATH: heldPath,
} satisfies Columns<SavepointRecord>;

const COLUMNS: Columns<Savepoint> = { NAME, JOB, STATE, REASON, SOURCE: sourceOf, AGE };
const WIDE_COLUMNS: Columns<Savepoint> = {
  PINNED: ({ spec }) => String(spec.pinned),
  VERIFIED,
  BYTES,
  FORMAT: ({ spec }) => spec.formatType,
  PATH,
};
const DETACHED_COLUMNS: Columns<DetachedSavepoint> = { NAME, ORIGIN: JOB, VERIFIED, REASON, AGE, BYTES, PATH };

export async function run(
  job: string | undefined,
  options: ClusterOptions & Filter & { detached?: boolean },
): Promise<void> {
  const { output, allNamespaces, selector } = options;
  if (options.detached && (job ?? options.state ?? options.source)) {
    throw new UsageError('Detached savepoints have no job, state or source to choose by.');
  }
  const cluster = connect(options);
  if (options.detached) {
    const items = await cluster.client.list(DETACHED_SAVEPOINTS, { labelSelector: selector }).catch(explainMissingCrd);
    return show(items.sort(byAge), DETACHED_COLUMNS, output, 'No detached savepoints found.');
  }

  const columns: Columns<Savepoint> = {
    ...(allNamespaces && { NAMESPACE: ({ metadata }) => metadata.namespace }),
    ...COLUMNS,
    ...(output === 'wide' && WIDE_COLUMNS),
  };
  const filter = { ...options, job };
  const none = `No savepoints found${describeScope(cluster, filter)}.`;
  return show(await selectSavepoints(cluster, filter), columns, output, none);
}

/** The files may be copies, so their time gives only the least age. */
function ageOf(record: SavepointRecord): string {
  if (!hasUnknownAge(record)) return formatDuration(Date.now() - takenAt(record));
  const written = fileTimeOf(record);
  return written === undefined ? 'unknown' : `>=${formatDuration(Date.now() - written)}`;
}

async function show<T extends SavepointRecord>(
  items: T[],
  usual: Columns<T>,
  output: OutputFormat | undefined,
  none: string,
): Promise<void> {
  if (await printData({ apiVersion: 'v1', kind: 'List', items }, output)) return;
  // Last, so that the others keep their places.
  const columns: Columns<T> = { ...usual, ...(items.some(supersededBy) && { 'SUPERSEDED-BY': supersededBy }) };
  if (output === 'name') items.forEach((item) => print(qualifiedName(item)));
  else if (items.length === 0) note(none);
  else printTable([Object.keys(columns), ...items.map((item) => Object.values(columns).map((cell) => cell(item)))]);
}

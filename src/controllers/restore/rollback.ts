// The reads and effects of a Paimon rollback.
import pMap from 'p-map';
import { Annotation } from '../../api/names.ts';
import type { RestoreStatus, SavepointRestore } from '../../api/savepoint-restore.ts';
import { isSameJob, type Job, referenceTo } from '../../fko/job.ts';
import { ignoreNotFound } from '../../kube/errors.ts';
import { PaimonError, parseTable } from '../../paimon/tables.ts';
import { heldKeys, homeOf, type SavepointRecord, takenAt, typeOf } from '../../rules/record.ts';
import { snapshotKey } from '../../storage/location.ts';
import { parseDuration } from '../../util/time.ts';
import { openTable, settingsFor } from '../paimon/lake.ts';
import { knownTag, PARALLEL_TABLES } from '../paimon/survey.ts';
import type { World } from '../world.ts';
import type { TableNow } from './decide-rollback.ts';
import type { TableStatus } from './decision.ts';
import type { Services } from './services.ts';

type Rollback = NonNullable<RestoreStatus['paimon']>;

export function readTables(services: Services, { metadata, status }: SavepointRestore): Promise<TableNow[]> {
  const { warehouse, tables } = status!.paimon!;
  const read = async ({ table, tag, snapshotId }: TableStatus): Promise<TableNow> => {
    const files = await openTable(services, metadata.namespace, warehouse, parseTable(table));
    return { tag: await files.tag(tag), after: await files.commitsAfter(snapshotId) };
  };
  return pMap(tables, read, { concurrency: PARALLEL_TABLES });
}

export async function rollBack(
  { world, gateways }: Services,
  { metadata, spec, status }: SavepointRestore,
  table: TableStatus,
): Promise<void> {
  const { warehouse } = status!.paimon!;
  const settings = settingsFor(world, metadata.namespace, warehouse);
  if (!settings) throw new PaimonError(`No SavepointPolicy names a gateway for ${warehouse} any more. Put it back.`);
  await gateways
    .of(metadata.namespace, settings)
    .rollBack(parseTable(table.table), table.tag, parseDuration(spec.timeout)!);
}

/** The records that count on what a rollback drops: the job's newer ones, and any with a tag above it. */
export function recordsAfter(
  world: World,
  job: Job,
  path: string,
  { warehouse, since, tables }: Rollback,
): SavepointRecord[] {
  const { namespace } = job.metadata;
  const isAfter = (record: SavepointRecord): boolean => {
    const home = homeOf(record);
    if (home?.namespace !== namespace || !record.status?.path || heldKeys(record).includes(snapshotKey(path)))
      return false;
    const tagged = tables.flatMap(({ table, snapshotId }) => {
      const id = knownTag(record, warehouse, table)?.snapshotId;
      return id === undefined ? [] : [id > snapshotId];
    });
    if (tagged.length > 0) return tagged.includes(true);
    return isSameJob(home.job, referenceTo(job)) && takenAt(record) > since;
  };
  return [...world.savepointsIn(namespace), ...world.detached.cache.values()].filter(isAfter);
}

/** Before the first table is touched, so that `latest` never picks one of them, whatever crashes. */
export async function markRolledBack(
  { world, client }: Services,
  { metadata, status }: SavepointRestore,
  job: Job,
): Promise<void> {
  const patch = { metadata: { annotations: { [Annotation.rolledBackBy]: metadata.name } } };
  for (const record of recordsAfter(world, job, status!.path!, status!.paimon!)) {
    if (record.metadata.annotations?.[Annotation.rolledBackBy]) continue;
    await client.patch(typeOf(record), record.metadata, patch).catch(ignoreNotFound);
  }
}

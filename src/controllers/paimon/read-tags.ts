import pMap from 'p-map';
import type { PaimonTag } from '../../api/paimon.ts';
import type { JobManagers } from '../../fko/jobmanagers.ts';
import { FlinkError } from '../../flink/errors.ts';
import { PaimonError, parseTable } from '../../paimon/tables.ts';
import { judgeTag } from '../../rules/paimon-tags.ts';
import { homeOf, isAttached, type SavepointRecord } from '../../rules/record.ts';
import { askFlink } from '../observe-job.ts';
import { asPaimonError, lakeOf, type LakeServices, openTable } from './lake.ts';
import { knownTag, markOf, PARALLEL_TABLES, sight } from './survey.ts';
import { isTagDue } from './tag-due.ts';

export type TagServices = LakeServices & { jobManagers: JobManagers };

/** The tables of a record: those that it has noted, else those of its job. */
export function tablesOf({ world }: TagServices, record: SavepointRecord): Pick<PaimonTag, 'table' | 'warehouse'>[] {
  const noted = record.status?.paimonTags ?? [];
  const job = isAttached(record) && world.jobs.get(record.metadata.namespace, record.spec.jobReference);
  // The annotation may have been wrong, or may name the tables of a later release.
  if (!job || noted.some(({ commitTime }) => commitTime !== undefined)) return noted;
  try {
    const lake = lakeOf(world, job.metadata.namespace, job);
    return lake?.tables.map(({ text }) => ({ table: text, warehouse: lake.settings.warehouse })) ?? noted;
  } catch (error) {
    // A restore's checks report it.
    asPaimonError(error);
    return noted;
  }
}

/** Looks at a record's tags afresh. A table that cannot be read keeps its last verdict. */
export async function readTags(
  services: TagServices,
  record: SavepointRecord,
): Promise<{ tags: PaimonTag[]; error?: PaimonError }> {
  const tables = tablesOf(services, record);
  const home = homeOf(record);
  if (tables.length === 0 || !home) return { tags: [] };
  const mark = await markOf(services, home.namespace, { path: record.status!.path!, record }).catch(asPaimonError);
  const job = services.world.jobs.get(home.namespace, home.job);
  const isOpen = tables.some(({ table, warehouse }) => knownTag(record, warehouse, table)?.state !== 'Found');
  const flink = job?.phase === 'running' && isOpen ? await askFlink(services, job) : undefined;
  const statistics = flink instanceof FlinkError ? undefined : flink?.statistics;

  let error: PaimonError | undefined;
  const look = async ({ table, warehouse }: (typeof tables)[number]): Promise<PaimonTag> => {
    const known = knownTag(record, warehouse, table);
    try {
      if (mark instanceof PaimonError) throw mark;
      const sighting = await sight(await openTable(services, home.namespace, warehouse, parseTable(table)), mark);
      const isDue = known?.state === 'Missing' || isTagDue(mark, record.status!.type, statistics, Date.now());
      return { table, warehouse, notBefore: mark.since, ...judgeTag(mark, sighting, known, isDue) };
    } catch (cause) {
      error = asPaimonError(cause);
      return known ?? { table, warehouse, state: 'Unknown', reason: 'Unreadable', message: error.message };
    }
  };
  return { tags: await pMap(tables, look, { concurrency: PARALLEL_TABLES }), error };
}

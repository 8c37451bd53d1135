// Entries that have no record yet. A job must not start past one.
import type { CatalogEntry } from '../../api/catalog-entry.ts';
import { conditionOf } from '../../api/conditions.ts';
import type { JobReference } from '../../api/fields.ts';
import { STORES } from '../../api/names.ts';
import type { SavepointStore } from '../../api/savepoint-store.ts';
import { describeJob } from '../../fko/job.ts';
import type { KubeClient } from '../../kube/client.ts';
import { grantOf } from '../../rules/coverage.ts';
import { homeOf, type SavepointRecord, tenantOf } from '../../rules/record.ts';
import type { Refusal } from '../../rules/start-point.ts';
import { StorageError, type StorageFault } from '../../storage/storage.ts';
import type { StoreAccess } from '../store-access.ts';
import type { World } from '../world.ts';
import { CatalogReader } from './reader.ts';
import { deletedMarksIn, isWanted } from './standing.ts';

interface Services {
  world: World;
  access: StoreAccess;
}

export interface JobEntries {
  store: SavepointStore;
  entries: CatalogEntry[];
  /** Some entries could not be read, and may be anyone's. */
  unreadable?: boolean;
  failure?: StorageFault;
}

const reader = new CatalogReader();

/** By store, the job's entries that no record here was made from. With `all`, the others too. */
export function readJobEntries(
  { world, access }: Services,
  stores: SavepointStore[],
  namespace: string,
  job: JobReference,
  { all = false } = {},
): Promise<JobEntries[]> {
  const settles = (record: SavepointRecord): boolean =>
    tenantOf(record) === namespace && !(all && describeJob(homeOf(record)!.job) === describeJob(job));
  const skips = (uid: string): boolean => world.recordsOfEntry(uid).some(settles);
  const isOfJob = (entry: CatalogEntry): boolean => {
    const home = entry.kind === 'Savepoint' ? { namespace: entry.namespace, job: entry.jobReference } : entry.origin;
    return home?.namespace === namespace && describeJob(home.job) === describeJob(job);
  };
  return Promise.all(
    stores.map(async (store): Promise<JobEntries> => {
      const grant = grantOf(store, namespace)!;
      try {
        const readings = await reader.read((await access.open(grant)).storage, grant, skips);
        const entries = readings.flatMap(({ entry }) => entry ?? []).filter(isOfJob);
        return { store, entries, unreadable: readings.some(({ problem }) => problem) };
      } catch (error) {
        if (!(error instanceof StorageError)) throw error;
        return { store, entries: [], failure: error.fault };
      }
    }),
  );
}

/**
 * Call it before reading the records. With a job it also reads the catalogs themselves, since their owner may have
 * added to them, or the namespace may be newer than the last import.
 */
export async function readUnimported(
  services: Services & { client: KubeClient },
  namespace: string,
  job?: JobReference,
): Promise<{ refusal?: Refusal; doubts: string[] }> {
  // Live, since a store and a job may be applied within the same moment.
  const all = await services.client.list(STORES);
  const stores = all.filter((store) => store.spec.catalog.import !== 'Never' && grantOf(store, namespace));
  const refuse = ({ metadata: { name } }: SavepointStore, why: string): { refusal: Refusal; doubts: [] } => {
    const message = `SavepointStore ${name} ${why}. Try again in a moment. If this lasts, see its condition Imported.`;
    return { refusal: { reason: 'ImportUnfinished', message, transient: true }, doubts: [] };
  };
  const unfinished = stores.find((store) => !isImported(store));
  if (unfinished) return refuse(unfinished, 'has not finished importing its catalog');
  // A catalog whose cluster is gone gets no new entries, so its store may be down by now.
  const isAsked = (store: SavepointStore): boolean =>
    store.spec.catalog.import === 'AsRetained' || conditionOf(store, 'Ready')?.status !== 'False';
  const found = job ? await readJobEntries(services, stores.filter(isAsked), namespace, job) : [];

  const deleted = deletedMarksIn(all);
  for (const { store, entries, failure } of found) {
    // A folder that is closed to us is one that the import has passed over.
    if (failure && (failure !== 'unreachable' || store.spec.catalog.import === 'AsRetained'))
      return refuse(store, 'cannot be read, and may have a newer savepoint');
    if (entries.some((entry) => isWanted(services.world, entry, deleted))) {
      return refuse(store, 'has a savepoint of this job that is not imported yet');
    }
  }
  const doubts = found
    .filter(({ unreadable, failure }) => unreadable || failure)
    .map(({ store }) => `SavepointStore ${store.metadata.name} has entries that cannot be read. One may be newer.`);
  return { doubts };
}

function isImported(store: SavepointStore): boolean {
  const imported = conditionOf(store, 'Imported');
  return imported?.status === 'True' && imported.observedGeneration === store.metadata.generation;
}

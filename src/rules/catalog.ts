// Which catalog entries a record has, and what is in them.
import { CATALOG_FORMAT_VERSION, type CatalogEntry } from '../api/catalog-entry.ts';
import { conditionOf } from '../api/conditions.ts';
import { Annotation, Label } from '../api/names.ts';
import type { SavepointStore } from '../api/savepoint-store.ts';
import { locationKey, pathBelow, snapshotKey } from '../storage/location.ts';
import { digest } from '../util/digest.ts';
import { ANY_NAMESPACE, findGrant, type Grant, hasSameEndpoint } from './coverage.ts';
import { catalogUidOf, isForeign } from './imported.ts';
import { copiesOf, deletionPolicyOf, isAttached, type SavepointRecord, supersededBy, tenantOf } from './record.ts';
import { sourceOf } from './savepoint-state.ts';

/** A folder of entries, and the record's place below it. */
export interface Shelf {
  grant: Grant;
  path: string;
}

/** One for each writable store that covers any of the paths. The earlier path wins. */
export function shelvesFor(record: SavepointRecord, paths: string[], stores: SavepointStore[]): Shelf[] {
  if (isForeign(record)) return [];
  const shelves = new Map<string, Shelf>();
  for (const path of paths) {
    const reader = findGrant(stores, tenantOf(record), path)?.store;
    for (const store of stores) {
      const grant = findGrant([store], tenantOf(record), path, { toWrite: true });
      // A stray file in the savepoint's own directory would break Flink's disposal.
      if (!grant || !hasSameEndpoint(store, reader!, path) || !pathBelow(grant.root, grant.location)) continue;
      const other = shelves.get(locationKey(grant.root));
      if (!other?.grant.store.spec.catalog.write) shelves.set(locationKey(grant.root), { grant, path });
    }
  }
  return [...shelves.values()];
}

/** The places that were finished, and are not being removed. */
function catalogedPaths(record: SavepointRecord): string[] {
  if (record.status?.state !== 'COMPLETED' || !record.status.path) return [];
  const copies = copiesOf(record).filter(({ state }) => state !== 'Copying' && state !== 'Removing');
  return [record.status.path, ...copies.map(({ path }) => path)];
}

export function wantedShelves(record: SavepointRecord, stores: SavepointStore[]): Shelf[] {
  return shelvesFor(record, catalogedPaths(record), stores).filter(({ grant }) => grant.store.spec.catalog.write);
}

/** Waiting for a store that is known to be down would hold up other records. */
export function isDown({ grant }: Shelf): boolean {
  return conditionOf(grant.store, 'Ready')?.status === 'False';
}

export function entryOf(record: SavepointRecord, path: string): CatalogEntry {
  const { name, labels, annotations } = record.metadata;
  const { triggerTimestamp, writtenTime, type, flinkVersion, paimonTags } = record.status!;
  const place = copiesOf(record).find((copy) => copy.path === path) ?? record.status!;
  const common = {
    formatVersion: CATALOG_FORMAT_VERSION,
    uid: catalogUidOf(record),
    name,
    path,
    deletionPolicy: deletionPolicyOf(record),
    triggerTimestamp,
    writtenTime,
    type,
    flinkVersion,
    paimonTags,
    claimed: place.claimed,
    rolledBackBy: annotations?.[Annotation.rolledBackBy],
  } as const;
  if (!isAttached(record)) {
    return {
      kind: 'DetachedSavepoint',
      ...common,
      namespaces: record.spec.namespaces,
      origin: record.status!.origin,
      supersededBy: supersededBy(record),
    };
  }
  return {
    kind: 'Savepoint',
    ...common,
    namespace: record.metadata.namespace,
    jobReference: record.spec.jobReference,
    formatType: record.spec.formatType,
    pinned: record.spec.pinned,
    source: sourceOf(record),
    // An adopted one that FKO did not date is as old as its record, which a new record would not be.
    triggerTimestamp: triggerTimestamp ?? (annotations?.[Annotation.adoptedFrom] && record.metadata.creationTimestamp),
    resultTimestamp: record.status!.resultTimestamp,
    jobId: record.status!.jobId,
    policy: annotations?.[Annotation.policy],
    workload: labels?.[Label.workload],
    supersededBy: supersededBy(record),
  };
}

/**
 * With the time of the last verification, so that each one also mends an entry that someone has removed. With the
 * generation, since an entry may have been written for a change that was taken back before its digest was stored.
 */
export function catalogDigestOf(record: SavepointRecord, shelves: Shelf[]): string {
  const entries = shelves.map(({ grant, path }) =>
    JSON.stringify([grant.store.metadata.uid, locationKey(grant.root), entryOf(record, path)]),
  );
  return digest([record.metadata.generation, record.status?.lastVerifyTime, ...entries.sort()].join(), 16);
}

export function tenantOfEntry(entry: CatalogEntry): string {
  return entry.kind === 'Savepoint' ? entry.namespace : (entry.origin?.namespace ?? ANY_NAMESPACE);
}

/** What a store's `notImported` holds. The uid follows a move, and the paths catch an older entry of the same data. */
export function deletionMarks(tenant: string, uid: string, paths: string[]): string[] {
  return [uid, ...paths.map(snapshotKey)].map((name) => digest(`${tenant}/${name}`, 16));
}

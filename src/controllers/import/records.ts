// The record that an entry makes, and how it follows that entry afterwards.
import { isDeepStrictEqual } from 'node:util';
import type { CatalogEntry } from '../../api/catalog-entry.ts';
import { Annotation, Finalizer, Label, MAX_COPIES } from '../../api/names.ts';
import type { SavepointStore } from '../../api/savepoint-store.ts';
import type { NewObject } from '../../kube/client.ts';
import { ANY_NAMESPACE, listsNamespace } from '../../rules/coverage.ts';
import { type Import, importOf, pickFacts, type Sighting, toSighting } from '../../rules/imported.ts';
import { distinctPlaces, placesOf } from '../../rules/places.ts';
import { heldKeys, pickInheritance, type SavepointRecord, supersededBy } from '../../rules/record.ts';
import { snapshotDirectory, snapshotKey } from '../../storage/location.ts';

export interface Found {
  entry: CatalogEntry;
  store: SavepointStore;
  /** The namespace whose folder it lies in, in a store that gives each its own. */
  folder?: string;
}

export function newRecord(found: Found, name: string): NewObject {
  const { entry, store } = found;
  const owned = store.spec.catalog.import === 'AsOwned';
  const facts = entry.kind === 'Savepoint' ? pickFacts(entry) : undefined;
  const note: Import = { uid: entry.uid, owned, places: [sightingOf(found)], facts, supersededBy: entry.supersededBy };
  const annotations = { ...notesOf(entry), [Annotation.importedFrom]: JSON.stringify(note) };
  // With the finalizer from the start, no deletion goes unnoticed and is undone by the next import.
  const metadata = { name, annotations, finalizers: [Finalizer.data] };
  const spec = followedSpec(found, owned);
  if (entry.kind === 'DetachedSavepoint') {
    const inheritance = { [Annotation.detachedFrom]: JSON.stringify(pickInheritance(entry)) };
    return {
      metadata: { ...metadata, annotations: { ...annotations, ...inheritance } },
      spec: { ...spec, path: entry.path },
    };
  }
  const labels = { [Label.source]: entry.source, ...(entry.workload && { [Label.workload]: entry.workload }) };
  return {
    metadata: { ...metadata, namespace: entry.namespace, labels },
    spec: { ...spec, jobReference: entry.jobReference, formatType: entry.formatType, existingPath: entry.path },
  };
}

/** A merge patch, unless the record is as its entry says. Once this cluster owns it, only new places count. */
export function patchToFollow(record: SavepointRecord, found: Found, stores: SavepointStore[]): object | undefined {
  const before = importOf(record);
  if (!before || record.metadata.deletionTimestamp) return undefined;
  const places = placesWith(record, before, found);
  if (!places) return undefined;

  const modes = stores
    .filter(({ metadata }) => places.some(({ store }) => store === metadata.name))
    .map(({ spec }) => spec.catalog.import);
  const owned =
    !modes.includes('AsRetained') && (before.owned || (modes.includes('AsOwned') && hasFollowed(record, places)));
  if (before.owned && owned) {
    if (places.length === before.places.length) return undefined;
    const copies = [...new Set([...(record.spec.copies ?? []), found.store.metadata.name])];
    const fits = copies.length <= MAX_COPIES && found.store.metadata.name !== record.spec.store;
    return patchOf(record, { ...before, places }, fits ? { copies } : {});
  }
  // The entries of one record are written one by one, so only the first place's is followed.
  const leads = places[0]!.store === found.store.metadata.name;
  const spec = leads || owned !== before.owned ? followedSpec(found, owned) : {};
  const wanted = { ...spec, ...copiesAmong(places) };
  if (!leads) return patchOf(record, { ...before, owned, places }, wanted);
  const { entry } = found;
  const notes = { ...notesOf(entry), [Annotation.supersededBy]: followedSupersession(record, before, entry) };
  return patchOf(record, { ...before, owned, places, supersededBy: entry.supersededBy }, wanted, notes);
}

/** Only a change of the entry counts, since a restore in this cluster sets and removes the annotation too. */
function followedSupersession(record: SavepointRecord, before: Import, entry: CatalogEntry): string | undefined {
  const current = supersededBy(record);
  return current === before.supersededBy ? entry.supersededBy : current;
}

/** For a record of another cluster's, whose entry has gone from a store. */
export function patchToForget(record: SavepointRecord, store: string): object | undefined {
  const before = importOf(record);
  if (!before || before.owned) return undefined;
  const places = before.places.filter((place) => place.store !== store);
  if (places.length > 0) return patchOf(record, { ...before, places }, copiesAmong(places));
  // The API server refuses to delete one that is pinned.
  const spec = 'pinned' in record.spec ? { pinned: false } : {};
  return patchOf(record, { ...before, gone: true }, spec);
}

/** Nothing follows the entries after a takeover, so the status must have the owner's last word by then. */
function hasFollowed(record: SavepointRecord, places: Sighting[]): boolean {
  const held = placesOf(record);
  return places.every(({ path, claimed }, index) => {
    const { status } = held[index] ?? {};
    return status?.path === path && (!claimed || status.claimed);
  });
}

/** Undefined if this entry has no say about the record. */
function placesWith(record: SavepointRecord, { places, owned }: Import, found: Found): Sighting[] | undefined {
  const seen = sightingOf(found);
  const known = places.find(({ store }) => store === seen.store);
  // Anyone can put this uid in their own folder, and a job might then fall back on their files.
  if (known?.path !== seen.path && found.folder && found.entry.kind === 'DetachedSavepoint' && !found.entry.origin)
    return undefined;
  // Where one store lies inside another, both come to tell of the same place.
  if (known) return owned ? places : distinctPlaces(places.map((place) => (place === known ? seen : place)));
  const isHeld = [...heldKeys(record), ...places.map(({ path }) => snapshotKey(path))].includes(snapshotKey(seen.path));
  return isHeld || places.length > MAX_COPIES ? undefined : [...places, seen];
}

function copiesAmong([, ...others]: Sighting[]): object {
  return { store: undefined, copies: others.length > 0 ? others.map(({ store }) => store) : undefined };
}

function followedSpec({ entry, store, folder }: Found, owned: boolean): object {
  const deletionPolicy = owned ? entry.deletionPolicy : 'Retain';
  if (entry.kind === 'Savepoint') return { deletionPolicy, pinned: entry.pinned };
  const allowed = folder ? [folder] : store.spec.namespaces;
  if (allowed.includes(ANY_NAMESPACE)) return { deletionPolicy, namespaces: entry.namespaces };
  const listed = allowed.filter((namespace) => listsNamespace(entry.namespaces, namespace));
  // The list cannot be empty, and these can read the files anyway.
  return { deletionPolicy, namespaces: listed.length > 0 ? listed : allowed };
}

function notesOf(entry: CatalogEntry): Record<string, string> {
  const notes = {
    [Annotation.rolledBackBy]: entry.rolledBackBy,
    [Annotation.supersededBy]: entry.supersededBy,
    ...(entry.kind === 'Savepoint' && { [Annotation.policy]: entry.policy }),
  };
  return Object.fromEntries(Object.entries(notes).filter((note): note is [string, string] => note[1] !== undefined));
}

function sightingOf({ entry, store }: Found): Sighting {
  return toSighting({ store: store.metadata.name, path: snapshotDirectory(entry.path), claimed: entry.claimed });
}

function patchOf(
  record: SavepointRecord,
  note: Import,
  spec: object,
  notes: Record<string, string | undefined> = {},
): object | undefined {
  const { resourceVersion, annotations = {} } = record.metadata;
  const wanted = { ...notes, [Annotation.importedFrom]: JSON.stringify(note) };
  const has = (object: object, fields: object): boolean =>
    Object.entries(fields).every(([key, value]) => isDeepStrictEqual((object as Record<string, unknown>)[key], value));
  if (has(record.spec, spec) && has(annotations, wanted)) return undefined;
  const nulled = (fields: object): object =>
    Object.fromEntries(Object.entries(fields).map(([key, value]) => [key, (value as unknown) ?? null]));
  return { metadata: { resourceVersion, annotations: nulled(wanted) }, spec: nulled(spec) };
}

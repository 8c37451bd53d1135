// What a record remembers of the catalog entries that it was made from.
import type { KubeObject } from '../api/meta.ts';
import { Annotation } from '../api/names.ts';
import type { SavepointStatus } from '../api/savepoint.ts';
import { parseJsonObject } from '../util/json.ts';

export interface Sighting {
  store: string;
  path: string;
  claimed?: true;
}

/** The imported-from annotation. */
export interface Import {
  /** The entry's, which stays the name of this record's entries. */
  uid: string;
  /** False while another cluster owns the data. */
  owned: boolean;
  places: Sighting[];
  /** Its entries have gone, and that is why the record is being deleted. */
  gone?: true;
  /** As the entry last had it, to tell the owner's change from that of a restore here. */
  supersededBy?: string;
  /** For a Savepoint's first status, which cannot be set on creation. */
  facts?: Facts;
}

const FACTS = [
  'triggerTimestamp',
  'resultTimestamp',
  'writtenTime',
  'type',
  'flinkVersion',
  'jobId',
  'paimonTags',
  'claimed',
] as const;
type Facts = Pick<SavepointStatus, (typeof FACTS)[number]>;

export function pickFacts(from: Facts): Facts {
  return Object.fromEntries(FACTS.flatMap((field) => (from[field] === undefined ? [] : [[field, from[field]]])));
}

export function toSighting({ store, path, claimed }: { store: string; path: string; claimed?: boolean }): Sighting {
  return { store, path, ...(claimed === true && { claimed }) };
}

export function importOf({ metadata }: KubeObject): Import | undefined {
  const note = parseJsonObject<Import>(metadata.annotations?.[Annotation.importedFrom]);
  if (!note) return undefined;
  const { uid, owned, places, gone, facts, supersededBy } = note;
  const isSighting = (place?: Partial<Sighting>): boolean =>
    typeof place?.store === 'string' && typeof place.path === 'string';
  return {
    // It becomes a file name.
    uid: typeof uid === 'string' && /^[-0-9a-f]{8,64}$/.test(uid) ? uid : metadata.uid,
    owned: owned === true,
    places: (Array.isArray(places) ? places : []).filter(isSighting).map(toSighting),
    gone,
    facts: facts ? pickFacts(facts) : undefined,
    supersededBy: typeof supersededBy === 'string' ? supersededBy : undefined,
  };
}

/** Another cluster owns the data, so nothing here changes or deletes any of it. */
export function isForeign(record: KubeObject): boolean {
  return importOf(record)?.owned === false;
}

/** The uid that the record had when it was first made, in whichever cluster. */
export function catalogUidOf(record: KubeObject): string {
  return importOf(record)?.uid ?? record.metadata.uid;
}

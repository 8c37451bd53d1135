// What S3, GCS and Azure share: flat keys, with markers that stand for directories.
import type { Readable } from 'node:stream';
import pMap from 'p-map';
import { EXISTS, failure, unlessAbsent, wrongSize } from '../failure.ts';
import { isCleanPath, type Location } from '../location.ts';
import { hasFault, StorageError, type Entry, type Storage, type WriteOptions } from '../storage.ts';
import { COPY_PART_BYTES } from './parts.ts';
import { FAN_OUT } from './requests.ts';
import { exactly, guardedDownload, retryingSource } from './streams.ts';

export interface StoredObject {
  key: string;
  sizeBytes: number;
  modified: number;
  /** Azure's mark of a directory, whose key looks like a file's. */
  isFolder?: boolean;
}

/** Here a location's `path` is the exact key, which for a marker may end with "/". */
export interface ObjectStore {
  /** The most keys that `delete` takes. */
  deleteLimit: number;
  listPage(directory: Location, prefix: string, token?: string): Promise<{ objects: StoredObject[]; next?: string }>;
  /** Fails with `absent`. */
  head(object: Location): Promise<StoredObject>;
  get(object: Location): Promise<Readable>;
  put(object: Location, source: AsyncGenerator<Buffer>, options: WriteOptions): Promise<void>;
  copy(from: Location, to: Location, sizeBytes: number): Promise<boolean>;
  /** All are in one bucket. */
  delete(objects: Location[]): Promise<void>;
  tags?: ObjectTags;
}

/** An object's tags can only be replaced as a whole. */
export interface ObjectTags {
  get(object: Location): Promise<Record<string, string>>;
  put(object: Location, tags: Record<string, string>): Promise<void>;
}

/** On S3, OSS and Azure alike. */
const MAX_TAGS = 10;

const BATCHES_AT_ONCE = 4;
const MIN_BATCH = 100;

const MARKER_SUFFIXES = ['/', '_$folder$'];

export function objectStorage(store: ObjectStore): Storage {
  async function* objectsBelow(directory: Location): AsyncGenerator<StoredObject> {
    const prefix = directory.path && `${directory.path}/`;
    let token: string | undefined;
    do {
      const { objects, next } = await store.listPage(directory, prefix, token);
      yield* objects.filter(({ key }) => key.startsWith(prefix));
      token = next;
    } while (token);
  }

  async function stat(file: Location): Promise<Entry | undefined> {
    // The root is no file, but the bucket must be there to say so.
    if (!file.path) return store.listPage(file, '').then(() => undefined);
    const object = await unlessAbsent(store.head(file));
    return object && entryOf(file, object);
  }

  async function deleteObjects(objects: Location[]): Promise<void> {
    const batches: Location[][] = [];
    // With an empty key, the request would be about the bucket.
    const keyed = objects.filter(({ path }) => path !== '');
    for (const group of Map.groupBy(keyed, ({ authority }) => authority).values()) {
      // A server works through a batch key by key, so several smaller ones end sooner.
      const size = Math.min(store.deleteLimit, Math.max(MIN_BATCH, Math.ceil(group.length / BATCHES_AT_ONCE)));
      while (group.length > 0) batches.push(group.splice(0, size));
    }
    await pMap(batches, (batch) => store.delete(batch), {
      concurrency: store.deleteLimit > 1 ? BATCHES_AT_ONCE : FAN_OUT,
    });
  }

  /** These lie beside the directory, where credentials for a prefix may not reach. */
  async function markersBeside(directory: Location): Promise<StoredObject[]> {
    const keys = directory.path ? [directory.path, `${directory.path}_$folder$`] : [];
    const found = await pMap(keys, (path) =>
      unlessAbsent(store.head({ ...directory, path })).catch((error: unknown) => {
        if (!hasFault(error, 'denied')) throw error;
      }),
    );
    return found.filter((object) => !!object);
  }

  return {
    async *list(directory) {
      for await (const object of objectsBelow(directory)) {
        const entry = entryOf(directory, object);
        if (entry) yield entry;
      }
    },
    stat,
    read: async (file) => guardedDownload(file, await store.get(named(file))),
    async write(file, open, options) {
      // Some compatible servers ignore the condition on the write itself.
      if (options.ifAbsent && (await stat(file))) throw failure('write', file, EXISTS);
      await retryingSource(() => store.put(named(file), exactly(file, open, options.sizeBytes), options));
    },
    async copy(from, to, { sizeBytes }) {
      // A copy by ranges would silently drop the end of a longer source.
      const actual = sizeBytes > COPY_PART_BYTES ? (await store.head(named(from))).sizeBytes : sizeBytes;
      if (actual !== sizeBytes) throw wrongSize(to, actual, sizeBytes);
      return store.copy(named(from), named(to), sizeBytes);
    },
    delete: deleteObjects,
    tag: store.tags && ((file, key, value) => setTag(store.tags!, named(file), key, value)),
    async pruneDirectory(directory) {
      const below = await Array.fromAsync(objectsBelow(directory));
      const occupied = new Set(below.flatMap((object) => (markedDirectory(object) ? [] : ancestorsOf(object.key))));
      const markers = [...below, ...(await markersBeside(directory))].filter((object) => {
        const marked = markedDirectory(object);
        return marked && !occupied.has(marked);
      });
      // Deepest first, for stores whose directories are real.
      const levels = Map.groupBy(markers, (marker) => ancestorsOf(markedDirectory(marker)!).length);
      for (const [, level] of [...levels].sort(([a], [b]) => b - a)) {
        await deleteObjects(level.map(({ key }) => ({ ...directory, path: key })));
      }
    },
  };
}

async function setTag(tags: ObjectTags, file: Location, key: string, value: string): Promise<void> {
  const before = await tags.get(file);
  if (before[key] === value) return;
  const after = { ...before, [key]: value };
  if (Object.keys(after).length <= MAX_TAGS) return tags.put(file, after);
  const cause = `it has ${MAX_TAGS} other tags, which is the most that an object can have`;
  throw failure('tag', file, { fault: 'denied', cause, remedy: 'remove one of them' });
}

/** A refusal does not say which side it is about, and not every server can copy. Streaming the file settles both. */
export async function copiedUnlessRefused(copy: () => Promise<void>): Promise<boolean> {
  try {
    await copy();
    return true;
  } catch (error) {
    if (error instanceof StorageError && error.fault !== 'absent') return false;
    throw error;
  }
}

function named(file: Location): Location {
  if (file.path) return file;
  throw failure('use', file, {
    fault: 'unreachable',
    cause: 'it is a bucket, not a file',
    remedy: 'name a file in it',
  });
}

/** A key such as `a//b` or `a/../b` is left out: Flink cannot name it, and cleaned up it would name another object. */
function entryOf(bucket: Location, object: StoredObject): Entry | undefined {
  const { key, sizeBytes, modified } = object;
  if (markedDirectory(object) || !isCleanPath(key)) return undefined;
  return { location: { ...bucket, path: key }, sizeBytes, modified };
}

function markedDirectory({ key, sizeBytes, isFolder }: StoredObject): string | undefined {
  const suffix = MARKER_SUFFIXES.find((candidate) => key.endsWith(candidate));
  if (sizeBytes > 0 || !(suffix || isFolder)) return undefined;
  const path = suffix ? key.slice(0, -suffix.length) : key;
  return isCleanPath(path) ? path : undefined;
}

function ancestorsOf(key: string): string[] {
  return [...key.matchAll(/\//g)].map(({ index }) => key.slice(0, index));
}

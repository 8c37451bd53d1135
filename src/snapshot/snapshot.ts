import { type Metadata, type OpenMetadata, readMetadata, type Reference } from '../metadata/read.ts';
import {
  childOf,
  formatLocation,
  isWithin,
  type Location,
  locationKey,
  METADATA_FILE,
  parseLocation,
} from '../storage/location.ts';
import { hasFault, type Storage, StorageError } from '../storage/storage.ts';
import { messageOf } from '../util/errors.ts';
import { quoteForeign } from '../util/text.ts';
import { missingMetadata } from './missing-metadata.ts';

export interface SnapshotFile {
  location: Location;
  sizeBytes: number;
  /** False if `sizeBytes` is only the least size. */
  sizeIsExact: boolean;
  /** Other snapshots may need it too. */
  shared: boolean;
  /** Within the snapshot's directory. */
  inside: boolean;
  /** Named by no absolute path, so it moves with the directory. */
  relative: boolean;
}

/** A savepoint or checkpoint as its `_metadata` describes it. Whether the files exist is not known. */
export interface Snapshot {
  directory: Location;
  metadata: Metadata;
  metadataSizeBytes: number;
  /** In epoch milliseconds. */
  metadataModified: number;
  /** Each once, without `_metadata`. */
  files: SnapshotFile[];
  /** All files and `_metadata`. */
  sizeBytes: number;
  /** It names no absolute path, so a plain copy of the directory is a whole snapshot. */
  selfContained: boolean;
}

/** `name` is for looking into a `_metadata` that was saved under another name. */
export async function readSnapshot(storage: Storage, directory: Location, name = METADATA_FILE): Promise<Snapshot> {
  const entry = await storage.stat(childOf(directory, name));
  if (!entry) throw await missingMetadata(storage, directory);
  const metadata = await readMetadata(metadataOpener(storage, directory, name), entry.sizeBytes).catch(
    async (error) => {
      throw hasFault(error, 'absent') ? await missingMetadata(storage, directory) : error;
    },
  );
  const files = filesOf(directory, metadata);
  return {
    directory,
    metadata,
    metadataSizeBytes: entry.sizeBytes,
    metadataModified: entry.modified,
    files,
    sizeBytes: files.reduce((sum, file) => sum + file.sizeBytes, entry.sizeBytes),
    selfContained: metadata.directories.length === 0 && metadata.references.every(({ relative }) => relative),
  };
}

export function metadataOpener(storage: Storage, directory: Location, name = METADATA_FILE): OpenMetadata {
  return () => storage.read(childOf(directory, name));
}

/** The file that a reference means. One that cannot be followed safely is a StorageError with the fault `outside`. */
export function resolveReference(directory: Location, reference: Pick<Reference, 'path' | 'relative'>): Location {
  const { path, relative } = reference;
  const refuse = (cause: string): StorageError =>
    new StorageError(
      'outside',
      `The _metadata in ${formatLocation(directory)} has a reference that is not followed: ${cause} ` +
        'Check where this snapshot came from.',
    );
  // Flink would resolve a leading slash or a scheme to somewhere else altogether.
  if (relative && /^$|^[/\\]|^[^/]*:/.test(path)) throw refuse(`"${quoteForeign(path, 200)}" is not a relative path.`);
  try {
    return relative ? childOf(directory, path) : parseLocation(path);
  } catch (error) {
    throw refuse(messageOf(error));
  }
}

function filesOf(directory: Location, { references }: Metadata): SnapshotFile[] {
  // Several spellings can mean one file. Paths serve as keys within a bucket, as a full key for each costs much memory.
  const buckets = new Map<string, Map<string, SnapshotFile>>();
  for (const reference of references) {
    const location = resolveReference(directory, reference);
    const bucket = locationKey({ ...location, path: '' });
    const files = buckets.get(bucket) ?? new Map<string, SnapshotFile>();
    buckets.set(bucket, files);
    const known = files.get(location.path);
    files.set(location.path, {
      location: known?.location ?? location,
      sizeBytes: Math.max(reference.sizeBytes, known?.sizeBytes ?? 0),
      sizeIsExact: reference.sizeIsExact || known?.sizeIsExact === true,
      shared: reference.shared || known?.shared === true,
      inside: isWithin(directory, location),
      relative: reference.relative && known?.relative !== false,
    });
  }
  return [...buckets.values()].flatMap((files) => [...files.values()]);
}

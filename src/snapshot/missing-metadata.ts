import { formatLocation, type Location, METADATA_FILE, nameOf, parentOf, pathBelow } from '../storage/location.ts';
import { type Storage, StorageError } from '../storage/storage.ts';

const MAX_ENTRIES_LISTED = 10_000;
const MAX_NAMED = 10;

/** There is no `_metadata` in the directory. */
export class MissingMetadataError extends StorageError {
  /** Some of the snapshots further down, as when a parent directory was given. */
  readonly snapshotsInside: Location[];

  constructor(message: string, snapshotsInside: Location[]) {
    super('absent', message);
    this.snapshotsInside = snapshotsInside;
  }
}

export async function missingMetadata(storage: Storage, directory: Location): Promise<MissingMetadataError> {
  const { snapshots, hasFiles, isPartial } = await lookInside(storage, directory);
  const names = snapshots.map((snapshot) => pathBelow(directory, snapshot)).sort();
  let advice = 'Check the path; the savepoint may have been deleted.';
  if (hasFiles) advice = 'Flink writes that file last, so this is an unfinished savepoint, or none. Check the path.';
  if (names.length > 0) advice = `Name one of the snapshots inside: ${names.join(', ')}${isPartial ? ', …' : ''}`;
  return new MissingMetadataError(`There is no _metadata in ${formatLocation(directory)}. ${advice}`, snapshots);
}

async function lookInside(
  storage: Storage,
  directory: Location,
): Promise<{ snapshots: Location[]; hasFiles: boolean; isPartial: boolean }> {
  const snapshots: Location[] = [];
  let listed = 0;
  let isPartial = false;
  try {
    for await (const { location } of storage.list(directory)) {
      isPartial = ++listed > MAX_ENTRIES_LISTED || snapshots.length === MAX_NAMED;
      if (isPartial) break;
      const isDeeper = pathBelow(directory, location) !== METADATA_FILE;
      if (nameOf(location) === METADATA_FILE && isDeeper) snapshots.push(parentOf(location)!);
    }
  } catch {
    // The listing only improves the message.
    isPartial = true;
  }
  return { snapshots, hasFiles: listed > 0, isPartial };
}

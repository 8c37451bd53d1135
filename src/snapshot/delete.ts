import pMap from 'p-map';
import { MetadataError } from '../metadata/errors.ts';
import {
  childOf,
  formatLocation,
  type Location,
  locationKey,
  METADATA_FILE,
  parentOf,
  pathBelow,
} from '../storage/location.ts';
import { hasFault, type Storage } from '../storage/storage.ts';
import { hasSnapshotName, hasStateFileName } from './delete-layout.ts';
import { LOOKUPS_AT_ONCE, type Sorted, sortInside, sortOutside } from './delete-plan.ts';
import { readSnapshot, type Snapshot } from './snapshot.ts';

export interface DeleteOptions {
  /** We wrote this directory, so it may be emptied without a readable `_metadata`. */
  ownDirectory?: boolean;
  /** Leave the files that `_metadata` does not reference, as a move must, which has not copied them. */
  onlyReferenced?: boolean;
  /** Give the result, but delete nothing. */
  dryRun?: boolean;
}

export interface Deletion {
  /** With `_metadata`. */
  deletedFiles: number;
  /** Files in the directory, or referenced by its `_metadata`, that may belong to something else. */
  left: Location[];
}

/** Nothing shows that the directory is a snapshot's, and nothing was deleted. Trying again will not help. */
export class NotASnapshotError extends Error {
  constructor(directory: Location, cause: string) {
    super(
      `Nothing in ${formatLocation(directory)} was deleted: ${cause}. Check the path, or remove the files by hand.`,
    );
  }
}

/** Deletes what belongs to this snapshot alone. It can be repeated after a crash at any point. */
export async function deleteSnapshot(
  storage: Storage,
  directory: Location,
  options: DeleteOptions = {},
): Promise<Deletion> {
  if (!directory.path) throw new NotASnapshotError(directory, 'it is the root of a bucket or file system');
  const metadataFile = childOf(directory, METADATA_FILE);
  const hasMetadata = (await storage.stat(metadataFile)) !== undefined;
  const [listed, read] = await Promise.all([
    Array.fromAsync(storage.list(directory), ({ location }) => location),
    hasMetadata ? readSnapshot(storage, directory).catch((error: Error) => error) : undefined,
  ]);
  const files = listed.filter(({ path }) => path !== metadataFile.path);

  let inside = sortInside(directory, files, options.ownDirectory ?? false);
  // What an earlier deletion left in a savepoint's directory must not fail its repeat.
  const isEmptied = hasSnapshotName(directory) ? inside.doomed.length === 0 : files.length === 0;
  if (!hasMetadata && !isEmptied && !options.ownDirectory) {
    throw new NotASnapshotError(directory, 'it has files but no _metadata');
  }
  const snapshot = read instanceof Error ? excuseUnreadable(read, directory, files, options) : read;
  if (options.onlyReferenced) inside = keepUnreferenced(inside, snapshot);
  const outside = await sortOutside(storage, directory, snapshot?.files.filter((file) => !file.inside) ?? []);

  if (!options.dryRun) {
    // Only _metadata leads to the files outside, and only it proves that those inside may go.
    await storage.delete([...outside.doomed, ...inside.doomed]);
    const folders = new Map(outside.doomed.map((file) => [parentOf(file)!.path, parentOf(file)!]));
    await pMap(folders.values(), (folder) => storage.pruneDirectory(folder), { concurrency: LOOKUPS_AT_ONCE });
    if (hasMetadata) await storage.delete([metadataFile]);
    // An empty folder may be one that a running job has made for itself.
    if (inside.left.length === 0) await storage.pruneDirectory(directory);
  }
  return {
    deletedFiles: outside.doomed.length + inside.doomed.length + Number(hasMetadata),
    left: [...inside.left, ...outside.left],
  };
}

/** Throws unless the directory is a snapshot's, although its `_metadata` cannot be read. */
function excuseUnreadable(
  error: Error,
  directory: Location,
  files: Location[],
  { ownDirectory }: DeleteOptions,
): undefined {
  // A reference that cannot be followed, such as one with "..", makes the file as good as corrupt.
  if (!(error instanceof MetadataError) && !hasFault(error, 'outside')) throw error;
  if (error instanceof MetadataError && error.problem === 'foreign')
    throw new NotASnapshotError(directory, "its _metadata is not Flink's");
  const isStateFile = (file: Location): boolean => hasStateFileName(file) && !pathBelow(directory, file)!.includes('/');
  if (ownDirectory || hasSnapshotName(directory) || files.every(isStateFile)) return undefined;
  throw new NotASnapshotError(directory, "its _metadata cannot be read, and it does not look like a savepoint's");
}

function keepUnreferenced({ doomed, left }: Sorted, snapshot: Snapshot | undefined): Sorted {
  const referenced = new Set(snapshot?.files.map(({ location }) => locationKey(location)));
  return {
    doomed: doomed.filter((file) => referenced.has(locationKey(file))),
    left: [...left, ...doomed.filter((file) => !referenced.has(locationKey(file)))],
  };
}

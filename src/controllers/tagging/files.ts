// Tags the files that are a snapshot's alone, which are those that deleting it would remove.
import pMap from 'p-map';
import { MetadataError } from '../../metadata/errors.ts';
import { hasSnapshotName } from '../../snapshot/delete-layout.ts';
import { sortInside, sortOutside } from '../../snapshot/delete-plan.ts';
import { MissingMetadataError } from '../../snapshot/missing-metadata.ts';
import { readSnapshot, type Snapshot } from '../../snapshot/snapshot.ts';
import { unlessAbsent } from '../../storage/failure.ts';
import { childOf, formatLocation, type Location, METADATA_FILE } from '../../storage/location.ts';
import { hasFault, type Storage } from '../../storage/storage.ts';
import { tagFile } from '../../storage/tags.ts';
import type { Tag } from './wanted.ts';

export const TAG_KEY = 'flink-savepoint';
const FILES_AT_ONCE = 8;

export interface Failure {
  reason: string;
  message: string;
}

/** It can be repeated after a crash. Files are passed over once `isWanted` says no. Storage faults are thrown. */
export async function tagSnapshot(
  storage: Storage,
  directory: Location,
  tag: Tag,
  isWanted: () => boolean,
): Promise<Failure | undefined> {
  const path = formatLocation(directory);
  const listed = await Array.fromAsync(storage.list(directory), ({ location }) => location);
  if (listed.length === 0) {
    return { reason: 'NoFiles', message: `There is nothing at ${path}. Check the store, or delete the record.` };
  }
  const metadataFile = childOf(directory, METADATA_FILE);
  const state = listed.filter((file) => file.path !== metadataFile.path);
  const inside = [metadataFile, ...sortInside(directory, state, false).doomed];

  const errors: unknown[] = [];
  const tagAll = async (files: Location[]): Promise<void> => {
    const one = async (file: Location): Promise<void> => {
      // One refused file must not leave the rest expirable, but each request to a store that is down takes long.
      if (!isWanted() || errors.some((error) => !hasFault(error, 'denied'))) return;
      await unlessAbsent(tagFile(storage, file, TAG_KEY, tag)).catch((error: unknown) => errors.push(error));
    };
    // Never rejected early: a request that outlived its pass could undo the work of the next.
    await pMap(files, one, { concurrency: FILES_AT_ONCE });
  };

  if (tag === 'keep') await tagAll(inside);
  const snapshot = await readIfSound(storage, directory);
  if (tag === 'expirable') {
    if (!snapshot && !hasSnapshotName(directory)) {
      const message = `${path} has no _metadata that can be read, nor a savepoint's name. Check the path.`;
      return { reason: 'NotASnapshot', message };
    }
    await tagAll(inside);
  }
  const outside = snapshot?.files.filter((file) => !file.inside) ?? [];
  await tagAll((await sortOutside(storage, directory, outside)).doomed);
  if (errors.length > 0) throw errors[0];
  return undefined;
}

async function readIfSound(storage: Storage, directory: Location): Promise<Snapshot | undefined> {
  try {
    return await readSnapshot(storage, directory);
  } catch (error) {
    if (error instanceof MetadataError || error instanceof MissingMetadataError || hasFault(error, 'outside')) {
      return undefined;
    }
    throw error;
  }
}

import { withUids } from '../metadata/operator-id.ts';
import type { Operator } from '../metadata/read.ts';
import { MissingMetadataError } from '../snapshot/missing-metadata.ts';
import { readSnapshot, type Snapshot } from '../snapshot/snapshot.ts';
import { nameOf, parentOf } from '../storage/location.ts';
import { accessStorage, type StorageOptions, typedSnapshot } from './storage-access.ts';
import { note } from './terminal.ts';

export interface UidOptions extends StorageOptions {
  uid?: string[];
}

/** Reads only `_metadata`, which may also be a file of another name. */
export async function readTypedSnapshot(text: string, options: UidOptions): Promise<Snapshot> {
  const location = typedSnapshot(text);
  const storage = accessStorage([location], options);
  const snapshot = await readSnapshot(storage, location).catch(async (error: unknown) => {
    const parent = error instanceof MissingMetadataError && parentOf(location);
    if (!parent || !(await storage.stat(location).catch(() => undefined))) throw error;
    return readSnapshot(storage, parent, nameOf(location));
  });
  snapshot.metadata.operators = withUids(snapshot.metadata.operators, options.uid ?? []);
  return snapshot;
}

export function noteUnmatchedUids(operators: Operator[], { uid: uids = [] }: UidOptions): void {
  for (const uid of uids) if (!operators.some((each) => each.uid === uid)) note(`No operator has the uid "${uid}".`);
}

/** An operator for `-o`, where a field that is unknown is null and not left out. */
export function operatorData(operator: Operator): object {
  const { id, uid = null, name = null, parallelism, maxParallelism, stateSizeBytes, hasState, finished } = operator;
  return { id, uid, name, parallelism, maxParallelism, stateSizeBytes, hasState, finished };
}

import { Annotation } from '../api/names.ts';
import type { SavepointRestore } from '../api/savepoint-restore.ts';
import type { Savepoint } from '../api/savepoint.ts';
import { snapshotKey } from '../storage/location.ts';

export function isRestoreFinal({ status }: SavepointRestore): boolean {
  return status?.state === 'COMPLETED' || status?.state === 'FAILED';
}

/** A policy has made it, to recover the job. */
export function isAutomatic({ metadata }: SavepointRestore): boolean {
  return metadata.annotations?.[Annotation.policy] !== undefined;
}

/** Its checks have passed and the job is in its hands. */
export function isUnderWay(restore: SavepointRestore): boolean {
  return restore.status?.previous !== undefined && !isRestoreFinal(restore);
}

/** The data that it starts the job from, or would go back to. */
export function keysUsedBy(restore: SavepointRestore): string[] {
  if (!isUnderWay(restore)) return [];
  const { path, safetySavepointPath, previous } = restore.status!;
  return [path, safetySavepointPath, previous!.resumePath].filter((each) => each !== undefined).map(snapshotKey);
}

/** Also true before the restore has heard of the savepoint's path. */
export function isSafetyOf(restore: SavepointRestore, { metadata }: Savepoint): boolean {
  return (
    isUnderWay(restore) &&
    restore.metadata.namespace === metadata.namespace &&
    restore.status!.safetySavepointName === metadata.name
  );
}

/** From then on, the job's earlier state no longer fits its tables. */
export function hasRollbackBegun({ status }: SavepointRestore): boolean {
  return status?.paimon?.tables.some(({ state }) => state !== 'Pending') ?? false;
}

import { conditionOf } from '../api/conditions.ts';
import { Annotation } from '../api/names.ts';
import type { Savepoint } from '../api/savepoint.ts';
import { hasErasureBegun } from './record.ts';

/** The name that the detach annotation asks for. */
export function requestedDetachName({ metadata }: Savepoint): string | undefined {
  const value = metadata.annotations?.[Annotation.detach];
  if (value === 'true') return metadata.name;
  return value === 'false' ? undefined : value || undefined;
}

/** The refusal of an earlier name says nothing about this one. */
export function isDetachRefused(savepoint: Savepoint): boolean {
  return (
    conditionOf(savepoint, 'Detached')?.status === 'False' &&
    savepoint.status?.lastDetachRequest === requestedDetachName(savepoint)
  );
}

/** Asked for and not refused. Its data must not be deleted meanwhile. */
export function isDetachPending(savepoint: Savepoint): boolean {
  return (
    requestedDetachName(savepoint) !== undefined &&
    savepoint.status?.state === 'COMPLETED' &&
    !hasErasureBegun(savepoint) &&
    !isDetachRefused(savepoint)
  );
}

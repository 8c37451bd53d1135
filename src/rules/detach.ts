import { conditionOf } from '../api/conditions.ts';
import { Annotation } from '../api/names.ts';
import type { Savepoint } from '../api/savepoint.ts';

/** The name that the detach annotation asks for. */
export function requestedDetachName({ metadata }: Savepoint): string | undefined {
  const value = metadata.annotations?.[Annotation.detach];
  if (value === 'true') return metadata.name;
  return value === 'false' ? undefined : value || undefined;
}

/** Asked for and not refused. Its data must not be deleted meanwhile. */
export function isDetachPending(savepoint: Savepoint): boolean {
  return (
    requestedDetachName(savepoint) !== undefined &&
    savepoint.status?.state === 'COMPLETED' &&
    conditionOf(savepoint, 'Detached')?.status !== 'False'
  );
}

import { conditionOf } from '../api/conditions.ts';
import { Annotation, ON_DELETE_MODES, type OnDeleteMode } from '../api/names.ts';
import type { Savepoint } from '../api/savepoint.ts';
import type { Job } from '../fko/job.ts';
import { mayHaveData } from './savepoint-state.ts';

/** The chart's admission policy has the same rule in CEL. A misspelt mode blocks, which loses nothing. */
export function onDeleteModeOf(job: Job, fallback: OnDeleteMode): OnDeleteMode {
  const annotation = job.metadata.annotations?.[Annotation.onDelete];
  if (annotation !== undefined) return ON_DELETE_MODES.find((mode) => mode === annotation) ?? 'block';
  // FKO deletes the old side after each switch.
  return job.isBlueGreenChild ? 'keep' : fallback;
}

/** A deletion that waits for the job to let go of the data must not in turn hold the job. */
export function standsInTheWay(savepoint: Savepoint): boolean {
  const waitsForJob = savepoint.metadata.deletionTimestamp && conditionOf(savepoint, 'Ready')?.reason === 'InUse';
  return mayHaveData(savepoint) && !waitsForJob;
}

export function needsGuard(mode: OnDeleteMode, savepoints: Savepoint[]): boolean {
  return mode !== 'keep' && savepoints.some(standsInTheWay);
}

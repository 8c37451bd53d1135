import { Finalizer, type OnDeleteMode } from '../../api/names.ts';
import { type Job, referenceTo } from '../../fko/job.ts';
import { needsGuard, onDeleteModeOf } from '../../rules/guard.ts';
import type { World } from '../world.ts';

export function wantsGuard(world: World, job: Job, onDeleteDefault: OnDeleteMode): boolean {
  const { namespace, deletionTimestamp } = job.metadata;
  const savepoints = world.savepointsOf(namespace, referenceTo(job));
  return !deletionTimestamp && needsGuard(onDeleteModeOf(job, onDeleteDefault), savepoints);
}

export function hasGuard({ metadata }: Job): boolean {
  return metadata.finalizers?.includes(Finalizer.guard) ?? false;
}

/** The finalizer has yet to be added or removed. */
export function isWriteDue(world: World, job: Job, onDeleteDefault: OnDeleteMode): boolean {
  return wantsGuard(world, job, onDeleteDefault) !== hasGuard(job);
}

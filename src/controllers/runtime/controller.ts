import type { Source } from '../../kube/informer.ts';
import type { Outcome, Reconciled } from './outcome.ts';

export type Enqueue = (object: Reconciled, options?: { background?: boolean }) => void;

/** One duty towards one kind. It gathers and decides; the runner stores what it returns. */
export interface Controller<T extends Reconciled> {
  name: string;
  source: Source<T>;
  concurrency: number;
  /** A cheap test of whether there could be anything to do. An object that fails it is not even queued. */
  concerns?(object: T): boolean;
  reconcile(object: T): Promise<Outcome<T>>;
  /** Hears that admission has refused to store an outcome. The pass is tried again either way. */
  onRefused?(object: T, refusal: Error): void;
  /** Subscribes to whatever else should bring an object back, or all. Changes to the object itself always do. */
  watch?(enqueue: Enqueue, enqueueAll: () => void): void;
  /** Passes with the same group never overlap, so each sees what the one before it stored. */
  groupOf?(object: T): string;
}

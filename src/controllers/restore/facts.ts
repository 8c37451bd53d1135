import type { SavepointRestore } from '../../api/savepoint-restore.ts';
import type { Job } from '../../fko/job.ts';
import type { JobObservation, NewestState } from '../../fko/newest-state.ts';
import type { FkoObject } from '../../fko/resources.ts';
import type { Candidate } from './candidate.ts';
import type { Baseline } from './state-checks.ts';

/** What is known about a restore before the job is touched. */
export interface Facts extends JobObservation {
  object: FkoObject;
  cluster: Job;
  /** What is left of the job's state if it gets no safety savepoint. */
  newest: NewestState;
  /** Undefined for empty state. */
  candidate?: Candidate;
  /** The job, this one or another, that has not ended and of which the candidate is a checkpoint. */
  checkpointOwner?: Job;
  baseline?: Baseline;
  /** What the API server says to a dry run of the patch. */
  patchRefusal?: string;
}

export function takesSafety({ spec }: SavepointRestore, { activity }: Pick<Facts, 'activity'>): boolean {
  return activity === 'running' && spec.safetySavepoint !== 'Never';
}

export function newestPathOf({ newest }: Pick<Facts, 'newest'>): string | undefined {
  return newest.kind === 'snapshot' ? newest.path : undefined;
}

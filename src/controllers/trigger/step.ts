import type { Attempt } from '../../api/savepoint.ts';
import type { Failure } from '../../flink/failures.ts';

/** What happens next to a savepoint. The decisions return one, and `outcome.ts` says what it means for the status. */
export type Step =
  | { kind: 'wait'; reason: string; message: string; afterMs?: number }
  | { kind: 'start'; parentDirectory: string; jobId: string; flinkVersion?: string; attempt: AttemptStart }
  /** Ask again under the same trigger id: the request is known not to have reached Flink. */
  | { kind: 'resend' }
  /** `stopFailure` is why the job did not stop cleanly after it. */
  | { kind: 'written'; path: string; stopFailure?: string }
  | { kind: 'failed'; failure: Failure; outcome?: 'NotWritten' | 'Unknown' }
  /** Without an outcome, an attempt in flight is followed to its end. */
  | { kind: 'abandon'; reason: string; message: string; outcome?: 'NotWritten' | 'Unknown' };

export type AttemptStart = Pick<Attempt, 'cluster' | 'jobStartTime' | 'flinkTime'>;

export function wait(reason: string, message: string, afterMs?: number): Step {
  return { kind: 'wait', reason, message, afterMs };
}

export function refuse(reason: string, message: string): Step {
  return { kind: 'failed', failure: { reason, message, severity: 'permanent' } };
}

export const ABANDONED_ON_REQUEST: Step = {
  kind: 'abandon',
  reason: 'Abandoned',
  message: 'Abandoned on request. Create a new Savepoint to try again.',
};

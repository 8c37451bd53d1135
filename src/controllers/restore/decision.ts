import { conditionOf } from '../../api/conditions.ts';
import { Finalizer } from '../../api/names.ts';
import type { RestoreStatus, SavepointRestore } from '../../api/savepoint-restore.ts';
import type { SpecPatch } from '../../fko/redeploy.ts';
import { parseDuration, timestamp } from '../../util/time.ts';
import type { Outcome } from '../runtime/outcome.ts';

export type TableStatus = NonNullable<RestoreStatus['paimon']>['tables'][number];

export type Effect =
  | { kind: 'create-safety' | 'abandon-safety' | 'mark-rolled-back' }
  | { kind: 'supersede'; newJobId?: string }
  | { kind: 'roll-back'; table: TableStatus }
  | { kind: 'patch-job'; spec: SpecPatch };

/** The effects come first, and each can be repeated: a crash may fall between them and the outcome. */
export interface Decision extends Outcome<SavepointRestore> {
  effects?: Effect[];
}

export interface Cause {
  reason: string;
  message: string;
}

export const CANCELLED: Cause = { reason: 'Cancelled', message: 'The restore was deleted before it had finished.' };

/** Short throughout: a JobManager that cannot restore is up for only a second or two. */
const POLL_MS = 300;

export function hasTimedOut({ spec, status }: SavepointRestore, now: number): boolean {
  return !!status?.stepTimestamp && now - Date.parse(status.stepTimestamp) >= parseDuration(spec.timeout)!;
}

export function wait(restore: SavepointRestore, { reason, message }: Cause): Decision {
  const isNews = conditionOf(restore, 'Ready')?.reason !== reason;
  return {
    status: {},
    progress: { phase: 'Reconciling', reason, message },
    event: isNews ? { type: 'Normal', reason, message } : undefined,
    requeueAfterMs: POLL_MS,
  };
}

export function enter(status: RestoreStatus, { reason, message }: Cause, now: number): Decision {
  return {
    status: { ...status, stepTimestamp: timestamp(now) },
    progress: { phase: 'Reconciling', reason, message },
    event: { type: status.state === 'REVERTING' ? 'Warning' : 'Normal', reason, message },
    addFinalizer: Finalizer.restore,
  };
}

export function complete({ reason, message }: Cause, now: number, status?: RestoreStatus): Decision {
  return {
    status: { ...status, state: 'COMPLETED', resultTimestamp: timestamp(now) },
    progress: { phase: 'Ready', reason, message },
    event: { type: 'Normal', reason, message },
    removeFinalizer: Finalizer.restore,
  };
}

export function fail({ reason, message }: Cause, now: number, status?: RestoreStatus): Decision {
  return {
    status: { ...status, state: 'FAILED', error: message, resultTimestamp: timestamp(now) },
    progress: { phase: 'Stalled', reason, message },
    event: { type: 'Warning', reason, message },
    removeFinalizer: Finalizer.restore,
  };
}

export function refuse({ reason, message }: Cause, now: number, status?: RestoreStatus): Decision {
  return fail({ reason, message: `${message} The job was not touched.` }, now, status);
}

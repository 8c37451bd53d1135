import { conditionOf, type ConditionUpdate, type Progress } from '../../api/conditions.ts';
import { Annotation } from '../../api/names.ts';
import type { Savepoint } from '../../api/savepoint.ts';
import { completed } from '../../rules/savepoint-state.ts';
import { isDamaged, unverified } from '../../rules/verified.ts';
import type { Verification } from '../../snapshot/verify.ts';
import { clamp, HOUR, SECOND, timestamp } from '../../util/time.ts';
import type { Outcome } from '../runtime/outcome.ts';

export type Finding = Pick<Verification, 'verdict' | 'reason' | 'message' | 'snapshot'>;

function newRequest({ metadata, status }: Savepoint): string | undefined {
  const request = metadata.annotations?.[Annotation.verify];
  return request === status?.lastVerifyRequest ? undefined : request;
}

/** A verdict stands until someone asks again, so a restart reads nothing. */
export function isVerificationDue(record: Savepoint): boolean {
  if (!record.status?.path || record.metadata.deletionTimestamp) return false;
  const verdict = conditionOf(record, 'Verified')?.status ?? 'Unknown';
  return verdict === 'Unknown' || newRequest(record) !== undefined;
}

/** `finding` is undefined when no store covers the path. */
export function decideVerified(record: Savepoint, finding: Finding | undefined, now: number): Outcome<Savepoint> {
  const handled = { lastVerifyRequest: newRequest(record) ?? record.status?.lastVerifyRequest };
  // Not being able to look never clears known damage.
  if (!finding) return isDamaged(record) ? {} : { status: handled, conditions: [unverified(false)] };

  const { verdict, reason, message, snapshot } = finding;
  const verified = (status: ConditionUpdate['status']): ConditionUpdate[] => [
    { type: 'Verified', status, reason, message },
  ];
  if (verdict === 'unknown') {
    const before = conditionOf(record, 'Verified');
    const waited = before?.status === 'True' ? 0 : now - Date.parse(before?.lastTransitionTime ?? timestamp(now));
    const requeueAfterMs = clamp(waited / 4, 2 * SECOND, HOUR);
    // A message may differ each time, and every write brings another pass.
    if (isDamaged(record) || before?.reason === reason) return { requeueAfterMs };
    return { status: handled, conditions: verified('Unknown'), requeueAfterMs };
  }

  const status = {
    ...handled,
    lastVerifyTime: timestamp(now),
    ...(snapshot && {
      checkpointId: snapshot.metadata.checkpointId,
      type: snapshot.metadata.savepointType ?? record.status?.type,
      sizeBytes: snapshot.sizeBytes,
      fileCount: snapshot.files.length + 1,
    }),
  };
  const ifCompleted = (progress: Progress): Progress | undefined =>
    record.status?.state === 'COMPLETED' ? progress : undefined;
  if (verdict === 'whole') {
    return { status, conditions: verified('True'), progress: ifCompleted(completed(record.status!.path!)) };
  }
  return {
    status,
    conditions: verified('False'),
    progress: ifCompleted({ phase: 'Stalled', reason: 'Damaged', message }),
    event: { type: 'Warning', reason: 'Damaged', message },
  };
}

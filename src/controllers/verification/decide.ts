import { conditionOf, type ConditionUpdate, type Progress } from '../../api/conditions.ts';
import { Annotation } from '../../api/names.ts';
import { hasLiveData, knownTimeOf, type SavepointRecord } from '../../rules/record.ts';
import { completed } from '../../rules/savepoint-state.ts';
import { isDamaged, unverified } from '../../rules/verified.ts';
import type { Snapshot } from '../../snapshot/snapshot.ts';
import type { Verification } from '../../snapshot/verify.ts';
import { HOUR, MINUTE, recheckAfter, SECOND, timestamp } from '../../util/time.ts';
import type { Outcome } from '../runtime/outcome.ts';

export type Finding = Pick<Verification, 'verdict' | 'reason' | 'message' | 'snapshot'>;

function newRequest({ metadata, status }: SavepointRecord): string | undefined {
  const request = metadata.annotations?.[Annotation.verify];
  return request === status?.lastVerifyRequest ? undefined : request;
}

/** FKO drops a savepoint from its records when Flink accepts the disposal, before the files are gone. */
const DISPOSAL_SETTLE_MS = 5 * SECOND;

/** A verdict stands until there is a reason to look again, so a restart reads nothing. */
export function verificationDueAt(record: SavepointRecord, intervalMs = Infinity): number | undefined {
  if (!hasLiveData(record)) return undefined;
  const verdict = conditionOf(record, 'Verified')?.status ?? 'Unknown';
  if (verdict === 'Unknown' || newRequest(record) !== undefined) return 0;

  const lastAt = Date.parse(record.status!.lastVerifyTime!);
  const protection = conditionOf(record, 'Protected');
  if (verdict === 'True' && protection?.status === 'Unknown') {
    const settledAt = Date.parse(protection.lastTransitionTime) + DISPOSAL_SETTLE_MS;
    if (lastAt < settledAt) return settledAt;
  }
  return Number.isFinite(intervalMs) ? lastAt + Math.max(intervalMs, MINUTE) : undefined;
}

/** `finding` is undefined when no store covers the path. */
export function decideVerified(
  record: SavepointRecord,
  finding: Finding | undefined,
  now: number,
): Outcome<SavepointRecord> {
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
    const requeueAfterMs = recheckAfter(waited, 2 * SECOND, HOUR);
    // A message may differ each time, and every write brings another pass.
    if (isDamaged(record) || before?.reason === reason) return { requeueAfterMs };
    return { status: handled, conditions: verified('Unknown'), requeueAfterMs };
  }

  const status = {
    ...handled,
    lastVerifyTime: timestamp(now),
    ...(snapshot && {
      checkpointId: snapshot.metadata.checkpointId,
      // The file says Stop even if the stop then failed.
      type: (!record.status?.error && snapshot.metadata.savepointType) || record.status?.type,
      sizeBytes: snapshot.sizeBytes,
      fileCount: snapshot.files.length + 1,
      writtenTime: record.status?.writtenTime ?? fileTimeIfUndated(record, snapshot),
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
    event: isDamaged(record) ? undefined : { type: 'Warning', reason: 'Damaged', message },
  };
}

/** Some stores give no time. */
function fileTimeIfUndated(record: SavepointRecord, { metadataModified }: Snapshot): string | undefined {
  return knownTimeOf(record) === undefined && metadataModified > 0 ? timestamp(metadataModified) : undefined;
}

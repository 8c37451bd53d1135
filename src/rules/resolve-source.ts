// Which savepoint a job starts from. Restores and the start-from annotation both ask here.
import { conditionOf } from '../api/conditions.ts';
import type { JobReference } from '../api/fields.ts';
import type { RestoreSource } from '../api/savepoint-restore.ts';
import { isSameJob } from '../fko/job.ts';
import { snapshotDirectory, snapshotKey } from '../storage/location.ts';
import { listsNamespace } from './coverage.ts';
import { catalogUidOf } from './imported.ts';
import { latestPoints } from './latest.ts';
import { isLost } from './places.ts';
import { copiesOf, describeRecord, heldKeys, isAttached, knownTimeOf, type SavepointRecord } from './record.ts';
import { isFinal } from './savepoint-state.ts';
import {
  type Choices,
  onlyItsOwn,
  originOf,
  pointOf,
  type Refusal,
  type Starter,
  type StartPoints,
} from './start-point.ts';

/** For every source but `none`. */
export function resolveStartPoints(
  from: RestoreSource,
  starter: Starter,
  choices: Choices,
  now: number,
): StartPoints | Refusal {
  if (from.latest) return latestPoints(from.latest, starter, choices, now);
  const detached = choices.detached.filter(({ spec }) => listsNamespace(spec.namespaces, starter.namespace));
  // During a detach two records hold the data, and the one that stays counts.
  const records = [...choices.savepoints, ...detached].sort(
    (a, b) => Number(!!a.metadata.deletionTimestamp) - Number(!!b.metadata.deletionTimestamp),
  );
  if (from.path) {
    if (starter.isStatement) return onlyItsOwn(starter);
    // Its record knows what the files alone do not tell, such as that they are about to be deleted.
    const record = records.find((each) => heldKeys(each).includes(snapshotKey(from.path!)));
    if (record?.metadata.deletionTimestamp) return beingDeleted(record);
    const point = { record, takenAt: record && knownTimeOf(record), path: snapshotDirectory(from.path) };
    return (record && unfinishedCopy(record, from.path)) ?? [point];
  }

  const record = from.uid
    ? records.find((each) => [each.metadata.uid, catalogUidOf(each), originOf(each)?.uid].includes(from.uid))
    : (from.savepointName ? choices.savepoints : detached).find(
        ({ metadata }) => metadata.name === (from.savepointName ?? from.detachedSavepointName),
      );
  if (!record) return notFound(from, starter);
  if (starter.isStatement && !isOf(record, starter.job)) return onlyItsOwn(starter);
  return unusable(record) ?? [pointOf(record)];
}

function unusable(record: SavepointRecord): Refusal | undefined {
  const { metadata, status } = record;
  if (metadata.deletionTimestamp) return beingDeleted(record);
  if (isAttached(record) && status?.state !== 'COMPLETED') {
    const remedy = isFinal(record) ? 'Use another.' : 'Wait until it is COMPLETED.';
    const message = `${describeRecord(record)} is ${status?.state ?? 'new'}. ${remedy}`;
    return { reason: 'SavepointNotCompleted', message };
  }
  if (!isLost(record)) return undefined;
  const message = `${describeRecord(record)} is damaged. ${conditionOf(record, 'Verified')!.message}`;
  return { reason: 'Damaged', message };
}

function unfinishedCopy(record: SavepointRecord, path: string): Refusal | undefined {
  const state = copiesOf(record).find((copy) => snapshotKey(copy.path) === snapshotKey(path))?.state;
  if (state !== 'Copying' && state !== 'Removing') return undefined;
  const message = `That copy of ${describeRecord(record)} is ${state}. Name the record instead of the path.`;
  return { reason: state === 'Copying' ? 'SavepointNotCompleted' : 'BeingDeleted', message };
}

function beingDeleted(record: SavepointRecord): Refusal {
  return { reason: 'BeingDeleted', message: `${describeRecord(record)} is being deleted. Use another.` };
}

/** One that this namespace may not use reads like one that does not exist. */
function notFound(from: RestoreSource, { namespace }: Starter): Refusal {
  let what = `savepoint with uid ${from.uid} that namespace ${namespace} may use`;
  if (from.savepointName) what = `Savepoint ${from.savepointName} in namespace ${namespace}`;
  if (from.detachedSavepointName) {
    what = `DetachedSavepoint ${from.detachedSavepointName} whose spec.namespaces lists ${namespace}`;
  }
  return { reason: 'SavepointNotFound', message: `There is no ${what}. See "savepointctl list".` };
}

function isOf(record: SavepointRecord, job: JobReference): boolean {
  return isAttached(record) && isSameJob(record.spec.jobReference, job);
}

// Which savepoint `latest` means, and why it passes over the others.
import { conditionOf } from '../api/conditions.ts';
import type { JobReference } from '../api/fields.ts';
import { Annotation } from '../api/names.ts';
import type { RestoreSource } from '../api/savepoint-restore.ts';
import { describeJob, isSameJob } from '../fko/job.ts';
import { snapshotKey } from '../storage/location.ts';
import { parseJsonObject } from '../util/json.ts';
import { formatDuration, parseDuration } from '../util/time.ts';
import { listsNamespace } from './coverage.ts';
import { hasLostTags } from './paimon-tags.ts';
import { awaitsImportedCopy, isLost } from './places.ts';
import {
  describeRecord,
  heldKeys,
  heldPath,
  homeOf,
  isAttached,
  type SavepointRecord,
  supersededBy,
} from './record.ts';
import { isFinal } from './savepoint-state.ts';
import { isSamePlace, isSurelyNewer, latestPossibleTime, putInOrder } from './start-order.ts';
import {
  type Choices,
  describePoint,
  onlyItsOwn,
  originOf,
  pointOf,
  type Refusal,
  type Starter,
  type StartPoint,
  type StartPoints,
} from './start-point.ts';

/** One that `latest` did not choose, although it is not known to be older. */
export interface PassedOver {
  point: StartPoint;
  /** With its kind. */
  name: string;
  /** A phrase, such as `damaged`. */
  why: string;
  isSurelyNewer: boolean;
}

const MAX_NAMED = 20;

/** `isStartable` in words. */
export const STARTABLE = 'completed and not damaged, drained, being deleted, superseded or rolled back';

/** Whether `latest` may choose it. */
export function isStartable(record: SavepointRecord): boolean {
  return flawOf(record) === undefined;
}

function flawOf(record: SavepointRecord): string | undefined {
  const { metadata, status } = record;
  if (metadata.deletionTimestamp) return 'being deleted';
  if (isAttached(record) && status?.state !== 'COMPLETED') return status?.state ?? 'not recorded yet';
  if (isLost(record)) return 'damaged';
  if (supersededBy(record) !== undefined) return `superseded by restore ${supersededBy(record)}`;
  if (status?.type === 'Drain') return 'drained';
  return hasLostTags(record) ? 'its Paimon tables were rolled back or have lost its tags' : undefined;
}

/** Those attached to the job, and those detached from it. A statement has only the first. */
export function recordsOf(
  { namespace, job, isStatement }: Starter,
  { savepoints, detached }: Choices,
): SavepointRecord[] {
  return [...savepoints, ...(isStatement ? [] : detached)].filter((record) => {
    const home = homeOf(record);
    return home?.namespace === namespace && isSameJob(home.job, job);
  });
}

function mayUse({ namespace }: Starter, record: SavepointRecord): boolean {
  return isAttached(record) || listsNamespace(record.spec.namespaces, namespace);
}

/** What `latest` of the job left aside for `chosen`, newest first. `damaged` have just been found so. */
export function passedOver(
  chosen: StartPoint | undefined,
  of: Starter,
  choices: Choices,
  damaged: StartPoint[] = [],
): PassedOver[] {
  const records = recordsOf(of, choices).filter(heldPath);
  const chosenKeys = chosen?.record ? heldKeys(chosen.record) : [];
  const points = [...records.map(pointOf), ...damaged.filter(({ record }) => !record)];
  return points
    .filter((point) => !chosen || !(isSamePlace(chosen, point) || isSurelyNewer(chosen, point)))
    .filter(({ path }) => !chosenKeys.includes(snapshotKey(path)))
    .sort((a, b) => latestPossibleTime(b) - latestPossibleTime(a))
    .map((point) => {
      const { record } = point;
      const common = { point, isSurelyNewer: !chosen || isSurelyNewer(point, chosen) };
      if (record && !mayUse(of, record)) {
        // Under the name that this namespace knew it by.
        const name = `Savepoint ${originOf(record)!.name}`;
        return { ...common, name, why: 'detached, and this namespace may not use it' };
      }
      const isFound = !record || damaged.some((each) => each.record === record);
      return { ...common, name: describePoint(point), why: isFound ? 'damaged' : (flawOf(record) ?? 'of unknown age') };
    });
}

/** One sentence for each reason. */
export function describePassedOver(all: PassedOver[], lead = 'Newer, but'): string[] {
  const groups = Map.groupBy(all, ({ why, isSurelyNewer }) => `${isSurelyNewer ? lead : 'Perhaps newer, but'} ${why}`);
  return [...groups].map(([start, group]) => `${start}: ${listOf(group.map(({ name }) => name))}.`);
}

function listOf(names: string[]): string {
  const rest = names.length - MAX_NAMED;
  return names.slice(0, MAX_NAMED).join(', ') + (rest > 0 ? ` and ${rest} more` : '');
}

export function latestPoints(
  { maxAge, jobReference }: NonNullable<RestoreSource['latest']>,
  starter: Starter,
  choices: Choices,
  now: number,
): StartPoints | Refusal {
  const job = jobReference ?? starter.job;
  if (starter.isStatement && !isSameJob(job, starter.job)) return onlyItsOwn(starter);
  const own = recordsOf({ ...starter, job }, choices).filter((record) => mayUse(starter, record));
  const candidates = [...own.filter(isStartable).map(pointOf), ...(choices.checkpoints ?? [])];
  const { ordered, undecided } = putInOrder(candidates);
  const newest = ordered[0] ?? undecided[0];

  const arriving = own.filter(isArriving).map((record) => ({ record, time: arrivalTimeOf(record) }));
  const arrivingSince = ({ takenAt = 0 }: Partial<StartPoint> = {}): SavepointRecord | undefined =>
    arriving.find(({ time }) => time >= takenAt)?.record;
  const awaited = arrivingSince(newest) ?? (newest && awaitedVerification(newest, candidates));
  if (awaited) {
    const message = `${describeRecord(awaited)} is still being recorded, and may be the latest. Try again in a moment. If this lasts, its status says why.`;
    return { reason: 'SavepointNotCompleted', message, transient: true };
  }
  if (!newest) {
    const reasons = describePassedOver(passedOver(undefined, { ...starter, job }, choices), 'Recorded, but');
    const cause = `${describeJob(job)} has no savepoint${own.length > 0 ? ` that is ${STARTABLE}` : ''}.`;
    return { reason: 'NoSavepoint', message: [cause, ...reasons, 'Name another source.'].join(' ') };
  }
  if (ordered.length === 0) return latestUnknown(job, undecided);

  const young = ordered.filter((point) => !maxAge || now - (point.takenAt ?? 0) <= parseDuration(maxAge)!);
  if (young.length > 0) return young.filter((point) => !arrivingSince(point)) as StartPoints;
  const age = newest.takenAt === undefined ? 'of unknown age' : `${formatDuration(now - newest.takenAt)} old`;
  const cause = `The latest, ${describePoint(newest)}, is ${age}`;
  return { reason: 'TooOld', message: `${cause}, and maxAge is ${maxAge}. Raise maxAge, or name the savepoint.` };
}

function latestUnknown(job: JobReference, undecided: StartPoint[]): Refusal {
  const cause = `It is not known which savepoint of ${describeJob(job)} is the latest: ${listOf(undecided.map(describePoint))}.`;
  const isUnread = undecided.some(({ record }) => record && record.status?.checkpointId === undefined);
  const remedy = isUnread
    ? 'Name the one that you want, or add a SavepointStore that covers them, so that their files can be compared.'
    : 'Their times and checkpoint ids do not settle it. Name the one that you want.';
  return { reason: 'LatestUnknown', message: `${cause} ${remedy}` };
}

function isArriving(record: SavepointRecord): boolean {
  if (record.metadata.deletionTimestamp) return false;
  if (!isAttached(record)) return !record.status?.path || awaitsImportedCopy(record);
  return !!record.spec.existingPath && (!isFinal(record) || awaitsImportedCopy(record));
}

/** An adoption notes FKO's time before the record has a status. */
function arrivalTimeOf(record: SavepointRecord): number {
  const noted = parseJsonObject<{ triggerTimestamp?: string }>(record.metadata.annotations?.[Annotation.adoptedFrom]);
  return Date.parse(record.status?.triggerTimestamp ?? noted?.triggerTimestamp ?? '') || latestPossibleTime({ record });
}

/** Verification brings the file times and checkpoint ids that may settle an open order. */
function awaitedVerification(newest: StartPoint, all: StartPoint[]): SavepointRecord | undefined {
  const rivals = all.filter((other) => !isSurelyNewer(newest, other) && !isSamePlace(newest, other));
  if (rivals.length === 0) return undefined;
  return [newest, ...rivals].find(({ record }) => record && conditionOf(record, 'Verified')?.reason === 'Pending')
    ?.record;
}

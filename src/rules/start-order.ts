// Which of two snapshots is the newer, as far as there is evidence.
import { snapshotKey } from '../storage/location.ts';
import { SECOND } from '../util/time.ts';
import type { SavepointRecord } from './record.ts';

export interface Dated {
  path: string;
  record?: SavepointRecord;
  /** Epoch milliseconds, if known. */
  takenAt?: number;
}

/** How many `latest` tries, should the newer ones prove damaged. */
const MAX_IN_ORDER = 10;

/** The time of its `_metadata`. For a copy that is when it was copied, so the snapshot may be older. */
export function fileTimeOf(record: SavepointRecord | undefined): number | undefined {
  const time = record?.status?.writtenTime;
  return time ? Date.parse(time) : undefined;
}

/** A snapshot is older than its files and than its record, whose time Kubernetes cuts to the second. */
export function latestPossibleTime({ takenAt, record }: Pick<Dated, 'takenAt' | 'record'>): number {
  if (takenAt !== undefined || !record) return takenAt ?? Infinity;
  return Math.min(fileTimeOf(record) ?? Infinity, Date.parse(record.metadata.creationTimestamp) + SECOND);
}

/** Flink counts on from the snapshot that it restored, and from 1 after a start with empty state. NaN if unknown. */
function numberOf({ record, path }: Dated): number {
  return record?.status?.checkpointId ?? Number(/\/chk-(\d+)$/.exec(path)?.[1]);
}

export function isSurelyNewer(a: Dated, b: Dated): boolean {
  if (a.takenAt === undefined) return b.takenAt === undefined && looksNewer(a, b);
  if (a.takenAt !== b.takenAt) return a.takenAt > latestPossibleTime(b);
  // A savepoint is dated by its start and a checkpoint by its end.
  return numberOf(a) > numberOf(b) || (!!a.record && !b.record && !(numberOf(b) > numberOf(a)));
}

/** Either sign can mislead alone: a copy has new file times, and an empty start has low numbers. */
function looksNewer(undated: Dated, other: Dated): boolean {
  const otherTime = other.takenAt ?? fileTimeOf(other.record) ?? Infinity;
  return (fileTimeOf(undated.record) ?? 0) > otherTime && numberOf(undated) > numberOf(other);
}

/** One of unknown age never displaces a dated one, and stands in its way only if it looks newer. */
function goesBefore(a: Dated, b: Dated): boolean {
  if (a.takenAt !== undefined && b.takenAt === undefined) return !looksNewer(b, a) || isSamePlace(a, b);
  return isSurelyNewer(a, b) || isSamePlace(a, b);
}

export function isSamePlace(a: Dated, b: Dated): boolean {
  return snapshotKey(a.path) === snapshotKey(b.path);
}

/** The newest first, for as long as the order is known. `undecided` are those that could each come next. */
export function putInOrder<T extends Dated>(points: T[]): { ordered: T[]; undecided: T[] } {
  const sorted = points.toSorted(
    (a, b) =>
      (b.takenAt ?? 0) - (a.takenAt ?? 0) ||
      numberOf(b) - numberOf(a) ||
      Number(!!b.record) - Number(!!a.record) ||
      (fileTimeOf(b.record) ?? 0) - (fileTimeOf(a.record) ?? 0),
  );
  for (const [index, point] of sorted.slice(0, MAX_IN_ORDER).entries()) {
    const rivals = sorted.slice(index + 1).filter((other) => !goesBefore(point, other));
    if (rivals.length > 0) return { ordered: sorted.slice(0, index), undecided: [point, ...rivals] };
  }
  return { ordered: sorted.slice(0, MAX_IN_ORDER), undecided: [] };
}

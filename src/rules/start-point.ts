// Which savepoint a job starts from. Restores and the start-from annotation both ask here.
import { conditionOf } from '../api/conditions.ts';
import type { DetachedSavepoint, DetachedStatus } from '../api/detached-savepoint.ts';
import type { JobReference } from '../api/fields.ts';
import { Annotation } from '../api/names.ts';
import type { RestoreSource } from '../api/savepoint-restore.ts';
import type { Savepoint } from '../api/savepoint.ts';
import { describeJob, isSameJob, type Job, referenceTo } from '../fko/job.ts';
import { snapshotDirectory, snapshotKey } from '../storage/location.ts';
import { parseJsonObject } from '../util/json.ts';
import { formatDuration, parseDuration } from '../util/time.ts';
import { listsNamespace } from './coverage.ts';
import { catalogUidOf, isForeign } from './imported.ts';
import { hasLostTags } from './paimon-tags.ts';
import { awaitsImportedCopy, goodCopiesOf, isLost } from './places.ts';
import {
  copiesOf,
  describeRecord,
  heldKeys,
  heldPath,
  homeOf,
  inheritanceOf,
  isAttached,
  isPinned,
  knownTimeOf,
  pathKeyOf,
  type SavepointRecord,
  supersededBy,
} from './record.ts';
import { isFinal } from './savepoint-state.ts';
import { isSamePlace, isSurelyNewer, latestPossibleTime, putInOrder } from './start-order.ts';
import { isDamaged } from './verified.ts';

/** The job that is to start. It need not exist yet. */
export interface Starter {
  namespace: string;
  job: JobReference;
  isStatement: boolean;
}

export interface StartPoint {
  path: string;
  record?: SavepointRecord;
  /** Copies to fall back on, should `path` be damaged or out of reach. */
  copies?: string[];
  /** Epoch milliseconds, if known. */
  takenAt?: number;
}

/** At least the records that the source could mean, and no Savepoint of another namespace. */
export interface Choices {
  savepoints: Savepoint[];
  detached: DetachedSavepoint[];
  /** For `latest` with `includeCheckpoints`. */
  checkpoints?: StartPoint[];
}

export interface Refusal {
  reason: string;
  message: string;
  /** It passes by itself within moments. */
  transient?: boolean;
}

/** The best first. Only `latest` gives several, for a caller that can find damage which is not yet recorded. */
export type StartPoints = [StartPoint, ...StartPoint[]];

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

export function isRefusal(resolved: object): resolved is Refusal {
  return 'reason' in resolved;
}

export function starterOf(job: Job): Starter {
  return { namespace: job.metadata.namespace, job: referenceTo(job), isStatement: job.isStatement };
}

/** Why a job that claims what it restores from may not start here. */
export function claimRefusal({ record }: StartPoint): string | undefined {
  if (!record) return undefined;
  const risk = "and in the job's claim mode Flink may delete it";
  const setting = 'execution.state-recovery.claim-mode: NO_CLAIM';
  if (isForeign(record)) return `Another cluster owns ${describeRecord(record)}, ${risk}. Set ${setting}.`;
  return isPinned(record) ? `${describeRecord(record)} is pinned, ${risk}. Unpin it, or set ${setting}.` : undefined;
}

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

export function describePoint({ record, path }: StartPoint): string {
  return record ? describeRecord(record) : path;
}

function latestPoints(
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

function onlyItsOwn({ job }: Starter): Refusal {
  const message = `${describeJob(job)} is a statement, which starts only from a Savepoint that is attached to it.`;
  return { reason: 'NotItsOwn', message };
}

function pointOf(record: SavepointRecord): StartPoint {
  const good = goodCopiesOf(record).map(({ path }) => path);
  const [path, ...copies] =
    isDamaged(record) && good.length > 0 ? good : [snapshotDirectory(heldPath(record)!), ...good];
  return { path: path!, record, takenAt: knownTimeOf(record), ...(copies.length > 0 && { copies }) };
}

function isOf(record: SavepointRecord, job: JobReference): boolean {
  return isAttached(record) && isSameJob(record.spec.jobReference, job);
}

function originOf(record: SavepointRecord): DetachedStatus['origin'] {
  return isAttached(record) ? undefined : (record.status?.origin ?? inheritanceOf(record).origin);
}

export function isCopy({ record, path }: StartPoint): boolean {
  return !!record && pathKeyOf(record) !== snapshotKey(path);
}

// A savepoint or checkpoint that a job can start from.
import type { DetachedSavepoint, DetachedStatus } from '../api/detached-savepoint.ts';
import type { JobReference } from '../api/fields.ts';
import type { Savepoint } from '../api/savepoint.ts';
import { describeJob, type Job, referenceTo } from '../fko/job.ts';
import { snapshotDirectory, snapshotKey } from '../storage/location.ts';
import { isForeign } from './imported.ts';
import { goodCopiesOf } from './places.ts';
import {
  describeRecord,
  heldPath,
  inheritanceOf,
  isAttached,
  isPinned,
  knownTimeOf,
  pathKeyOf,
  type SavepointRecord,
} from './record.ts';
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

export function describePoint({ record, path }: StartPoint): string {
  return record ? describeRecord(record) : path;
}

export function onlyItsOwn({ job }: Starter): Refusal {
  const message = `${describeJob(job)} is a statement, which starts only from a Savepoint that is attached to it.`;
  return { reason: 'NotItsOwn', message };
}

export function pointOf(record: SavepointRecord): StartPoint {
  const good = goodCopiesOf(record).map(({ path }) => path);
  const [path, ...copies] =
    isDamaged(record) && good.length > 0 ? good : [snapshotDirectory(heldPath(record)!), ...good];
  return { path: path!, record, takenAt: knownTimeOf(record), ...(copies.length > 0 && { copies }) };
}

export function originOf(record: SavepointRecord): DetachedStatus['origin'] {
  return isAttached(record) ? undefined : (record.status?.origin ?? inheritanceOf(record).origin);
}

export function isCopy({ record, path }: StartPoint): boolean {
  return !!record && pathKeyOf(record) !== snapshotKey(path);
}

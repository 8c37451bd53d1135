// Who needs a path. Whatever deletes or moves data asks here first.
import { describeJob, type Job, referenceTo } from '../fko/job.ts';
import type { CheckpointStatistics } from '../flink/replies.ts';
import { snapshotKey } from '../storage/location.ts';
import { MINUTE } from '../util/time.ts';
import { isDetachPending } from './detach.ts';
import { deletionPolicyOf, heldKeys, isAttached, isPinned, type SavepointRecord, takenAt } from './record.ts';

/** In order of precedence. */
const NEED_KINDS = ['held', 'in-use', 'claimed', 'named'] as const;

export interface Need {
  kind: (typeof NEED_KINDS)[number];
  message: string;
}

export interface JobView {
  job: Job;
  /** Asked only of a running job, and undefined unless Flink answered and runs it too. */
  statistics?: CheckpointStatistics;
}

/** FKO makes its snapshot object a moment before it names the savepoint in the job's status. */
const UPGRADE_HANDOVER_MS = 10 * MINUTE;

export function keysNamedBy({ resumePath, initialPath }: Job): string[] {
  return [...new Set([resumePath, initialPath].filter((path) => path !== undefined).map(snapshotKey))];
}

/** What the objects alone say about a job and a path. */
export function relationOf(job: Job, key: string): 'resume-point' | 'restored-from' | 'named' | undefined {
  if (job.phase === 'deleting' || !keysNamedBy(job).includes(key)) return undefined;
  const is = (path?: string): boolean => path !== undefined && snapshotKey(path) === key;
  if (job.redeployPending && is(job.initialPath)) return 'resume-point';
  if (!is(job.resumePath)) return 'named';
  return job.phase === 'running' ? 'restored-from' : 'resume-point';
}

/** `others` are the other records of the same path; `jobs` are the record's own and those that name the path. */
export function findNeed(
  record: SavepointRecord,
  { others, jobs }: { others: SavepointRecord[]; jobs: JobView[] },
  now: number,
): Need | undefined {
  const needs = [
    ...others
      .filter(keepsData)
      .map((other): Need => ({ kind: 'held', message: `${nameFor(record, other)} holds it too` })),
    ...jobs.map((view) => needOfJob(record, view, now)),
    record.status?.claimed ? claimedBy('A job') : undefined,
  ];
  return NEED_KINDS.map((kind) => needs.find((need) => need?.kind === kind)).find(Boolean);
}

/** Of two records that are deleted together, neither may leave the data to the other. */
function keepsData(record: SavepointRecord): boolean {
  if (!record.metadata.deletionTimestamp || deletionPolicyOf(record) === 'Retain' || isPinned(record)) return true;
  return isAttached(record) && isDetachPending(record);
}

function needOfJob(record: SavepointRecord, { job, statistics }: JobView, now: number): Need | undefined {
  if (job.phase === 'deleting') return undefined;
  const key = heldKeys(record)[0]!;
  const name = nameFor(record, job);
  const relation = relationOf(job, key);
  const inUse = (why: string): Need => ({ kind: 'in-use', message: `${name} ${why}` });

  if (relation === 'resume-point') return inUse('would start from it');
  if (job.changing && isRecentUpgradeOf(record, job, now)) return inUse('is in the middle of an upgrade');
  if (job.phase === 'running' && relation && !statistics)
    return inUse('may still need it, and its JobManager does not say');

  const restored = statistics?.latest.restored;
  const restoredFromIt = restored?.external_path ? snapshotKey(restored.external_path) === key : undefined;
  if (statistics && (restoredFromIt ?? relation === 'restored-from') && !hasCheckpointed(statistics)) {
    return inUse('was restored from it and has not completed a checkpoint since');
  }
  // For the first restore, Flink reports a claimed savepoint as no savepoint.
  if ((relation && job.claims) || (restoredFromIt && restored?.is_savepoint === false)) return claimedBy(name);
  return relation && { kind: 'named', message: `${name} still names it, and cannot be started from there again` };
}

function claimedBy(name: string): Need {
  return { kind: 'claimed', message: `${name} has claimed it, so its checkpoints may use these files` };
}

/** Savepoints do not count: Flink never fails over to one. */
function hasCheckpointed({ latest, history }: CheckpointStatistics): boolean {
  return [latest.completed, ...history].some(
    (entry) => entry?.status === 'COMPLETED' && !entry.is_savepoint && entry.id > (latest.restored?.id ?? -1),
  );
}

function isRecentUpgradeOf(record: SavepointRecord, job: Job, now: number): boolean {
  return (
    isAttached(record) &&
    record.status?.source === 'UPGRADE' &&
    now - takenAt(record) < UPGRADE_HANDOVER_MS &&
    record.metadata.namespace === job.metadata.namespace &&
    describeJob(record.spec.jobReference) === describeJob(referenceTo(job))
  );
}

/** One tenant does not learn another's names. */
export function nameFor(reader: SavepointRecord, { kind, metadata }: SavepointRecord | Job): string {
  if (!metadata.namespace || metadata.namespace === reader.metadata.namespace) return `${kind} ${metadata.name}`;
  if (isAttached(reader)) return `A ${kind} in another namespace`;
  return `${kind} ${metadata.namespace}/${metadata.name}`;
}

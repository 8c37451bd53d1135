// Who needs a path. Whatever deletes or moves data asks here first.
import type { KubeObject } from '../api/meta.ts';
import type { Copy } from '../api/placement.ts';
import type { SavepointRestore } from '../api/savepoint-restore.ts';
import { type Job, jobKey, referenceTo } from '../fko/job.ts';
import { type CheckpointStatistics, hasCheckpointed } from '../flink/replies.ts';
import { snapshotKey } from '../storage/location.ts';
import { MINUTE } from '../util/time.ts';
import { isDetachPending } from './detach.ts';
import { atPlace, placesOf } from './places.ts';
import {
  deletionPolicyOf,
  hasErasureBegun,
  heldKeys,
  pathKeyOf,
  homeOf,
  isAttached,
  isPinned,
  type SavepointRecord,
  takenAt,
} from './record.ts';
import { isSafetyOf, keysUsedBy } from './restore-state.ts';

/** In order of precedence. */
const NEED_KINDS = ['held', 'in-use', 'claimed', 'named'] as const;

export interface Need {
  kind: (typeof NEED_KINDS)[number];
  message: string;
  /** What ends an `in-use`. */
  until?: string;
}

export interface JobView {
  job: Job;
  /** Asked only of a running job, and undefined unless Flink answered and runs it too. */
  statistics?: CheckpointStatistics;
}

export interface Users {
  /** At least the other records of the same path. */
  others: SavepointRecord[];
  /** At least those for which `concerns` holds. */
  jobs: JobView[];
  restores: SavepointRestore[];
}

/** What a record keeps in its status, because jobs go on needing the data after they have stopped naming it. */
export interface Memory {
  claimed?: true;
  startPointOf?: string[];
}

/** FKO makes its snapshot object a moment before it names the savepoint in the job's status. */
const UPGRADE_HANDOVER_MS = 10 * MINUTE;

export function keysNamedBy({ resumePath, initialPath, configuredPath }: Job): string[] {
  return [...new Set([resumePath, initialPath, configuredPath].filter((path) => path !== undefined).map(snapshotKey))];
}

/** What the objects alone say about a job and a path. */
export function relationOf(job: Job, key: string): 'resume-point' | 'restored-from' | 'named' | undefined {
  if (job.phase === 'deleting' || !keysNamedBy(job).includes(key)) return undefined;
  const is = (path?: string): boolean => path !== undefined && snapshotKey(path) === key;
  if (is(job.configuredPath) || (job.redeployPending && is(job.initialPath))) return 'resume-point';
  if (!is(job.resumePath)) return 'named';
  return job.phase === 'running' ? 'restored-from' : 'resume-point';
}

/**
 * Whether a job's HA metadata may still point at the record's data. FKO no longer names the path then, so this goes by
 * what the record remembers, and by the ways that a job can have come to it while nobody was looking.
 */
export function mayBeLastStateOf(job: Job, record: SavepointRecord): boolean {
  if (!job.resumesFromHa || job.phase === 'deleting') return false;
  return isStartPointOf(job, record) || isUpgradeOf(job, record) || keysNamedBy(job).includes(pathKeyOf(record));
}

/** The record's own job, and any that names one of its places or did. */
export function concerns(job: Job, record: SavepointRecord): boolean {
  const named = keysNamedBy(job);
  return (
    isHomeOf(job, record) ||
    placesOf(record).some((place) => isStartPointOf(job, place) || named.includes(pathKeyOf(place)))
  );
}

export function memoryOf(record: SavepointRecord, jobs: Job[]): Memory {
  const key = pathKeyOf(record);
  const starting = jobs.filter(
    (job) =>
      ['resume-point', 'restored-from'].includes(relationOf(job, key) ?? '') ||
      (mayBeLastStateOf(job, record) && (isStartPointOf(job, record) || keysNamedBy(job).includes(key))),
  );
  const claims = (job: Job): boolean =>
    job.claims && job.phase === 'running' && relationOf(job, key) !== 'resume-point';
  return {
    claimed: record.status?.claimed || starting.some(claims) || undefined,
    startPointOf: starting.length > 0 ? starting.map(({ metadata }) => metadata.uid).sort() : undefined,
  };
}

/** `memoryOf` for every place, as a status. */
export function memoriesOf(record: SavepointRecord, jobs: Job[]): Memory & { copies?: Copy[] } {
  const copies = record.status?.copies?.map((copy) => ({ ...copy, ...memoryOf(atPlace(record, copy), jobs) }));
  return { ...memoryOf(record, jobs), copies };
}

export function needOfRestores(record: SavepointRecord, restores: SavepointRestore[]): Need | undefined {
  const key = pathKeyOf(record);
  const user = restores.find(
    (restore) => keysUsedBy(restore).includes(key) || (isAttached(record) && isSafetyOf(restore, record)),
  );
  return (
    user && {
      kind: 'in-use',
      message: `${nameFor(record, user)} is using it`,
      until: 'the restore has ended and no job needs it',
    }
  );
}

/** Of the record's path. For a copy, ask with `atPlace`. */
export function findNeed(record: SavepointRecord, { others, jobs, restores }: Users, now: number): Need | undefined {
  const needs = [
    ...others
      .filter((other) => heldKeys(other).includes(pathKeyOf(record)) && keepsData(other))
      .map((other): Need => ({ kind: 'held', message: `${nameFor(record, other)} holds it too` })),
    needOfRestores(record, restores),
    ...jobs.map((view) => needOfJob(record, view, now)),
    record.status?.claimed ? claimedBy('A job') : undefined,
  ];
  return NEED_KINDS.map((kind) => needs.find((need) => need?.kind === kind)).find(Boolean);
}

/** Of two records that are deleted together, neither may leave the data to the other. */
function keepsData(record: SavepointRecord): boolean {
  if (hasErasureBegun(record)) return false;
  if (!record.metadata.deletionTimestamp || deletionPolicyOf(record) === 'Retain' || isPinned(record)) return true;
  return isAttached(record) && isDetachPending(record);
}

function needOfJob(record: SavepointRecord, { job, statistics }: JobView, now: number): Need | undefined {
  if (job.phase === 'deleting') return undefined;
  const key = pathKeyOf(record);
  const name = nameFor(record, job);
  const relation = relationOf(job, key);
  const inUse = (why: string): Need => ({
    kind: 'in-use',
    message: `${name} ${why}`,
    until: 'the job has checkpointed past it or is gone',
  });
  const viaHa = mayBeLastStateOf(job, record);

  if (relation === 'resume-point') return inUse('would start from it');
  if (job.changing && isUpgradeOf(job, record) && now - takenAt(record) < UPGRADE_HANDOVER_MS)
    return inUse('is in the middle of an upgrade');
  if (viaHa && !statistics) return inUse('goes on from HA metadata, which may still point at it');
  if (job.phase === 'running' && relation && !statistics)
    return inUse('may still need it, and its JobManager does not say');

  const restored = statistics?.latest.restored;
  const restoredFromIt = restored?.external_path ? snapshotKey(restored.external_path) === key : undefined;
  if (statistics && (restoredFromIt ?? (viaHa || relation === 'restored-from')) && !hasCheckpointed(statistics)) {
    return inUse('was restored from it and has not completed a checkpoint since');
  }
  // For the first restore, Flink reports a claimed savepoint as no savepoint.
  if (((relation || restoredFromIt) && job.claims) || (restoredFromIt && restored?.is_savepoint === false))
    return claimedBy(name);
  return relation && { kind: 'named', message: `${name} still names it, and cannot be started from there again` };
}

function claimedBy(name: string): Need {
  return { kind: 'claimed', message: `${name} has claimed it, so its checkpoints may use these files` };
}

function isStartPointOf(job: Job, { status }: SavepointRecord): boolean {
  return status?.startPointOf?.includes(job.metadata.uid) ?? false;
}

function isHomeOf(job: Job, record: SavepointRecord): boolean {
  const home = homeOf(record);
  return !!home && jobKey(home.namespace, home.job) === jobKey(job.metadata.namespace, referenceTo(job));
}

function isUpgradeOf(job: Job, record: SavepointRecord): boolean {
  return isAttached(record) && record.status?.source === 'UPGRADE' && isHomeOf(job, record);
}

/** One tenant does not learn another's names. */
export function nameFor(reader: SavepointRecord, { kind, metadata }: KubeObject): string {
  if (!metadata.namespace || metadata.namespace === reader.metadata.namespace) return `${kind} ${metadata.name}`;
  if (isAttached(reader)) return `A ${kind} in another namespace`;
  return `${kind} ${metadata.namespace}/${metadata.name}`;
}

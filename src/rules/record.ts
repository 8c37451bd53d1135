// What Savepoints and DetachedSavepoints have in common: each is the record of some data.
import type { DetachedSavepoint, DetachedStatus } from '../api/detached-savepoint.ts';
import type { JobReference } from '../api/fields.ts';
import type { ResourceType } from '../api/meta.ts';
import { Annotation, DETACHED_SAVEPOINTS, SAVEPOINTS } from '../api/names.ts';
import type { Copy } from '../api/placement.ts';
import type { Savepoint } from '../api/savepoint.ts';
import { isSynced } from '../api/synced.ts';
import { snapshotKey } from '../storage/location.ts';
import { parseJsonObject } from '../util/json.ts';
import { ANY_NAMESPACE } from './coverage.ts';
import { isForeign } from './imported.ts';

export type SavepointRecord = Savepoint | DetachedSavepoint;

export function isAttached(record: SavepointRecord): record is Savepoint {
  return record.kind === 'Savepoint';
}

export function typeOf(record: SavepointRecord): ResourceType<SavepointRecord> {
  return isAttached(record) ? SAVEPOINTS : DETACHED_SAVEPOINTS;
}

export function describeRecord({ kind, metadata }: SavepointRecord): string {
  return `${kind} ${metadata.name}`;
}

/** The restore that abandoned the run which wrote it. */
export function supersededBy({ metadata }: SavepointRecord): string | undefined {
  return metadata.annotations?.[Annotation.supersededBy];
}

/** It has data, and nobody has deleted the record. */
export function hasLiveData({ metadata, status }: SavepointRecord): boolean {
  return Boolean(status?.path) && !metadata.deletionTimestamp;
}

/** The data that it holds, from the moment that it is created: a holder counts before the operator has seen it. */
export function heldPath(record: SavepointRecord): string | undefined {
  return record.status?.path ?? (isAttached(record) ? record.spec.existingPath : record.spec.path);
}

/** Every place of its data, `heldPath` first. A copy counts from the moment that it is planned. */
export function heldPaths(record: SavepointRecord): string[] {
  const path = heldPath(record);
  return path ? [path, ...copiesOf(record).map((copy) => copy.path)] : [];
}

/** The key of `heldPath`, for a record that has one. */
export function pathKeyOf(record: SavepointRecord): string {
  return snapshotKey(heldPath(record)!);
}

export function heldKeys(record: SavepointRecord): string[] {
  return heldPaths(record).map(snapshotKey);
}

export function copiesOf(record: SavepointRecord): Copy[] {
  if (record.status?.path || isAttached(record)) return record.status?.copies ?? [];
  const { copies } = inheritanceOf(record);
  return Array.isArray(copies) ? copies.filter((copy?: Partial<Copy>) => typeof copy?.path === 'string') : [];
}

/**
 * What a detached savepoint inherits. It travels in an annotation, because a status cannot be set on creation and
 * without its origin the record would have every namespace's rights for a moment.
 */
export type Inheritance = Pick<DetachedStatus, (typeof INHERITED)[number]>;

const INHERITED = [
  'origin',
  'triggerTimestamp',
  'writtenTime',
  'flinkVersion',
  'type',
  'claimed',
  'startPointOf',
  'paimonTags',
  'copies',
] as const;

export function pickInheritance(from: Inheritance): Inheritance {
  return Object.fromEntries(INHERITED.map((field) => [field, from[field]]));
}

export function inheritanceOf({ metadata }: DetachedSavepoint): Inheritance {
  return pickInheritance(parseJsonObject<Inheritance>(metadata.annotations?.[Annotation.detachedFrom]) ?? {});
}

/** The job that it was taken of. */
export function homeOf(record: SavepointRecord): { namespace: string; job: JobReference } | undefined {
  if (isAttached(record)) return { namespace: record.metadata.namespace, job: record.spec.jobReference };
  return record.status?.origin ?? inheritanceOf(record).origin;
}

/** The namespace whose stores may reach its data. */
export function tenantOf(record: SavepointRecord): string {
  return homeOf(record)?.namespace ?? ANY_NAMESPACE;
}

/** A pruned application must not take its state along, so a synced record retains unless it says otherwise. */
export function deletionPolicyOf(record: SavepointRecord): 'Delete' | 'Retain' {
  if (isForeign(record)) return 'Retain';
  return record.spec.deletionPolicy ?? (isSynced(record.metadata) ? 'Retain' : 'Delete');
}

export function isPinned(record: SavepointRecord): boolean {
  return isAttached(record) && record.spec.pinned === true;
}

export function isForced({ metadata }: SavepointRecord): boolean {
  return metadata.annotations?.[Annotation.forceDelete] === 'true';
}

/** Stored before the first file is deleted. From then on nothing may vouch for the data. */
export function hasErasureBegun({ status }: SavepointRecord): boolean {
  return status?.eraseTimestamp !== undefined;
}

/** When the savepoint was taken, which for an adopted one is before its record was made. */
export function takenAt({ metadata, status }: SavepointRecord): number {
  return Date.parse(status?.triggerTimestamp ?? metadata.creationTimestamp);
}

/** Undefined for one that a user imported, which may be far older than its record. */
export function knownTimeOf(record: SavepointRecord): number | undefined {
  const isDated = record.status?.triggerTimestamp ?? record.metadata.annotations?.[Annotation.adoptedFrom];
  return isDated === undefined ? undefined : takenAt(record);
}

/** One of unknown age counts as the oldest, so that it never displaces the job's real newest. */
export function newestFirst(a: SavepointRecord, b: SavepointRecord): number {
  return (
    (knownTimeOf(b) ?? 0) - (knownTimeOf(a) ?? 0) ||
    takenAt(b) - takenAt(a) ||
    b.metadata.name.localeCompare(a.metadata.name, 'en', { numeric: true })
  );
}

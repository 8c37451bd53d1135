// Whether a place may take a copy: it must hold nothing else, and be another place than the source.
import { createHash, randomUUID } from 'node:crypto';
import { Readable } from 'node:stream';
import type { Rewrite } from '../metadata/rewrite.ts';
import {
  childOf,
  formatLocation,
  isWithin,
  type Location,
  METADATA_FILE,
  nameOf,
  parentOf,
} from '../storage/location.ts';
import { hasFault, type Storage } from '../storage/storage.ts';
import type { CopyLayout } from './copy-layout.ts';
import type { Snapshot } from './snapshot.ts';

export interface Place {
  storage: Storage;
  directory: Location;
}

export type CopyProblem = 'SourceNotWhole' | 'SourceGone' | 'TargetOccupied' | 'TargetOverlaps' | 'CopyNotWhole';

/** A copy that was refused or did not verify. The source is untouched. */
export class CopyError extends Error {
  readonly reason: CopyProblem;

  constructor(reason: CopyProblem, message: string) {
    super(message);
    this.reason = reason;
  }
}

export interface TargetState {
  /** The sizes of this copy's files that are there, by path. */
  sizes: Map<string, number>;
  hasMetadata: boolean;
  /** Left by a run that was killed. */
  probes: Location[];
}

const PROBE_PREFIX = '.copy-probe-';

export function refuseOverlap(source: Place, snapshot: Snapshot, target: Place): void {
  const to = target.directory;
  if (!to.path) {
    throw new CopyError('TargetOverlaps', `${formatLocation(to)} is a root. Name the new savepoint's own directory.`);
  }
  // Two stores can have the same paths. Whether they are two is for the probe to tell.
  if (source.storage !== target.storage) return;
  const paths = [source.directory, ...snapshot.files.map(({ location }) => location)];
  if (isWithin(source.directory, to) || paths.some((path) => isWithin(to, path))) throw overlap(source, target);
}

/** Refuses a target that holds anything but a part, or all, of this copy. */
export async function inspectTarget(target: Place, layout: CopyLayout): Promise<TargetState> {
  const metadataFile = childOf(target.directory, METADATA_FILE);
  const hasMetadata = await holdsMetadata(target, layout.metadata);
  const expected = new Set(layout.files.map(({ to }) => to.path));
  const state: TargetState = { sizes: new Map(), hasMetadata, probes: [] };
  for await (const { location, sizeBytes } of target.storage.list(target.directory)) {
    if (expected.has(location.path)) state.sizes.set(location.path, sizeBytes);
    else if (isProbe(target.directory, location)) state.probes.push(location);
    else if (location.path !== metadataFile.path)
      throw occupied(target, `other files, such as ${formatLocation(location)}`);
  }
  return state;
}

/** Whether the target has this `_metadata`. Another one is refused. */
export async function holdsMetadata(target: Place, metadata: Rewrite): Promise<boolean> {
  const file = childOf(target.directory, METADATA_FILE);
  const entry = await target.storage.stat(file);
  if (!entry) return false;
  const hasSameSize = entry.sizeBytes === metadata.sizeBytes;
  if (hasSameSize && (await digest(metadata.bytes())) === (await digest(await target.storage.read(file)))) return true;
  throw occupied(target, 'a different _metadata');
}

/**
 * Links, mounts and endpoints give one place many names, and then a move would take the original for its copy.
 * So a file is put in the target and looked for in the source.
 */
export async function proveApart(source: Place, target: Place, layout: CopyLayout, state: TargetState): Promise<void> {
  const probe = childOf(target.directory, PROBE_PREFIX + randomUUID());
  // If the target is a folder that the source has further files in, they seem to have arrived already.
  const arrived = layout.files.find(({ source: file, to }) => !file.inside && state.sizes.has(to.path));
  const folders = [source.directory, ...(arrived ? [parentOf(arrived.source.location)!] : [])];

  await target.storage.write(probe, () => Promise.resolve(Readable.from([])), { sizeBytes: 0 });
  try {
    if (await isIn(source.storage, folders, nameOf(probe))) throw overlap(source, target);
    if (!isOneBucket(source, target) && (await isBelow(source, nameOf(probe)))) throw overlap(source, target);
    // Removes the halves of files that a killed run left. The probe keeps the directory itself in place.
    await target.storage.pruneDirectory(target.directory);
  } finally {
    await target.storage.delete([...state.probes, probe]);
  }
}

/** There the paths have told already whether one lies inside the other, which saves a listing. */
function isOneBucket(source: Place, target: Place): boolean {
  const root = { ...source.directory, path: '' };
  return (
    source.storage === target.storage && !['file', 'hdfs'].includes(root.provider) && isWithin(root, target.directory)
  );
}

async function isIn(storage: Storage, folders: Location[], name: string): Promise<boolean> {
  for (const folder of folders) {
    if (await storage.stat(childOf(folder, name)).catch(unlessDenied)) return true;
  }
  return false;
}

async function isBelow({ storage, directory }: Place, name: string): Promise<boolean> {
  try {
    for await (const { location } of storage.list(directory)) if (nameOf(location) === name) return true;
  } catch (error) {
    unlessDenied(error);
  }
  return false;
}

/** Credentials that cannot list can still copy. They cannot move, since deleting starts with a listing. */
function unlessDenied(error: unknown): undefined {
  if (!hasFault(error, 'denied')) throw error;
}

function isProbe(directory: Location, file: Location): boolean {
  return nameOf(file).startsWith(PROBE_PREFIX) && parentOf(file)!.path === directory.path;
}

async function digest(chunks: AsyncIterable<Uint8Array>): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of chunks) hash.update(chunk);
  return hash.digest('hex');
}

function occupied({ directory }: Place, what: string): CopyError {
  const advice = "The target is the new savepoint's own directory: name one that is empty or does not exist.";
  return new CopyError('TargetOccupied', `${formatLocation(directory)} already holds ${what}. ${advice}`);
}

function overlap(source: Place, target: Place): CopyError {
  const [from, to] = [formatLocation(source.directory), formatLocation(target.directory)];
  const cause = `${to} is the same place as ${from}, lies inside it, or holds files of it.`;
  return new CopyError('TargetOverlaps', `${cause} Name a directory somewhere else.`);
}

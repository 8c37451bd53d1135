import { pMapIterable } from 'p-map';
import { MetadataError, type MetadataProblem } from '../metadata/errors.ts';
import { formatLocation, type Location } from '../storage/location.ts';
import { type Storage, StorageError, type StorageFault } from '../storage/storage.ts';
import { messageOf } from '../util/errors.ts';
import { plural } from '../util/text.ts';
import { MissingMetadataError } from './missing-metadata.ts';
import { readSnapshot, type Snapshot, type SnapshotFile } from './snapshot.ts';

export type Verdict = 'whole' | 'damaged' | 'unknown';

export interface Problem {
  verdict: Exclude<Verdict, 'whole'>;
  /** CamelCase, for a condition. */
  reason: string;
  message: string;
  /** The state file, unless the problem is with `_metadata`. */
  location?: Location;
}

export interface Verification {
  verdict: Verdict;
  reason: string;
  message: string;
  /** Set if `_metadata` could be read. */
  snapshot?: Snapshot;
  /** Damage first. At most MAX_PROBLEMS of each verdict, since checking ends there. */
  problems: Problem[];
}

const PARALLEL_STATS = 16;
const MAX_PROBLEMS = 100;

type Class = Pick<Problem, 'verdict' | 'reason'>;

const METADATA_PROBLEMS: Record<MetadataProblem, Class> = {
  corrupt: { verdict: 'damaged', reason: 'MetadataCorrupt' },
  foreign: { verdict: 'damaged', reason: 'MetadataForeign' },
  unsupported: { verdict: 'unknown', reason: 'MetadataUnsupported' },
  'too-large': { verdict: 'unknown', reason: 'MetadataTooLarge' },
};

const FAULT_REASONS: Partial<Record<StorageFault, string>> = {
  denied: 'AccessDenied',
  unreachable: 'StoreUnreachable',
  outside: 'OutsideGrant',
};

/** Checks the structure of `_metadata`, and each file's presence and size. A fault is a verdict, never an exception. */
export async function verifySnapshot(storage: Storage, directory: Location): Promise<Verification> {
  let snapshot: Snapshot;
  try {
    snapshot = await readSnapshot(storage, directory);
  } catch (error) {
    const problem = problemOf(error);
    return { ...problem, problems: [problem] };
  }

  const problems = await checkFiles(storage, snapshot);
  const [first] = problems;
  if (!first) {
    const { length } = snapshot.files;
    const files = length === 0 ? 'holds all the state' : `each file that it names (${length}) has the right size`;
    const message = `_metadata is sound and ${files}.`;
    return { verdict: 'whole', reason: 'Whole', message, snapshot, problems };
  }
  const count = `${problems.length >= MAX_PROBLEMS ? 'At least ' : ''}${problems.length}`;
  const message = problems.length > 1 ? `${first.message} ${count} files have a problem.` : first.message;
  return { verdict: first.verdict, reason: first.reason, message, snapshot, problems };
}

async function checkFiles(storage: Storage, snapshot: Snapshot): Promise<Problem[]> {
  const doubtful = await notConfirmedByListing(storage, snapshot);
  const found: Record<Problem['verdict'], Problem[]> = { damaged: [], unknown: [] };
  const checks = pMapIterable(doubtful, (file) => checkFile(storage, file), { concurrency: PARALLEL_STATS });
  for await (const problem of checks) {
    if (!problem) continue;
    // Every further request to a store that is down would wait for its own timeout.
    if (found[problem.verdict].push(problem) === MAX_PROBLEMS || problem.reason === FAULT_REASONS.unreachable) break;
  }
  return [...found.damaged, ...found.unknown];
}

/**
 * One listing settles the files in the directory that are fine. It condemns none: a listing can be denied, lag behind,
 * or leave out a symbolic link, so the rest are asked for by name.
 */
async function notConfirmedByListing(storage: Storage, { directory, files }: Snapshot): Promise<SnapshotFile[]> {
  const inside = new Map(files.filter((file) => file.inside).map((file) => [file.location.path, file]));
  try {
    for await (const { location, sizeBytes } of inside.size > 0 ? storage.list(directory) : []) {
      const file = inside.get(location.path);
      if (file && hasRightSize(file, sizeBytes)) inside.delete(location.path);
      if (inside.size === 0) break;
    }
  } catch {
    // Asking by name meets the same fault, if it matters.
  }
  return [...inside.values(), ...files.filter((file) => !file.inside)];
}

async function checkFile(storage: Storage, file: SnapshotFile): Promise<Problem | undefined> {
  const { location } = file;
  const damage = (reason: string, what: string): Problem => ({
    verdict: 'damaged',
    reason,
    message: `${formatLocation(location)} ${what}. Put the file back from a copy, or use another savepoint.`,
    location,
  });
  try {
    const entry = await storage.stat(location);
    if (!entry) return damage('FileMissing', 'is missing');
    if (hasRightSize(file, entry.sizeBytes)) return undefined;
    const expected = `${file.sizeIsExact ? '' : 'at least '}${file.sizeBytes}`;
    return damage('WrongSize', `has ${plural(entry.sizeBytes, 'byte')} and should have ${expected}`);
  } catch (error) {
    return { ...problemOf(error), location };
  }
}

export function hasRightSize(file: SnapshotFile, sizeBytes: number): boolean {
  return file.sizeIsExact ? sizeBytes === file.sizeBytes : sizeBytes >= file.sizeBytes;
}

function problemOf(error: unknown): Problem {
  const message = messageOf(error);
  if (error instanceof MetadataError) return { ...METADATA_PROBLEMS[error.problem], message };
  if (error instanceof MissingMetadataError) return { verdict: 'damaged', reason: 'MetadataMissing', message };
  const reason = error instanceof StorageError ? FAULT_REASONS[error.fault] : undefined;
  return { verdict: 'unknown', reason: reason ?? 'CheckFailed', message };
}

// How Flink names what it writes. A `_metadata` is untrusted, so these names decide how far it is believed.
import { isWithin, type Location, nameOf, parentOf } from '../storage/location.ts';
import { CHECKPOINT_DIRECTORY, SAVEPOINT_DIRECTORY } from './names.ts';

const STATE_FILE = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;
const ENTROPY = /^[a-zA-Z0-9]+$/;

/** Beside a job's `chk-N` directories; their files belong to no one checkpoint. */
export const SHARED_FOLDERS = ['shared', 'taskowned'];

export function hasSnapshotName(directory: Location): boolean {
  return hasSavepointName(directory) || CHECKPOINT_DIRECTORY.test(nameOf(directory));
}

export function hasSavepointName(directory: Location): boolean {
  return SAVEPOINT_DIRECTORY.test(nameOf(directory));
}

export function hasStateFileName(file: Location): boolean {
  return STATE_FILE.test(nameOf(file));
}

/** Whether the file lies where entropy injection puts those of this snapshot: its path, with random characters added. */
export function hasEntropyLayout(directory: Location, file: Location): boolean {
  const folder = parentOf(file);
  if (!folder || !hasStateFileName(file) || !hasSnapshotName(directory)) return false;
  if (nameOf(folder) !== nameOf(directory) || !isWithin({ ...directory, path: '' }, file)) return false;

  const added = folder.path.length - directory.path.length;
  for (let start = 0; added > 0 && start <= directory.path.length; start++) {
    if (folder.path.slice(0, start) + folder.path.slice(start + added) !== directory.path) continue;
    const isSegment = (start === 0 || folder.path[start - 1] === '/') && folder.path[start + added - 1] === '/';
    if (ENTROPY.test(folder.path.slice(start, start + added - (isSegment ? 1 : 0)))) return true;
  }
  return false;
}

/** Where a `_metadata` that owns this folder's files could be: in it, or at its path less one random segment. */
export function possibleOwners(folder: Location): Location[] {
  const segments = folder.path.split('/');
  const shortened = segments
    .slice(0, -1)
    .flatMap((segment, index) => (ENTROPY.test(segment) ? [segments.toSpliced(index, 1).join('/')] : []));
  return [folder.path, ...shortened].map((path) => ({ ...folder, path }));
}

import { printable } from '../util/text.ts';
import { formatLocation, type Location } from './location.ts';
import { hasFault, StorageError, type StorageFault } from './storage.ts';

export type Action = 'use' | 'change' | 'list' | 'look up' | 'read' | 'write' | 'copy' | 'delete' | 'tag';

export interface Problem {
  fault: StorageFault;
  cause: string;
  remedy: string;
}

export const ABSENT: Problem = { fault: 'absent', cause: 'it does not exist', remedy: 'check the path' };
export const EXISTS: Problem = { fault: 'exists', cause: 'it already exists', remedy: 'choose another path' };

/** The vendor's error is never attached as the cause: it can hold the signed request. */
export function failure(action: Action, location: Location, { fault, cause, remedy }: Problem): StorageError {
  return new StorageError(fault, printable(`Cannot ${action} ${formatLocation(location)}: ${cause}; ${remedy}.`));
}

export function wrongSize(file: Location, actual: number | 'more', expected: number): StorageError {
  const size = actual === 'more' ? 'more than' : `${actual} bytes instead of`;
  const cause = `its source has ${size} the expected ${expected} bytes`;
  return failure('write', file, { fault: 'unreachable', cause, remedy: 'verify the source and try again' });
}

export async function unlessAbsent<T>(result: Promise<T>): Promise<T | undefined> {
  try {
    return await result;
  } catch (error) {
    if (hasFault(error, 'absent')) return undefined;
    throw error;
  }
}

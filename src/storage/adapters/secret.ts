import { failure } from '../failure.ts';
import type { Location } from '../location.ts';
import type { StorageError, StorageSettings } from '../storage.ts';

/** From the Secret if there is one, and only otherwise from the environment. Secrets often end with a line break. */
export function credential({ credentials }: StorageSettings, key: string): string | undefined {
  return (credentials ?? process.env)[key]?.trim() || undefined;
}

export function secretLacks(location: Location, keys: string): StorageError {
  const cause = "the store's Secret lacks a key";
  return failure('use', location, { fault: 'denied', cause, remedy: `give it ${keys}` });
}

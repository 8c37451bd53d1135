import { failure } from './failure.ts';
import { formatLocation, isWithin, type Location } from './location.ts';
import type { Storage } from './storage.ts';
import { tagFile } from './tags.ts';

/** A view of `storage` that reaches nothing but the granted directories. */
export function confine(storage: Storage, granted: Location[], { readOnly }: { readOnly?: boolean } = {}): Storage {
  function readable(location: Location): Location {
    if (granted.some((directory) => isWithin(directory, location))) return location;
    const cause = `it is outside what was granted (${granted.map(formatLocation).join(', ') || 'nothing'})`;
    throw failure('use', location, { fault: 'outside', cause, remedy: 'use a store that covers it' });
  }

  function writable(location: Location): Location {
    readable(location);
    if (!readOnly) return location;
    const remedy = 'use a store that allows writing';
    throw failure('change', location, { fault: 'denied', cause: 'its store is read-only', remedy });
  }

  return {
    async *list(directory) {
      yield* storage.list(readable(directory));
    },
    stat: async (file) => storage.stat(readable(file)),
    read: async (file) => storage.read(readable(file)),
    write: async (file, open, options) => storage.write(writable(file), open, options),
    copy: async (from, to, options) => storage.copy(readable(from), writable(to), options),
    delete: async (files) => storage.delete(files.map(writable)),
    pruneDirectory: async (directory) => storage.pruneDirectory(writable(directory)),
    tag: async (file, key, value) => tagFile(storage, writable(file), key, value),
  };
}

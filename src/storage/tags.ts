import { failure } from './failure.ts';
import type { Location } from './location.ts';
import type { Storage } from './storage.ts';

export async function tagFile(storage: Storage, file: Location, key: string, value: string): Promise<void> {
  if (storage.tag) return storage.tag(file, key, value);
  throw failure('tag', file, { fault: 'denied', cause: 'its provider has no tags', remedy: 'use S3, OSS or Azure' });
}

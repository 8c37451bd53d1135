import type { Location, Provider } from './location.ts';
import type { Storage, StorageSettings } from './storage.ts';
import { tagFile } from './tags.ts';

// Our modules are imported and not the SDKs, since a bundle loses the named exports of CommonJS behind import().
const ADAPTERS: Record<Provider, (settings: StorageSettings) => Promise<Storage>> = {
  s3: async (settings) => (await import('./adapters/s3.ts')).openS3(settings),
  oss: async (settings) => (await import('./adapters/s3.ts')).openS3(settings),
  gcs: async (settings) => (await import('./adapters/gcs.ts')).openGcs(settings),
  azure: async (settings) => (await import('./adapters/azure.ts')).openAzure(settings),
  hdfs: async (settings) => (await import('./adapters/webhdfs.ts')).openWebHdfs(settings),
  file: async (settings) => (await import('./adapters/file.ts')).openFiles(settings),
};

/** One Storage over all providers. Each one's SDK loads when a location first needs it. */
export function openStorage(settings: StorageSettings = {}): Storage {
  const opened: Partial<Record<Provider, Promise<Storage>>> = {};
  const adapterFor = ({ provider }: Location): Promise<Storage> => (opened[provider] ??= ADAPTERS[provider](settings));

  return {
    async *list(directory) {
      yield* (await adapterFor(directory)).list(directory);
    },
    stat: async (file) => (await adapterFor(file)).stat(file),
    read: async (file) => (await adapterFor(file)).read(file),
    write: async (file, open, options) => (await adapterFor(file)).write(file, open, options),
    copy: async (from, to, options) => from.provider === to.provider && (await adapterFor(to)).copy(from, to, options),
    async delete(files) {
      for (const group of Map.groupBy(files, (file) => file.provider).values()) {
        await (await adapterFor(group[0]!)).delete(group);
      }
    },
    pruneDirectory: async (directory) => (await adapterFor(directory)).pruneDirectory(directory),
    tag: async (file, key, value) => tagFile(await adapterFor(file), file, key, value),
  };
}

// What a copy consists of. It follows from the source's `_metadata` alone, so a repeat arrives at the same copy.
import { planRewrite, type Rewrite } from '../metadata/rewrite.ts';
import type { Reference, Target } from '../metadata/types.ts';
import { childOf, formatLocation, type Location, locationKey, METADATA_FILE, nameOf } from '../storage/location.ts';
import type { Storage } from '../storage/storage.ts';
import { metadataOpener, resolveReference, type Snapshot, type SnapshotFile } from './snapshot.ts';

export interface CopiedFile {
  source: SnapshotFile;
  to: Location;
}

export interface CopyLayout {
  files: CopiedFile[];
  metadata: Rewrite;
}

/** Safe as a relative path for Flink and as a name on every store, and never one of our hidden files. */
const PLAIN_NAME = /^\w[\w.-]{0,199}$/;

export async function layOutCopy(storage: Storage, snapshot: Snapshot, target: Location): Promise<CopyLayout> {
  const { directory, metadata, metadataSizeBytes } = snapshot;
  const names = flatNames(snapshot.files);
  const pathInCopy = (name: string): string => formatLocation(childOf(target, name));

  const mapFile = (reference: Reference): Target | undefined => {
    const name = names.get(locationKey(resolveReference(directory, reference)))!;
    if (reference.segmented) return { path: pathInCopy(name), relative: false };
    return reference.relative && reference.path === name ? undefined : { path: name, relative: true };
  };
  // Flink deletes these directories whole once it is done with them. The copy's are ones that never hold a file.
  const managed = new Map(metadata.directories.map(({ path }, index) => [path, pathInCopy(`.merged-${index}`)]));

  return {
    files: snapshot.files.map((source) => ({ source, to: childOf(target, names.get(locationKey(source.location))!) })),
    metadata: await planRewrite(metadataOpener(storage, directory), metadataSizeBytes, mapFile, {
      metadata,
      mapDirectory: (path) => managed.get(path),
    }),
  };
}

/** Flat, since Flink's disposal removes no folders, and unique even on a file system that ignores case. */
function flatNames(files: SnapshotFile[]): Map<string, string> {
  const taken = new Set([METADATA_FILE]);
  const names = new Map<string, string>();
  for (const [index, { location }] of files.entries()) {
    const stem = PLAIN_NAME.test(nameOf(location)) ? nameOf(location) : 'state';
    let name = stem;
    for (let suffix = index; taken.has(name.toLowerCase()); suffix++) name = `${stem}-${suffix}`;
    taken.add(name.toLowerCase());
    names.set(locationKey(location), name);
  }
  return names;
}

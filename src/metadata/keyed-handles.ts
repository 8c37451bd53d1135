import type { Parse } from './decoder.ts';
import { keyGroups, type Position, type StateSize, streamHandle, TOP } from './stream-handles.ts';
import type { Walk } from './walk.ts';

const KeyedTag = {
  none: 0,
  oldKeyGroups: 3,
  oldIncremental: 5,
  canonical: 7,
  oldChangelog: 8,
  changesInMemory: 9,
  oldChangesInFiles: 10,
  incremental: 11,
  keyGroups: 12,
  changesInFiles: 13,
  changelog: 14,
} as const;

export function* keyedHandle(walk: Walk, position = TOP): Parse<StateSize> {
  walk.checkDepth(position.depth);
  const tag = yield* walk.input.u8();
  switch (tag) {
    case KeyedTag.none:
      return undefined;
    case KeyedTag.oldKeyGroups:
    case KeyedTag.canonical:
    case KeyedTag.keyGroups: {
      walk.met.canonical ||= tag === KeyedTag.canonical;
      const size = yield* keyGroups(walk, position);
      if (tag === KeyedTag.keyGroups) yield* walk.input.utf(); // The handle's id
      return size;
    }
    case KeyedTag.oldIncremental:
    case KeyedTag.incremental:
      return yield* incremental(walk, tag, position);
    case KeyedTag.oldChangelog:
    case KeyedTag.changelog:
      return yield* changelog(walk, tag, position);
    case KeyedTag.changesInMemory:
      return yield* changesInMemory(walk);
    case KeyedTag.oldChangesInFiles:
    case KeyedTag.changesInFiles:
      return yield* changesInFiles(walk, tag, position);
    default:
      throw walk.unknownTag('keyed state', tag);
  }
}

function* keyGroupRange({ input }: Walk): Parse {
  const first = yield* input.i32();
  const count = yield* input.i32();
  if (first < 0 || count < 0) throw input.error('corrupt', 'a range of key groups is negative');
}

function* incremental(walk: Walk, tag: number, position: Position): Parse<number> {
  const { input } = walk;
  yield* input.i64(); // The checkpoint id
  yield* input.utf(); // The backend's id
  yield* keyGroupRange(walk);
  if (tag === KeyedTag.incremental) yield* input.i64(); // The checkpointed size
  let size = (yield* streamHandle(walk, position)) ?? 0;
  for (const list of [{ ...position, inSharedList: true }, position]) {
    for (let left = yield* input.count(3); left > 0; left--) {
      yield* input.utf(); // RocksDB's own name for the file
      size += (yield* streamHandle(walk, list)) ?? 0;
    }
  }
  if (tag === KeyedTag.incremental) yield* input.utf(); // The handle's id
  return size;
}

function* changelog(walk: Walk, tag: number, { depth }: Position): Parse<number> {
  const { input } = walk;
  const isShort = hasShortChangelogs(walk);
  yield* keyGroupRange(walk);
  if (!isShort) yield* input.i64(); // The checkpointed size
  // Later checkpoints build on both the materialized state and the changes since.
  const inner = { depth: depth + 1, inSharedList: true };
  let size = 0;
  for (let lists = 2; lists > 0; lists--) {
    for (let left = yield* input.count(); left > 0; left--) size += (yield* keyedHandle(walk, inner)) ?? 0;
  }
  if (isShort) return size;
  yield* input.i64(); // The materialization's id
  if (tag === KeyedTag.changelog) yield* input.i64(); // The checkpoint id
  yield* input.utf(); // The handle's id
  return size;
}

function* changesInMemory(walk: Walk): Parse<number> {
  const { input } = walk;
  const isShort = hasShortChangelogs(walk);
  yield* keyGroupRange(walk);
  yield* input.i64(); // The first sequence number
  yield* input.i64(); // The last
  let size = 0;
  for (let left = yield* input.count(8); left > 0; left--) {
    yield* input.i32(); // The key group
    size += yield* input.skipList(1);
  }
  if (!isShort) yield* input.utf(); // The handle's id
  return size;
}

function* changesInFiles(walk: Walk, tag: number, { depth }: Position): Parse<number> {
  const { input } = walk;
  const isShort = hasShortChangelogs(walk);
  yield* keyGroupRange(walk);
  for (let left = yield* input.count(9); left > 0; left--) {
    yield* input.i64(); // The offset
    yield* streamHandle(walk, { depth, inSharedList: true });
  }
  // Only this handle's share of those files.
  const size = Math.max(0, Number(yield* input.i64()));
  if (isShort) return size;
  yield* input.i64(); // The checkpointed size
  yield* input.utf(); // The handle's id
  if (tag === KeyedTag.changesInFiles) yield* input.utf(); // The storage's name
  return size;
}

/** Also notes that the answer mattered. */
function hasShortChangelogs(walk: Walk): boolean {
  walk.met.changelog = true;
  return walk.layout === 'flink-1.14';
}

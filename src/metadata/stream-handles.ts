// Stream handles say where bytes of state are. Every other handle ends in them.
import type { Parse } from './decoder.ts';
import type { Walk } from './walk.ts';

export const StreamTag = {
  none: 0,
  inline: 1,
  absolute: 2,
  keyGroups: 3,
  relative: 6,
  segment: 15,
  empty: 16,
} as const;

/** The size of a handle's state. Undefined for no handle, which differs from an empty one. */
export type StateSize = number | undefined;

export interface Position {
  depth: number;
  inSharedList: boolean;
}

export const TOP: Position = { depth: 0, inSharedList: false };

export function* streamHandle(walk: Walk, position = TOP): Parse<StateSize> {
  const { input } = walk;
  walk.checkDepth(position.depth);
  // A file's tag depends on where it is to point, so it is written with the path.
  const { echo } = input;
  input.echo = undefined;
  const tag = yield* input.u8();
  input.echo = echo;
  if (tag === StreamTag.absolute || tag === StreamTag.relative) {
    return yield* wholeFile(walk, tag === StreamTag.relative, position);
  }

  echo?.u8(tag);
  switch (tag) {
    case StreamTag.none:
      return undefined;
    case StreamTag.inline:
      return yield* inlineState(walk);
    case StreamTag.keyGroups:
      return yield* keyGroups(walk, position);
    case StreamTag.segment:
      return yield* segment(walk, position);
    case StreamTag.empty:
      return 0;
    default:
      throw walk.unknownTag('stream', tag);
  }
}

export function* inlineState(walk: Walk): Parse<number> {
  // The name often looks like a path, but no such file was ever written.
  yield* walk.input.utf();
  const length = yield* walk.input.skipList(1);
  walk.inlineBytes += length;
  return length;
}

export function* keyGroups(walk: Walk, position: Position): Parse<number> {
  yield* walk.input.i32(); // The first key group
  yield* walk.input.skipList(8); // An offset for each
  return (yield* streamHandle(walk, { ...position, depth: position.depth + 1 })) ?? 0;
}

/** Reads a path, and writes the one that `replace` gives for it. */
export function* replaceablePath({ input }: Walk, replace: (path: string) => string | undefined): Parse {
  const { echo } = input;
  input.echo = undefined;
  const path = yield* input.utf();
  input.echo = echo;
  const replacement = replace(path) ?? path;
  echo?.utf(replacement);
}

function* wholeFile({ input, visitor }: Walk, relative: boolean, { inSharedList }: Position): Parse<number> {
  const { echo } = input;
  input.echo = undefined;
  // The two forms have their fields in opposite orders.
  const sizeInFront = relative ? undefined : yield* input.i64();
  const path = yield* input.utf();
  const size = sizeInFront ?? (yield* input.i64());
  input.echo = echo;

  const mention = { path, relative, sizeBytes: Number(size), segmented: false, inSharedList };
  const target = visitor.file(mention) ?? mention;
  echo?.u8(target.relative ? StreamTag.relative : StreamTag.absolute);
  if (!target.relative) echo?.i64(size);
  echo?.utf(target.path);
  if (target.relative) echo?.i64(size);
  return Math.max(0, mention.sizeBytes);
}

function* segment(walk: Walk, { inSharedList }: Position): Parse<number> {
  const { input, visitor } = walk;
  const start = Number(yield* input.i64());
  const size = Number(yield* input.i64());
  if (start < 0 || size < 0) throw input.error('corrupt', 'a segment has a negative start or size');
  yield* input.i32(); // The scope
  yield* replaceablePath(
    walk,
    (path) => visitor.file({ path, relative: false, sizeBytes: start + size, segmented: true, inSharedList })?.path,
  );
  yield* input.utf(); // The logical file's id
  return size;
}

import type { Parse } from './decoder.ts';
import { keyedHandle } from './keyed-handles.ts';
import { inlineState, replaceablePath, type StateSize, streamHandle, StreamTag } from './stream-handles.ts';
import type { Operator } from './types.ts';
import type { Walk } from './walk.ts';

const MAX_KEY_GROUPS = 32768;
const OperatorTag = { none: 0, plain: 4, merged: 17 } as const;
const CHANNEL_TAGS = [
  { plain: 1, merged: 3 }, // Inputs
  { plain: 2, merged: 4 }, // Outputs
];

export function* operatorEntry(walk: Walk): Parse<Operator> {
  const { input, formatVersion } = walk;
  const name = (formatVersion >= 5 && (yield* input.utf())) || undefined;
  const uid = (formatVersion >= 5 && (yield* input.utf())) || undefined;
  const id = (yield* input.take(16)).toString('hex');
  const parallelism = yield* input.i32();
  const maxParallelism = yield* input.i32();
  if (parallelism < 1 || parallelism > maxParallelism || maxParallelism > MAX_KEY_GROUPS) {
    throw input.error('corrupt', `operator ${id} has parallelism ${parallelism} of at most ${maxParallelism}`);
  }
  if (formatVersion === 2) yield* input.i32(); // The chain's length
  const coordinatorSizeBytes = formatVersion === 2 ? undefined : yield* coordinator(walk);

  const count = yield* input.i32();
  const finished = formatVersion > 2 && count < 0;
  if (finished && coordinatorSizeBytes !== undefined) {
    throw input.error('corrupt', `operator ${id} is finished but has coordinator state`);
  }
  const subtasks = finished ? 0 : input.checkCount(count, 4);
  let size = coordinatorSizeBytes;
  for (let left = subtasks; left > 0; left--) {
    const stored = yield* input.i32();
    // A finished subtask is stored as its index's complement, with nothing after it.
    const index = stored < 0 && formatVersion > 2 ? ~stored : stored;
    if (index < 0 || index >= parallelism) {
      throw input.error('corrupt', `operator ${id} has a subtask ${index}, but parallelism ${parallelism}`);
    }
    if (stored >= 0) size = add(size, yield* subtask(walk));
  }
  const state = { stateSizeBytes: size ?? 0, hasState: size !== undefined, coordinatorSizeBytes };
  return { id, uid, name, parallelism, maxParallelism, ...state, finished, subtasks };
}

function add(a: StateSize, b: StateSize): StateSize {
  return b === undefined ? a : (a ?? 0) + b;
}

function* coordinator(walk: Walk): Parse<StateSize> {
  const tag = yield* walk.input.u8();
  if (tag === StreamTag.none) return undefined;
  if (tag === StreamTag.inline) return yield* inlineState(walk);
  throw walk.unknownTag('coordinator', tag);
}

function* subtask(walk: Walk): Parse<StateSize> {
  const { input, formatVersion } = walk;
  let size: StateSize;
  if (formatVersion === 2) {
    yield* input.i64(); // The duration
    if ((yield* input.i32()) !== 0) size = yield* streamHandle(walk); // State from before Flink 1.2
  }
  // Each comes twice: managed, then raw.
  for (let left = 2; left > 0; left--) if ((yield* input.i32()) !== 0) size = add(size, yield* operatorHandle(walk));
  for (let left = 2; left > 0; left--) size = add(size, yield* keyedHandle(walk));
  if (formatVersion === 2) return size;
  for (const tags of CHANNEL_TAGS) {
    for (let left = yield* input.count(); left > 0; left--) size = add(size, yield* channelHandle(walk, tags));
  }
  return size;
}

function* operatorHandle(walk: Walk): Parse<StateSize> {
  const { input } = walk;
  const tag = yield* input.u8();
  if (tag === OperatorTag.none) return undefined;
  if (tag !== OperatorTag.plain && tag !== OperatorTag.merged) throw walk.unknownTag('operator state', tag);
  for (let left = yield* input.count(7); left > 0; left--) {
    yield* input.utf(); // The state's name
    yield* input.u8(); // How it is redistributed
    yield* input.skipList(8); // Offsets
  }
  if (tag === OperatorTag.merged) {
    // The task-owned directory, then the shared one.
    for (let left = 2; left > 0; left--) yield* replaceablePath(walk, (path) => walk.visitor.directory(path));
    yield* input.u8(); // Whether it is empty
  }
  return (yield* streamHandle(walk)) ?? 0;
}

function* channelHandle(walk: Walk, tags: { plain: number; merged: number }): Parse<number> {
  const { input } = walk;
  walk.met.channel = true;
  const tag = walk.formatVersion >= 6 ? yield* input.u8() : tags.plain;
  if (tag !== tags.plain && tag !== tags.merged) throw walk.unknownTag('channel', tag);
  if (walk.layout !== 'flink-1.11') yield* input.i32(); // The subtask
  if (tag === tags.plain) {
    yield* input.i32(); // The gate or partition
    yield* input.i32(); // The channel or subpartition
    yield* input.skipList(8); // Offsets
  }
  // Many channels share one stream, so the stream's own size would count it many times.
  const size = Math.max(0, Number(yield* input.i64()));
  yield* streamHandle(walk);
  if (tag === tags.merged) yield* input.skipList(1); // The table of channels
  return size;
}

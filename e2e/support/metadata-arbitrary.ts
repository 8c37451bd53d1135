// Random valid _metadata files with every kind of handle, each with what a reader should find in it.
import * as fc from 'fast-check';
import { bytes, header, i32, i64, inline, join, NULL_PROPERTIES, u8, utf } from './metadata-bytes.ts';
import { absoluteFile, relativeFile, segment } from './metadata-bytes.ts';

/**
 * A piece of a file. `encode(move)` gives its bytes with each file and directory moved, `size` is its state's, and
 * `files` and `tags` are what it contains.
 */
function piece(tag, parts, own = {}) {
  const pieces = parts.flat(2).map((part) => (Buffer.isBuffer(part) ? { encode: () => part } : part));
  return {
    encode: (move) => join(pieces.map(({ encode }) => encode(move))),
    size: pieces.reduce((sum, { size = 0 }) => sum + size, 0),
    files: pieces.flatMap(({ files = [] }) => files),
    tags: [...(tag ? [tag] : []), ...pieces.flatMap(({ tags = [] }) => tags)],
    ...own,
  };
}

const tagged = (family, tag, parts, own) => piece(`${family}:${tag}`, [u8(tag), ...parts], own);
const build = (arbitraries, make) => fc.tuple(...arbitraries).map((values) => make(...values));
const few = (item) => fc.array(item, { maxLength: 2 });
const listOf = (item) => few(item).map((items) => piece('', [i32(items.length), items]));

const unit = fc.constantFrom('a', 'Z', ' ', '#', '\0', 'é', '\u07ff', '\u0800', '日', '😀', '\ud800');
const text = fc.string({ unit, maxLength: 5 });
const name = text.map(utf);
const long = fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n).map(i64);
const small = fc.nat(5000);
const int = small.map(i32);
const data = fc.uint8Array({ maxLength: 20 });
const range = fc.tuple(int, int);
const offsets = listOf(long);
// Few enough that files repeat.
const path = fc.oneof(fc.constantFrom('a', 'b'), text);

const none = (family) => fc.constant(tagged(family, 0, [], { isNone: true }));
const inlined = build([data, text], (state, id) => piece('stream:1', [inline(state, id)], { size: state.length }));

const wholeFile = build([path, fc.boolean(), small], (path, relative, size) =>
  piece(`stream:${relative ? 6 : 2}`, [], {
    size,
    files: [{ path, relative, sizeBytes: size }],
    encode(move) {
      const target = move.file({ path, relative });
      return (target.relative ? relativeFile : absoluteFile)(target.path, size);
    },
  }),
);

const segmentOfFile = build([path.map((path) => `merged/${path}`), small, small], (path, start, size) =>
  piece('stream:15', [], {
    size,
    files: [{ path, relative: false, sizeBytes: start + size }],
    encode: (move) => segment(move.file({ path, relative: false }).path, start, size),
  }),
);

const emptySegment = fc.constant(tagged('stream', 16, []));
const flatStream = fc.oneof(none('stream'), inlined, wholeFile, wholeFile, segmentOfFile, emptySegment);
const keyGroupStream = build([int, offsets, flatStream], (...parts) => tagged('stream', 3, parts));
const stream = fc.oneof(flatStream, flatStream, keyGroupStream);

const namedStates = listOf(fc.tuple(name, fc.nat(2).map(u8), offsets));
const directory = text.map((path) => ({ encode: (move) => utf(move.directory(path)) }));
const operatorHandle = fc.oneof(
  none('operator'),
  build([namedStates, stream], (...parts) => tagged('operator', 4, parts)),
  build([namedStates, directory, directory, fc.nat(1).map(u8), fc.oneof(segmentOfFile, emptySegment)], (...parts) =>
    tagged('operator', 17, parts),
  ),
);

function keyedHandle(layout, depth = 0) {
  const of = (tag, ...arbitraries) => build(arbitraries, (...parts) => tagged('keyed', tag, parts));
  const files = listOf(fc.tuple(name, stream));
  const isShort = layout === 'flink-1.14';
  const change = build([int, data], (group, state) => piece('', [group, bytes(state)], { size: state.length }));
  const inFiles = (tag, ...rest) =>
    build([range, listOf(fc.tuple(long, stream)), small, ...rest], (groups, parts, size, ...tail) =>
      tagged('keyed', tag, [groups, parts, i64(size), tail], { size }),
    );
  const handles = [
    none('keyed'),
    of(3, int, offsets, stream),
    of(7, int, offsets, stream),
    of(12, int, offsets, stream, name),
    of(5, long, name, range, stream, files, files),
    of(11, long, name, range, long, stream, files, files, name),
    of(9, range, long, long, listOf(change), ...(isShort ? [] : [name])),
    ...(isShort ? [inFiles(10)] : [inFiles(10, long, name), inFiles(13, long, name, name)]),
  ];
  if (depth === 2) return fc.oneof(...handles);
  const inner = listOf(keyedHandle(layout, depth + 1));
  if (isShort) return fc.oneof(...handles, of(8, range, inner, inner));
  return fc.oneof(
    ...handles,
    of(8, range, long, inner, inner, long, name),
    of(14, range, long, inner, inner, long, long, name),
  );
}

function channels(version, layout, plainTag) {
  const indexes = fc.tuple(int, int, ...(layout === 'flink-1.11' ? [] : [int]));
  const plain = build([indexes, offsets, small, stream], (numbers, at, size, state) => {
    const parts = [numbers, at, i64(size), state];
    return version < 6 ? piece('channel:0', parts, { size }) : tagged('channel', plainTag, parts, { size });
  });
  const merged = build([int, small, stream, data], (index, size, state, table) =>
    tagged('channel', plainTag + 2, [index, i64(size), state, bytes(table)], { size }),
  );
  return few(version < 6 ? plain : fc.oneof(plain, merged));
}

function subtask(version, layout) {
  const optional = (handle) => fc.option(handle, { freq: 2 });
  const flagged = (handle) => (handle ? [i32(1), handle] : [i32(0)]);
  const [operatorState, keyed] = [optional(operatorHandle), keyedHandle(layout)];
  const rest = version === 2 ? [long, optional(stream)] : [channels(version, layout, 1), channels(version, layout, 2)];
  return build([operatorState, operatorState, keyed, keyed, ...rest], (managed, raw, managedKeyed, rawKeyed, a, b) => {
    const state = [flagged(managed), flagged(raw), managedKeyed, rawKeyed];
    const parts = version === 2 ? [a, flagged(b), ...state] : [...state, i32(a.length), a, i32(b.length), b];
    const handles = [managed, raw, managedKeyed, rawKeyed, ...(version === 2 ? [b] : [...a, ...b])];
    return piece('', parts, { hasState: handles.some((handle) => handle && !handle.isNone) });
  });
}

function operator(version, layout) {
  const isOld = version === 2;
  const entries = few(isOld ? subtask(version, layout) : fc.option(subtask(version, layout)));
  const label = version >= 5 ? text : fc.constant('');
  const fields = [label, label, fc.uint8Array({ minLength: 16, maxLength: 16 }), fc.integer({ min: 2, max: 32768 })];
  const state = fc.tuple(isOld ? fc.constant(null) : fc.option(inlined, { freq: 2 }), entries);
  return build([...fields, isOld ? state : fc.option(state)], (name, uid, id, maxParallelism, running) => {
    const [coordinator, subtasks] = running ?? [null, []];
    const whole = piece(running ? '' : 'finished', [
      version >= 5 ? [utf(name), utf(uid)] : [],
      [Buffer.from(id), i32(2), i32(maxParallelism), isOld ? i32(1) : (coordinator ?? u8(0))],
      i32(running ? subtasks.length : -1),
      subtasks.map((entry, index) => (entry ? [i32(index), entry] : piece('finished subtask', [i32(-index - 1)]))),
    ]);
    const expected = {
      ...{ id: Buffer.from(id).toString('hex'), name: name || undefined, uid: uid || undefined },
      ...{ parallelism: 2, maxParallelism, finished: !running, stateSizeBytes: whole.size },
      hasState: coordinator !== null || subtasks.some((entry) => entry?.hasState),
    };
    return { ...whole, expected };
  });
}

const masterState = build([int, name, data], (version, hook, state) =>
  piece('master', [i32(0xc96b1696), bytes(join(version, hook, bytes(state)))]),
);

export const STAY = { file: (file) => file, directory: (path) => path };

export function metadataFile(version, layout = 'current') {
  const checkpointId = fc.maxSafeNat();
  return build([checkpointId, listOf(masterState), few(operator(version, layout))], (id, masters, operators) => ({
    ...piece('', [header(version, id), masters, i32(operators.length), operators, version >= 4 ? NULL_PROPERTIES : []]),
    expected: { formatVersion: version, checkpointId: id, operators: operators.map(({ expected }) => expected) },
  }));
}

export const anyMetadataFile = fc.oneof(
  ...[2, 3, 4, 5, 6].map((version) => metadataFile(version)),
  metadataFile(3, 'flink-1.11'),
  metadataFile(3, 'flink-1.14'),
);

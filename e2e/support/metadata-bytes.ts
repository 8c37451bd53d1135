// Spells out _metadata files for tests. It shares no code with src/metadata, so that it can check it.
export const join = (...parts) => Buffer.concat(parts.flat());
export const u8 = (value) => Buffer.of(value);
export const i32 = (value) => Buffer.from(BigInt.asUintN(32, BigInt(value)).toString(16).padStart(8, '0'), 'hex');
export const i64 = (value) => Buffer.from(BigInt.asUintN(64, BigInt(value)).toString(16).padStart(16, '0'), 'hex');
export const bytes = (data) => join(i32(data.length), Buffer.from(data));
export const list = (items) => join(i32(items.length), items);

export function utf(text) {
  const units = /^[ -~]*$/.test(text) ? [Buffer.from(text)] : text.split('').map(encodeUnit);
  const body = join(units);
  return join(Buffer.of(body.length >> 8, body.length & 0xff), body);
}

function encodeUnit(character) {
  const unit = character.charCodeAt(0);
  if (unit === 0) return Buffer.of(0xc0, 0x80);
  if (character.isWellFormed()) return Buffer.from(character);
  return Buffer.of(0xed, 0x80 + ((unit >> 6) % 64), 0x80 + (unit % 64));
}

export const NONE = u8(0);
export const NULL_PROPERTIES = Buffer.from('aced000570', 'hex');

export const inline = (data, name = 'inline') => join(u8(1), utf(name), bytes(data));
export const absoluteFile = (path, size) => join(u8(2), i64(size), utf(path));
export const relativeFile = (path, size) => join(u8(6), utf(path), i64(size));
export const segment = (path, start, size) => join(u8(15), i64(start), i64(size), i32(1), utf(path), utf('logical'));

/** An incremental keyed handle over these streams. */
export function incremental({ shared = [], own = [] }) {
  const files = (streams) => list(streams.map((stream) => join(utf('000001.sst'), stream)));
  return join(u8(11), i64(1), utf('backend'), i32(0), i32(128), i64(0), NONE, files(shared), files(own), utf('id'));
}

export function header(version, checkpointId = 7) {
  return join(Buffer.from('4960672d', 'hex'), i32(version), i64(checkpointId));
}

/** Format 5 or 6, up to the first subtask's index. */
export function operatorHead({
  id = 1,
  uid = '',
  name = '',
  parallelism = 1,
  maxParallelism = 128,
  subtasks = 1,
} = {}) {
  return join(utf(name), utf(uid), i64(0), i64(id), i32(parallelism), i32(maxParallelism), NONE, i32(subtasks));
}

/** Format 3 or later, with its index. */
export function subtask({ index = 0, operatorState = undefined, keyed = NONE } = {}) {
  return join(i32(index), operatorState ? [i32(1), operatorState] : i32(0), i32(0), keyed, NONE, list([]), list([]));
}

/** A format 6 file of operators with one subtask each. */
export function metadataOf(...operators) {
  const entries = operators.map((operator) => join(operatorHead(operator), subtask(operator)));
  return join(header(6), list([]), list(entries), NULL_PROPERTIES);
}

/** A file whose one operator has these streams. */
export const metadataWith = (...streams) => metadataOf({ keyed: incremental({ own: streams }) });

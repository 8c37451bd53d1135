import { MAX_TAKE_BYTES, type Parse } from './decoder.ts';
import { MetadataError } from './errors.ts';
import { MAX_OPERATORS } from './limits.ts';
import { operatorEntry } from './operators.ts';
import { decodeProperties } from './properties.ts';
import type { MasterState, Properties } from './types.ts';
import { NEWEST_FORMAT, type Walk } from './walk.ts';

const MAGIC = Buffer.from('4960672d', 'hex');
const MASTER_STATE_MAGIC = 0xc96b1696 | 0;

/** Walks a whole file, to its last byte. */
export function* metadataFile(walk: Walk): Parse<Properties & { checkpointId: number }> {
  const { input, visitor } = walk;
  walk.formatVersion = yield* header(walk);
  const checkpointId = Number(yield* input.i64());
  if (checkpointId < 0) throw input.error('corrupt', 'the checkpoint id is negative');
  if (!Number.isSafeInteger(checkpointId)) throw input.error('too-large', 'the checkpoint id is 2^53 or more');

  for (let left = yield* entryCount(walk, 'master states'); left > 0; left--) {
    const state = yield* masterState(walk);
    visitor.masterState?.(state);
  }
  for (let left = yield* entryCount(walk, 'operators'); left > 0; left--) {
    const operator = yield* operatorEntry(walk);
    visitor.operator?.(operator);
  }

  const properties = walk.formatVersion >= 4 ? yield* trailer(walk) : guessProperties(walk);
  // Flink ignores further bytes, and so do we, unless ending exactly is what shows that the layout was the right one.
  if (input.remaining > 0 && walk.otherLayouts.length > 0)
    throw input.error('corrupt', 'bytes follow the last operator');
  yield* input.skip(input.remaining);
  return { checkpointId, ...properties };
}

function* header({ input }: Walk): Parse<number> {
  if (input.remaining === 0) throw input.error('corrupt', 'it is empty');
  const start = yield* input.take(Math.min(MAGIC.length, input.remaining));
  if (!start.equals(MAGIC.subarray(0, start.length))) {
    throw new MetadataError('foreign', 0, `it starts with ${start.toString('hex')} and not ${MAGIC.toString('hex')}`);
  }
  const version = yield* input.i32();
  if (version >= 2 && version <= NEWEST_FORMAT) return version;
  if (version < 1 || version > 0xff) throw input.error('corrupt', `${version} is no format version`);
  if (version > 1)
    throw input.error('unsupported', `it has format ${version}, and the newest known is ${NEWEST_FORMAT}`);
  throw input.error(
    'unsupported',
    'it has format 1, of Flink 1.2',
    'Restore it on Flink 1.3 and take a new savepoint.',
  );
}

function* entryCount({ input }: Walk, what: string): Parse<number> {
  const count = yield* input.count(18);
  if (count > MAX_OPERATORS) throw input.error('too-large', `it has ${count} ${what}, more than ${MAX_OPERATORS}`);
  return count;
}

function* masterState({ input }: Walk): Parse<MasterState> {
  if ((yield* input.i32()) !== MASTER_STATE_MAGIC) throw input.error('corrupt', 'a master state lacks its marker');
  const length = yield* input.count();
  const end = input.offset + length;
  const state = { version: yield* input.i32(), name: yield* input.utf(), sizeBytes: yield* input.skipList(1) };
  if (input.offset !== end) throw input.error('corrupt', 'a master state does not have its stated length');
  return state;
}

function* trailer({ input }: Walk): Parse<Properties> {
  const { offset, remaining } = input;
  const properties = decodeProperties(yield* input.take(Math.min(remaining, MAX_TAKE_BYTES)));
  if (properties) return properties;
  if (remaining > MAX_TAKE_BYTES) return { kind: 'unknown' };
  throw new MetadataError('corrupt', offset, 'the properties at its end are cut off or garbled');
}

/** Formats 2 and 3 do not state their kind, but some handles occur in one kind only. */
function guessProperties({ met }: Walk): Properties {
  if (met.channel || met.changelog) return { kind: 'checkpoint' };
  return met.canonical ? { kind: 'savepoint', formatType: 'CANONICAL' } : { kind: 'unknown' };
}

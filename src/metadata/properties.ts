import { FORMAT_TYPES } from '../api/names.ts';
import { BrokenStream, type JavaObject, JavaStream, type JavaValue, UnfamiliarStream } from './java-stream.ts';
import type { Properties } from './types.ts';

const SAVEPOINT_TYPES = new Map<JavaValue | undefined, Properties['savepointType']>([
  ['NONE', 'Intermediate'],
  ['SUSPEND', 'Stop'],
  ['TERMINATE', 'Drain'],
]);

/** Reads the trailer of formats 4 and later. Undefined if Flink would fail on it. */
export function decodeProperties(trailer: Buffer): Properties | undefined {
  try {
    return describe(asObject(asObject(new JavaStream(trailer).read())?.fields.get('checkpointType')));
  } catch (error) {
    if (error instanceof BrokenStream) return undefined;
    if (error instanceof UnfamiliarStream) return { kind: 'unknown' };
    throw error;
  }
}

function describe(type: JavaObject | undefined): Properties {
  if (type?.className.endsWith('.CheckpointType')) return { kind: 'checkpoint' };
  if (!type?.className.endsWith('.SavepointType')) return { kind: 'unknown' };
  return {
    kind: 'savepoint',
    savepointType: SAVEPOINT_TYPES.get(type.fields.get('postCheckpointAction')),
    formatType: FORMAT_TYPES.find((format) => format === type.fields.get('formatType')),
  };
}

function asObject(value: JavaValue | undefined): JavaObject | undefined {
  return value && typeof value === 'object' && 'className' in value ? value : undefined;
}

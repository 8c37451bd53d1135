import type { Decoder } from './decoder.ts';
import type { MetadataError } from './errors.ts';
import { MAX_NESTING } from './limits.ts';
import type { Layout, MasterState, Operator, Target } from './types.ts';

export const NEWEST_FORMAT = 6;

/** One handle's naming of a file. */
export interface Mention extends Target {
  /** Negative if Flink could not learn it. For a segment, where the segment ends. */
  sizeBytes: number;
  segmented: boolean;
  inSharedList: boolean;
}

/** Hears what a walk finds. `file` and `directory` may answer with what to write instead. */
export interface Visitor {
  file(mention: Mention): Target | undefined;
  directory(path: string): string | undefined;
  operator?(operator: Operator): void;
  masterState?(state: MasterState): void;
}

/** The state of one pass over a file. Reading and rewriting are the same walk with different visitors. */
export class Walk {
  readonly input: Decoder;
  readonly layout: Layout;
  readonly visitor: Visitor;
  formatVersion = 0;
  inlineBytes = 0;
  /** The handles met that tell the kind of snapshot, or that an old Flink laid out differently. */
  readonly met = { channel: false, changelog: false, canonical: false };

  constructor(input: Decoder, layout: Layout, visitor: Visitor) {
    this.input = input;
    this.layout = layout;
    this.visitor = visitor;
  }

  /** The old layouts that could also account for what was read so far. */
  get otherLayouts(): Layout[] {
    if (this.formatVersion !== 3) return [];
    return [
      ...(this.met.channel ? ['flink-1.11' as const] : []),
      ...(this.met.changelog ? ['flink-1.14' as const] : []),
    ];
  }

  unknownTag(family: string, tag: number): MetadataError {
    // Flink adds tags, counting upwards, without raising the version. Only the newest format can still get any.
    const mayBeNew = this.formatVersion === NEWEST_FORMAT && tag < 32;
    return this.input.error(mayBeNew ? 'unsupported' : 'corrupt', `a ${family} handle has the unknown tag ${tag}`);
  }

  checkDepth(depth: number): void {
    if (depth > MAX_NESTING) throw this.input.error('too-large', `handles nest more than ${MAX_NESTING} deep`);
  }
}

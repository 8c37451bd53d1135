import type { FORMAT_TYPES } from '../api/names.ts';

/** Gives the file from its first byte. It may be called more than once. */
export type OpenMetadata = () => Promise<AsyncIterable<Uint8Array>>;

/** Flink 1.11 wrote channel handles, and 1.14 changelog handles, in layouts of their own under format 3. */
export type Layout = 'current' | 'flink-1.11' | 'flink-1.14';

export interface Operator {
  /** 32 hex digits, as Flink prints it. */
  id: string;
  /** Stored from Flink 2.0, like the name. */
  uid?: string;
  name?: string;
  parallelism: number;
  maxParallelism: number;
  /** Inline and in files, the coordinator's included. */
  stateSizeBytes: number;
  /** Whether Flink refuses to drop it without allowNonRestoredState. State of 0 bytes counts. */
  hasState: boolean;
  finished: boolean;
  coordinatorSizeBytes?: number;
  /** Those with an entry, which may be fewer than the parallelism. */
  subtasks: number;
}

export interface Target {
  path: string;
  /** To the directory that holds `_metadata`. */
  relative: boolean;
}

export interface Reference extends Target {
  sizeBytes: number;
  /** False if `sizeBytes` is only the least size: for segments, or when Flink recorded none. */
  sizeIsExact: boolean;
  /** A merged file, which can be named only by an absolute path. */
  segmented: boolean;
  /** Other snapshots may need it too. Never so for a relative file, such as the SST file of a native savepoint. */
  shared: boolean;
  /** How many handles name it. */
  mentions: number;
}

/** One that Flink's file merging manages, and may delete. */
export interface ManagedDirectory {
  path: string;
  mentions: number;
}

export interface MasterState {
  name: string;
  version: number;
  sizeBytes: number;
}

export interface Properties {
  kind: 'savepoint' | 'checkpoint' | 'unknown';
  savepointType?: 'Intermediate' | 'Stop' | 'Drain';
  formatType?: (typeof FORMAT_TYPES)[number];
}

export interface Metadata extends Properties {
  formatVersion: number;
  layout: Layout;
  checkpointId: number;
  masterStates: MasterState[];
  operators: Operator[];
  /** Each file once, in the order of first mention. */
  references: Reference[];
  directories: ManagedDirectory[];
  /** State held in `_metadata` itself. */
  inlineBytes: number;
}

import { existsSync, readFileSync } from 'node:fs';
import { eventually, type WaitOptions } from './wait.ts';

/** The classes in tools/java. AsyncCounter needs Flink 2.2. */
export type EntryClass = 'Counter' | 'AsyncCounter' | 'SqlJob';

export const JOB_JARS = { Counter: 'counter-job', AsyncCounter: 'async-counter-job', SqlJob: 'sql-job' } as const;

export interface CounterOptions {
  /** The count file. */
  out?: string;
  /** The size of the keyed state. Pieces under 20 KB are inlined in _metadata. */
  stateBytes?: number;
  /** Further stateful operators, with the uids extra-0, extra-1 and so on. */
  extraOperators?: number;
  /** The uid of one of those to leave out. */
  without?: string;
  /**
   * A file that may hold a number. A run that restores a lower count counts nothing and fails after 2 s, like a job
   * whose source no longer has the stored position.
   */
  oldestPositionFile?: string;
  /** The job is not submitted until this file exists. */
  submitAfterFile?: string;
  /** The counting task stays INITIALIZING until this file exists. */
  initializeAfterFile?: string;
  /** The counting task fails each time it initializes, so the job never runs. */
  broken?: boolean;
}

/** What one start of the counting task wrote. */
export interface CountRun {
  /** 1 after an empty start, and otherwise one more than the restored count. */
  first: number;
  last: number;
  /** The count that each checkpoint and savepoint holds, by checkpoint id. */
  snapshots: Map<number, number>;
}

export function counterArgs(options: CounterOptions = {}): string[] {
  const flags = {
    '--out': options.out,
    '--state-bytes': options.stateBytes,
    '--extra-operators': options.extraOperators,
    '--without': options.without,
    '--oldest-position-file': options.oldestPositionFile,
    '--submit-after-file': options.submitAfterFile,
    '--initialize-after-file': options.initializeAfterFile,
    '--broken': options.broken,
  };
  return Object.entries(flags).flatMap(([flag, value]) => (value === undefined ? [] : [flag, String(value)]));
}

/** The runs in a count file, oldest first. They may overlap in time. */
export function readRuns(file: string): CountRun[] {
  const runs = new Map<string, CountRun>();
  const completeLines = existsSync(file) ? readFileSync(file, 'utf8').split('\n').slice(0, -1) : [];
  for (const line of completeLines) {
    const [id = '', event, ...numbers] = line.split(' ');
    const count = Number(numbers.at(-1));
    const run = runs.get(id) ?? { first: count, last: count, snapshots: new Map() };
    runs.set(id, run);
    if (event === 'snapshot') run.snapshots.set(Number(numbers[0]), count);
    else run.last = count;
  }
  return [...runs.values()];
}

/** Waits until the run at `index` (from 0) has counted. */
export function waitForRun(file: string, index = 0, options?: WaitOptions): Promise<CountRun> {
  return eventually(
    () => {
      const run = readRuns(file)[index];
      if (!run) throw new Error(`${file} has no run ${index} yet`);
      return run;
    },
    { timeout: 60_000, ...options },
  );
}

/** The count inside a local savepoint that the run took. A job started from it begins with one more. */
export function countInSavepoint(run: CountRun | undefined, savepointPath: string): number {
  const metadata = readFileSync(`${savepointPath.replace(/^file:(\/\/)?/, '')}/_metadata`);
  // The checkpoint id follows the magic number and the format version.
  const checkpointId = Number(metadata.readBigInt64BE(8));
  const count = run?.snapshots.get(checkpointId);
  if (count === undefined) throw new Error(`The run took no snapshot ${checkpointId}, which ${savepointPath} is`);
  return count;
}

// A job's runs. FKO names only the present job id, and Flink's settings can be read only while a JobManager is up, so
// the operator keeps both in an annotation on the job.
import type { ObjectMeta } from '../api/meta.ts';
import { Annotation } from '../api/names.ts';
import { snapshotDirectory } from '../storage/location.ts';
import { parseJsonObject } from '../util/json.ts';

export interface Run {
  jobId: string;
  /** The folder that holds its `chk-N` directories. */
  checkpoints?: string;
}

export interface RunHistory {
  /** Newest first. */
  runs: Run[];
  /** The `deployedAt` of the deploy whose JobManager gave these settings. Later ones may have given the same. */
  readAt?: number;
  /** That JobManager restored in the mode CLAIM or LEGACY. */
  claims?: true;
  /** When the last completed restore redeployed the job. It abandoned all older checkpoints. */
  restoredAt?: number;
}

export const MAX_RUNS = 5;

export function isJobId(text: unknown): text is string {
  return typeof text === 'string' && /^[0-9a-f]{32}$/i.test(text);
}

/** A manifest that was copied from another job brings that job's annotation along, so the uid must match. */
export function runHistoryOf({ uid, annotations }: Pick<ObjectMeta, 'uid' | 'annotations'>): RunHistory {
  const stored = parseJsonObject<Record<keyof RunHistory | 'uid', unknown>>(annotations?.[Annotation.runs]);
  if (!stored || stored.uid !== uid || !Array.isArray(stored.runs)) return { runs: [] };
  const numberIn = (value: unknown): number | undefined => (typeof value === 'number' ? value : undefined);
  return {
    runs: (stored.runs as (Partial<Record<keyof Run, unknown>> | null)[]).slice(0, MAX_RUNS).flatMap((run) => {
      const checkpoints = typeof run?.checkpoints === 'string' ? run.checkpoints : undefined;
      return isJobId(run?.jobId) ? [{ jobId: run.jobId, checkpoints }] : [];
    }),
    readAt: numberIn(stored.readAt),
    claims: stored.claims === true || undefined,
    restoredAt: numberIn(stored.restoredAt),
  };
}

export function formatRunHistory(uid: string, { runs, readAt, claims, restoredAt }: RunHistory): string {
  return JSON.stringify({ uid, runs: runs.slice(0, MAX_RUNS), readAt, claims, restoredAt });
}

/** Flink puts the job id into the paths of both checkpoints and savepoints. */
export function isOfRun(path: string, jobId: string | undefined): boolean {
  return path.includes(`/${jobId}/chk-`) || path.includes(`/savepoint-${jobId?.slice(0, 6)}-`);
}

/** The N of a path that ends in `chk-N`. */
export function checkpointIdOf(path: string): number | undefined {
  const [, digits] = /\/chk-(\d{1,15})(?:\/_metadata)?\/*$/.exec(path) ?? [];
  return digits === undefined ? undefined : Number(digits);
}

export function folderOf(checkpoint: string): string {
  return snapshotDirectory(checkpoint).replace(/\/[^/]*$/, '');
}

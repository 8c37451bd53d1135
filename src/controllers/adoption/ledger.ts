// Each path is adopted once, so a deleted record does not come back. The memory of that lives on FKO's own objects,
// for as long as they can name the path: a mark on each snapshot, and a list of digests on the job.
import { Annotation } from '../../api/names.ts';
import type { Job } from '../../fko/job.ts';
import { snapshotKey } from '../../storage/location.ts';
import { digest } from '../../util/digest.ts';

/** Beyond those in the job's history: for a second snapshot of a path, which comes soon after the first. */
const RECENT_DIGESTS = 32;

export function digestOf(path: string): string {
  return digest(snapshotKey(path), 10);
}

function ledgerOf(job: Job): string[] {
  return job.metadata.annotations?.[Annotation.adopted]?.split(',').filter(Boolean) ?? [];
}

export function isInLedger(job: Job | undefined, path: string): boolean {
  return job !== undefined && ledgerOf(job).includes(digestOf(path));
}

export function ledgerWith(job: Job, paths: string[]): string {
  const inHistory = new Set(job.history.map((entry) => digestOf(entry.path)));
  const digests = [...ledgerOf(job), ...paths.map(digestOf)];
  return digests.filter((digest, index) => inHistory.has(digest) || index >= digests.length - RECENT_DIGESTS).join(',');
}

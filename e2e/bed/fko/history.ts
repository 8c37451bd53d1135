import type { Resource } from './resource.ts';
import { settingsOf, type Settings } from './settings.ts';
import type { SnapshotObject } from './types.ts';

/** FKO's clean-up of a job's old savepoints, by count and by age. */
export async function cleanUpHistory(job: Resource): Promise<void> {
  const settings = settingsOf(job.configuration);
  const candidates = job.context
    .snapshots()
    .filter((snapshot) => isCandidate(snapshot, job.object.metadata.name))
    .sort((a, b) => createdAt(a) - createdAt(b) || a.metadata.name?.localeCompare(b.metadata.name ?? '') || 0);
  if (settings.cleanUp) {
    for (const snapshot of expiredSnapshots(candidates, settings)) await job.context.api.delete(snapshot);
  }
  await trimLegacyHistory(job, settings, candidates.filter(isCompleted).length);
}

// Matched by name alone, as FKO does: the kind is not compared.
function isCandidate({ metadata, spec }: SnapshotObject, jobName: string): boolean {
  const isAutomatic = ['PERIODIC', 'UPGRADE'].includes(metadata.labels?.['snapshot.trigger-type']);
  return isAutomatic && !!spec.savepoint && spec.jobReference?.name === jobName && !metadata.deletionTimestamp;
}

function expiredSnapshots(oldestFirst: SnapshotObject[], { maxCount, maxAgeMs }: Settings): SnapshotObject[] {
  const newestCompleted = oldestFirst.findLast(isCompleted);
  const expired: SnapshotObject[] = [];
  for (const snapshot of oldestFirst.slice(0, -1)) {
    const tooMany = oldestFirst.length - expired.length > maxCount;
    const tooOld = Date.now() - createdAt(snapshot) > maxAgeMs;
    if (snapshot !== newestCompleted && (tooMany || tooOld)) expired.push(snapshot);
  }
  return expired;
}

/** Disposes of the data whatever the trigger type. With clean-up off, entries still drop out of the list. */
async function trimLegacyHistory(job: Resource, settings: Settings, completedSnapshots: number): Promise<void> {
  const history = job.status.jobStatus.savepointInfo.savepointHistory;
  const spared = completedSnapshots > 0 ? 0 : 1;
  for (const { location, timeStamp } of history.slice(0, history.length - spared)) {
    const tooMany = history.length + completedSnapshots > settings.maxCount;
    if (!tooMany && Date.now() - timeStamp <= settings.maxAgeMs) return;
    if (settings.cleanUp) await job.cluster?.rest('/savepoint-disposal', { 'savepoint-path': location });
    history.shift();
  }
}

function isCompleted({ status }: SnapshotObject): boolean {
  return status?.state === 'COMPLETED';
}

function createdAt({ metadata }: SnapshotObject): number {
  return Date.parse(metadata.creationTimestamp);
}

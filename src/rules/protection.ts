// What retention skips whatever its rules say, and what a bucket's lifecycle rules are told to spare.
import type { SavepointRestore } from '../api/savepoint-restore.ts';
import type { Savepoint } from '../api/savepoint.ts';
import { isSynced } from '../api/synced.ts';
import type { Job } from '../fko/job.ts';
import { isDetachPending } from './detach.ts';
import { isForeign } from './imported.ts';
import { mayBeLastStateOf, nameFor, needOfRestores, relationOf } from './needs.ts';
import { goodCopiesOf, placesOf } from './places.ts';
import { deletionPolicyOf, pathKeyOf, isPinned, knownTimeOf, newestFirst } from './record.ts';
import { isGood } from './savepoint-state.ts';
import { putInOrder } from './start-order.ts';
import { isStartable } from './latest.ts';

/** At least the jobs and restores that have to do with a savepoint's path. */
export interface Usage {
  jobs: Job[];
  restores: SavepointRestore[];
}

interface Survivors {
  newest?: Savepoint;
  latest?: Savepoint;
  /** Differs from `latest` where times are unknown or equal, and the files settle the order. */
  latestByFiles?: Savepoint;
  /** Another cluster may delete its savepoints at any time. */
  newestOwn?: Savepoint;
  /** The newest copy in each store that a newer savepoint has not got to, with that store. */
  lastCopies: Map<Savepoint, string>;
}

const survivors = new WeakMap<Savepoint[], Survivors>();

/** A job's newest undamaged savepoint, and the one that `latest` means, which may be older. */
export function survivorsOf(ofJob: Savepoint[]): Survivors {
  if (!survivors.has(ofJob)) {
    const good = ofJob.filter(isGood).sort(newestFirst);
    const newestOwn = good.find((each) => !isForeign(each));
    survivors.set(ofJob, {
      newest: good[0],
      latest: good.find(isStartable),
      latestByFiles: leaderAmong(good.filter(isStartable)),
      newestOwn,
      lastCopies: lastCopiesAmong(good),
    });
  }
  return survivors.get(ofJob)!;
}

/** Why it must stay, as a phrase. This goes by the objects alone, and asks no JobManager. */
export function protectionOf(savepoint: Savepoint, ofJob: Savepoint[], usage: Usage): string | undefined {
  if (isPinned(savepoint)) return 'pinned';
  // Git would bring the record back, and that would take a new savepoint.
  if (isSynced(savepoint.metadata)) return 'synced from Git';
  if (!savepoint.status?.path) return undefined;
  if (isForeign(savepoint)) return 'another cluster owns it';
  if (deletionPolicyOf(savepoint) === 'Retain') return 'deletionPolicy is Retain';
  if (isDetachPending(savepoint)) return 'being detached';

  const { newest, latest, latestByFiles, newestOwn, lastCopies } = survivorsOf(ofJob);
  if (savepoint === newest) return "the job's newest";
  if (savepoint === latest || savepoint === latestByFiles) return 'what latest restores';
  if (savepoint === newestOwn) return "the job's newest that this cluster owns";
  // Damage can be mended, and a store that points at the wrong place makes everything look damaged.
  if (!newest || newestFirst(savepoint, newest) < 0) return 'no good savepoint is newer';
  const onlyCopyIn = lastCopies.get(savepoint);
  if (onlyCopyIn) return `the job's newest in SavepointStore ${onlyCopyIn}`;
  return placesOf(savepoint)
    .map((place) => useOf(place, usage))
    .find(Boolean);
}

function leaderAmong(startable: Savepoint[]): Savepoint | undefined {
  const points = startable.map((record) => ({ record, path: record.status!.path!, takenAt: knownTimeOf(record) }));
  return putInOrder(points).ordered[0]?.record;
}

/** While copying lags or fails, retention must not empty the store that is there for a disaster. */
function lastCopiesAmong(newestToOldest: Savepoint[]): Map<Savepoint, string> {
  const lastCopies = new Map<Savepoint, string>();
  const [wanted, reached] = [new Set<string>(), new Set<string>()];
  for (const savepoint of newestToOldest) {
    for (const { store } of goodCopiesOf(savepoint)) {
      if (!store || reached.has(store)) continue;
      reached.add(store);
      if (wanted.has(store)) lastCopies.set(savepoint, store);
    }
    for (const store of savepoint.spec.copies ?? []) wanted.add(store);
  }
  return lastCopies;
}

function useOf(savepoint: Savepoint, { jobs, restores }: Usage): string | undefined {
  const key = pathKeyOf(savepoint);
  const restore = needOfRestores(savepoint, restores);
  if (restore) return restore.message;
  if (savepoint.status!.claimed) return 'claimed by a job';
  const resuming = jobs.find((job) => relationOf(job, key) === 'resume-point' || mayBeLastStateOf(job, savepoint));
  if (resuming) return `${nameFor(savepoint, resuming)} would start from it`;
  const naming = jobs.find((job) => relationOf(job, key));
  return naming && `${nameFor(savepoint, naming)} names it in its spec or status`;
}

// The controllers that find FKO's savepoints: one for its snapshot objects, one for each kind of job's history.
import { type Job, referenceTo } from '../../fko/job.ts';
import { isAdoptable, isDisposing, type StateSnapshot } from '../../fko/snapshot.ts';
import { heldKeys } from '../../rules/record.ts';
import { MINUTE } from '../../util/time.ts';
import type { Controller } from '../runtime/controller.ts';
import type { World } from '../world.ts';
import type { Adopter } from './adopter.ts';

export function snapshotFinder(world: World, adopter: Adopter): Controller<StateSnapshot> {
  return {
    name: 'adopt-snapshot',
    source: world.snapshots,
    concurrency: 4,

    watch(enqueue) {
      world.jobs.onChange(({ before, after }) => {
        if (!after || before?.wantsAdoption === after.wantsAdoption) return;
        for (const snapshot of world.snapshotsOf(after)) enqueue(snapshot);
      });
      // A snapshot that was left to a new record may have come too late for that record's pass.
      world.savepoints.cache.onChange(({ before, after }) => {
        if (!before || before.status?.state || !after?.status?.state) return;
        for (const snapshot of heldKeys(after).flatMap(world.snapshotsAt)) enqueue(snapshot);
      });
    },

    async reconcile(snapshot) {
      const { metadata, job, savepoint, adopted, disposes } = snapshot;
      if (!job || !savepoint || (adopted && !disposes) || isDisposing(snapshot)) return {};
      if (isAdoptable(snapshot, world.jobs.get(metadata.namespace, job))) {
        await adopter.propose(metadata.namespace, job, savepoint, snapshot);
      }
      return {};
    },
  };
}

export function historyFinder(world: World, adopter: Adopter, kind: Job['kind']): Controller<Job> {
  return {
    name: `adopt-history-${kind.toLowerCase()}`,
    source: world.jobs.informers[kind],
    concurrency: 4,

    async reconcile(job) {
      const { namespace } = job.metadata;
      const { ledger } = adopter;
      for (const entry of job.wantsAdoption === false ? [] : job.history) {
        if (!ledger.has(job, entry.path)) await adopter.propose(namespace, referenceTo(job), entry);
      }
      if (ledger.owes(job)) await ledger.write(namespace, referenceTo(job), []);
      return { requeueAfterMs: ledger.owes(job) ? MINUTE : undefined };
    },
  };
}

import type { Source } from '../../kube/informer.ts';
import { heldKeys, homeOf, type SavepointRecord } from '../../rules/record.ts';
import type { Controller } from '../runtime/controller.ts';
import type { Outcome } from '../runtime/outcome.ts';
import type { World } from '../world.ts';
import { decideCustody } from './decide.ts';

/** Keeps a record's finalizer on, and its status true about who needs its data and who could destroy it. */
export function custodyController<T extends SavepointRecord>(world: World, source: Source<T>): Controller<T> {
  return {
    name: `custody-${source.type.kind.toLowerCase()}`,
    source,
    concurrency: 8,

    watch(enqueue) {
      world.onNeighbourChange(source.type, enqueue);
    },

    reconcile(record) {
      if (!record.status?.path || record.metadata.deletionTimestamp) return Promise.resolve({});
      const key = heldKeys(record)[0]!;
      const snapshots = world
        .snapshotsAt(key)
        .filter(({ metadata }) => metadata.namespace === homeOf(record)?.namespace);
      return Promise.resolve(decideCustody(record, { jobs: world.jobsAround(record), snapshots }) as Outcome<T>);
    },
  };
}

import type { Source } from '../../kube/informer.ts';
import { type SavepointRecord, tenantOf } from '../../rules/record.ts';
import type { Controller } from '../runtime/controller.ts';
import type { StoreAccess } from '../store-access.ts';
import type { World } from '../world.ts';
import { decideVerified, verificationDueAt } from './decide.ts';
import { verifyThroughStore } from './look.ts';

/** Checks a record's files through a store, once it has a path and whenever asked. */
export function verificationController<T extends SavepointRecord>(
  world: World,
  access: StoreAccess,
  source: Source<T>,
): Controller<T> {
  return {
    name: `verification-${source.type.kind.toLowerCase()}`,
    source,
    concurrency: 8,

    watch(enqueue) {
      world.onStoresChange(() => {
        for (const record of source.cache.values()) {
          if (verificationDueAt(record) !== undefined) enqueue(record, { background: true });
        }
      });
    },

    async reconcile(record) {
      const dueAt = verificationDueAt(record);
      if (dueAt === undefined) return {};
      if (dueAt > Date.now()) return { requeueAfterMs: dueAt - Date.now() };
      const finding = await verifyThroughStore({ world, access }, tenantOf(record), record.status!.path!);
      return decideVerified(record, finding, Date.now());
    },
  };
}

import type { Source } from '../../kube/informer.ts';
import { type SavepointRecord, tenantOf } from '../../rules/record.ts';
import { verifySnapshot } from '../../snapshot/verify.ts';
import { StorageError } from '../../storage/storage.ts';
import type { Controller } from '../runtime/controller.ts';
import type { Outcome } from '../runtime/outcome.ts';
import type { StoreAccess } from '../store-access.ts';
import type { World } from '../world.ts';
import { decideVerified, type Finding, verificationDueAt } from './decide.ts';

/** Checks a record's files through a store, once it has a path and whenever asked. */
export function verificationController<T extends SavepointRecord>(
  world: World,
  access: StoreAccess,
  source: Source<T>,
): Controller<T> {
  async function look(record: T): Promise<Finding | undefined> {
    const grant = world.grantFor(tenantOf(record), record.status!.path!);
    if (!grant) return undefined;
    try {
      return await verifySnapshot((await access.open(grant)).storage, grant.location);
    } catch (error) {
      if (!(error instanceof StorageError)) throw error;
      return { verdict: 'unknown', reason: 'AccessDenied', message: error.message };
    }
  }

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
      return decideVerified(record, await look(record), Date.now()) as Outcome<T>;
    },
  };
}

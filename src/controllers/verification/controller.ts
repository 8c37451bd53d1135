import { isDeepStrictEqual } from 'node:util';
import { SAVEPOINTS } from '../../api/names.ts';
import { referenceTo } from '../../fko/job.ts';
import type { Source } from '../../kube/informer.ts';
import { strictest } from '../../rules/policy.ts';
import { isAttached, type SavepointRecord, tenantOf } from '../../rules/record.ts';
import { parseDuration } from '../../util/time.ts';
import type { Controller } from '../runtime/controller.ts';
import type { StoreAccess } from '../store-access.ts';
import type { World } from '../world.ts';
import { decideVerified, verificationDueAt } from './decide.ts';
import { verifyThroughStore } from './look.ts';

/** Checks a record's files through a store, once it has a path, whenever asked, and as often as a policy says. */
export function verificationController<T extends SavepointRecord>(
  world: World,
  access: StoreAccess,
  source: Source<T>,
): Controller<T> {
  function dueAtOf(record: SavepointRecord): number | undefined {
    const policies = isAttached(record) ? world.policiesOf(record.metadata.namespace, record.spec.jobReference) : [];
    const interval = strictest(policies, ({ verifyInterval }) =>
      verifyInterval ? parseDuration(verifyInterval) : undefined,
    );
    return verificationDueAt(record, interval?.value);
  }

  return {
    name: `verification-${source.type.kind.toLowerCase()}`,
    source,
    concurrency: 8,

    watch(enqueue) {
      const wake = (records: Iterable<SavepointRecord>): void => {
        for (const record of records) if (dueAtOf(record) !== undefined) enqueue(record, { background: true });
      };
      world.onStoresChange(() => wake(source.cache.values()));
      if (source.type !== SAVEPOINTS) return;
      world.onPoliciesChange((namespace) => wake(world.savepointsIn(namespace)));
      world.jobs.onChange(({ before, after }) => {
        if (!after || isDeepStrictEqual(before?.metadata.labels, after.metadata.labels)) return;
        wake(world.savepointsOf(after.metadata.namespace, referenceTo(after)));
      });
    },

    async reconcile(record) {
      const dueAt = dueAtOf(record);
      if (dueAt === undefined) return {};
      if (dueAt > Date.now()) return { requeueAfterMs: dueAt - Date.now() };
      const finding = await verifyThroughStore({ world, access }, tenantOf(record), record.status!.path!);
      return decideVerified(record, finding, Date.now());
    },
  };
}

import { Finalizer } from '../../api/names.ts';
import type { JobManagers } from '../../fko/jobmanagers.ts';
import type { KubeClient } from '../../kube/client.ts';
import type { Source } from '../../kube/informer.ts';
import { findNeed, memoryOf, type Need } from '../../rules/needs.ts';
import { deletionPolicyOf, heldKeys, type SavepointRecord } from '../../rules/record.ts';
import type { Logger } from '../../util/logger.ts';
import { eraseTags } from '../paimon/erase-tags.ts';
import type { Gateways } from '../paimon/gateways.ts';
import type { Controller } from '../runtime/controller.ts';
import type { StoreAccess } from '../store-access.ts';
import { isTornDown } from '../teardown.ts';
import type { World } from '../world.ts';
import { type Fate, fateAfter, fateByNeed, fateByRecord, outcomeOf } from './decide.ts';
import { Eraser } from './eraser.ts';
import { gatherUsers } from './gather-need.ts';

interface Services {
  world: World;
  client: KubeClient;
  access: StoreAccess;
  jobManagers: JobManagers;
  gateways: Gateways;
  logger: Logger;
}

function awaitsUs({ metadata }: SavepointRecord): boolean {
  return metadata.deletionTimestamp !== undefined && metadata.finalizers?.includes(Finalizer.data) === true;
}

/** Settles what becomes of a deleted record's data, and only then lets the record go. */
export function deletionController<T extends SavepointRecord>(services: Services, source: Source<T>): Controller<T> {
  const { world, client, logger } = services;
  const eraser = new Eraser(world, services.access, services.jobManagers);
  const waiting = source.cache.index((record) => (awaitsUs(record) ? ['all'] : []));

  async function erase(record: T, need: Need | undefined): Promise<Fate> {
    const erasure = await eraser.erase(record);
    // Afterwards, so that data which stays keeps its tags.
    const tags = erasure.result === 'erased' ? await eraseTags(services, record) : undefined;
    return fateAfter(record, erasure, need, tags);
  }

  async function fateOf(record: T): Promise<Fate> {
    const tornDown = await isTornDown(client, source.type, record);
    // Once the data has gone, or Flink has been asked, only that result says what is true.
    const committed = eraser.isCommitted(record);
    const settled = committed && !tornDown ? undefined : fateByRecord(record, tornDown);
    if (settled?.kind === 'release' && !tornDown && deletionPolicyOf(record) === 'Delete') {
      await eraser.tidyFailedAttempt(record);
    }
    if (settled) return settled;

    const users = await gatherUsers(services, record);
    const need = findNeed(record, users, Date.now());
    const spared = committed ? undefined : fateByNeed(record, need);
    const fate = spared ?? (await erase(record, need));
    const jobs = users.jobs.map(({ job }) => job);
    return fate.kind === 'wait' ? { ...fate, remember: memoryOf(record, jobs) } : fate;
  }

  return {
    name: `deletion-${source.type.kind.toLowerCase()}`,
    source,
    concurrency: 32,
    groupOf: (record) => heldKeys(record)[0] ?? record.metadata.uid,

    watch(enqueue) {
      source.cache.onChange(({ before, after }) => before && !after && eraser.forget(before));
      world.onNeighbourChange(source.type, (record) => awaitsUs(record) && enqueue(record));
      world.onStoresChange(() => waiting('all').forEach((record) => enqueue(record)));
    },

    async reconcile(cached) {
      if (!awaitsUs(cached)) return {};
      // A pass that erases writes nothing first, so it must not rest on a stale copy.
      const record = await source.refresh(cached.metadata);
      if (record?.metadata.resourceVersion !== cached.metadata.resourceVersion) return {};

      const fate = await fateOf(record);
      if (fate.kind === 'release' && fate.notice) {
        // The event comes after the release, and a crash in between must not lose the path.
        const { namespace, name } = record.metadata;
        logger.info({ kind: record.kind, namespace, name, why: fate.notice.message }, 'Releasing a record');
      }
      return outcomeOf(record, fate, Date.now());
    },
  };
}

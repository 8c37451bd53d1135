// Takes a place away that the spec no longer asks for: a copy, or where the data was moved from.
import type { Copy } from '../../api/placement.ts';
import type { JobManagers } from '../../fko/jobmanagers.ts';
import type { KubeClient } from '../../kube/client.ts';
import type { Notice } from '../../kube/events.ts';
import { isDetachPending } from '../../rules/detach.ts';
import { findNeed } from '../../rules/needs.ts';
import { atPlace, isInCopyDirectory } from '../../rules/places.ts';
import { isAttached, type SavepointRecord, tenantOf } from '../../rules/record.ts';
import { NotASnapshotError } from '../../snapshot/delete.ts';
import { StorageError } from '../../storage/storage.ts';
import { sentences } from '../../util/text.ts';
import { MINUTE, recheckAfter, SECOND } from '../../util/time.ts';
import type { Catalog } from '../catalog/catalog.ts';
import { eraseInStore } from '../deletion/erase-in-store.ts';
import { gatherUsers } from '../deletion/gather-need.ts';
import type { StoreAccess } from '../store-access.ts';
import { verifyThroughStore } from '../verification/look.ts';
import type { World } from '../world.ts';
import type { Copier } from './copier.ts';

export interface Services {
  world: World;
  client: KubeClient;
  access: StoreAccess;
  jobManagers: JobManagers;
  catalog: Catalog;
  copier: Copier;
}

/** What becomes of its line in `status.copies`. With no `copy`, it goes. */
export interface Retirement {
  copy?: Copy;
  event?: Notice;
  againMs?: number;
}

/** The webhook may have just given the old path to a job that the API server has not stored yet. */
const GRACE_MS = 15 * SECOND;
const NOT_REMOVED = 'It cannot be removed. If its store is gone for good, delete that SavepointStore.';

export async function retire(
  services: Services,
  record: SavepointRecord,
  copy: Copy,
  now: number,
): Promise<Retirement> {
  await services.copier.stop(copy.path);
  const age = copy.movedTime ? now - Date.parse(copy.movedTime) : Infinity;
  const wait = (message: string, againMs = recheckAfter(age, 2 * SECOND, 30 * SECOND)): Retirement => ({
    copy: { ...copy, message },
    againMs,
  });
  if (age < GRACE_MS) return wait('It is removed in a moment, unless a job needs it.', GRACE_MS - age);

  const users = await gatherUsers(services, record);
  const need = findNeed(atPlace(record, copy), users, now);
  if (need?.kind === 'in-use') return wait(`${need.message}. It is removed once ${need.until}.`);
  // That one is about to go, so the files cannot be left to it.
  if (need?.kind === 'held' && users.others.some((other) => isAttached(other) && isDetachPending(other)))
    return wait('A Savepoint that is being detached still holds it. It is removed once that has gone.', 2 * SECOND);
  // A change of the job ends this, and brings the record back.
  if (need?.kind === 'named')
    return wait('A job still names it. It is removed after that job is next upgraded.', 10 * MINUTE);
  if (users.restores.some(({ status }) => (status?.state ?? 'PENDING') === 'PENDING')) {
    return wait('A restore is choosing its savepoint. It is removed after that.');
  }

  const rest = await verifyThroughStore(services, tenantOf(record), record.status!.path!);
  if (rest?.verdict !== 'whole') return wait(`It stays while ${record.status!.path} cannot be verified.`, 10 * SECOND);
  try {
    return await remove(services, record, copy, need && `${need.message}.`);
  } catch (error) {
    if (error instanceof NotASnapshotError) return left(copy, error.message, 'Warning');
    if (!(error instanceof StorageError)) throw error;
    // An error's text may differ each time, and every write brings another pass at once.
    return wait(copy.message?.startsWith(NOT_REMOVED) ? copy.message : `${NOT_REMOVED} ${error.message}`);
  }
}

async function remove(services: Services, record: SavepointRecord, copy: Copy, spared?: string): Promise<Retirement> {
  const { world, access, catalog } = services;
  // Stored first, so that nothing starts from it or vouches for it while its files go.
  if (copy.state !== 'Removing') return { copy: { ...copy, state: 'Removing', message: undefined } };
  // The entry of the place that stays is written before this one's goes.
  const staying = catalog.shelvesOf(record);
  const beside = staying.filter(({ path }) => path === record.status!.path);
  if (!(await catalog.write(record, beside))) return { copy };
  await catalog.withdraw(record, [copy.path], staying);
  if (spared) return left(copy, spared, 'Normal');

  const grant = world.grantFor(tenantOf(record), copy.path, { toWrite: true });
  if (!grant) return left(copy, 'No writable SavepointStore covers it.', 'Warning');
  // What _metadata does not reference has not been copied.
  const remark = await eraseInStore(access, atPlace(record, copy), grant, {
    onlyReferenced: !isInCopyDirectory(copy.path),
  });
  const message = sentences([`Deleted ${copy.path}.`, remark]);
  return { event: { type: remark ? 'Warning' : 'Normal', reason: 'CopyRemoved', message } };
}

function left({ path }: Copy, why: string, type: Notice['type']): Retirement {
  return {
    event: { type, reason: 'CopyLeft', message: `The data at ${path} stays, and this record lets go of it. ${why}` },
  };
}

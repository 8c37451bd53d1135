import type { Savepoint } from '../../api/savepoint.ts';
import type { Source } from '../../kube/informer.ts';
import { verifySnapshot } from '../../snapshot/verify.ts';
import { StorageError } from '../../storage/storage.ts';
import type { Controller, Enqueue } from '../runtime/controller.ts';
import type { Outcome } from '../runtime/outcome.ts';
import type { StoreAccess } from '../store-access.ts';
import type { World } from '../world.ts';
import { decideVerified, type Finding, isVerificationDue } from './decide.ts';

/** Checks a savepoint's files through a store, after it is COMPLETED and whenever asked. */
export class VerificationController implements Controller<Savepoint> {
  readonly name = 'verification';
  readonly concurrency = 8;
  readonly source: Source<Savepoint>;

  readonly #world: World;
  readonly #access: StoreAccess;

  constructor(world: World, access: StoreAccess) {
    this.#world = world;
    this.#access = access;
    this.source = world.savepoints;
  }

  watch(enqueue: Enqueue): void {
    this.#world.onStoresChange(() => {
      for (const record of this.source.cache.values()) {
        if (isVerificationDue(record)) enqueue(record, { background: true });
      }
    });
  }

  async reconcile(record: Savepoint): Promise<Outcome<Savepoint>> {
    return isVerificationDue(record) ? decideVerified(record, await this.#look(record), Date.now()) : {};
  }

  async #look(record: Savepoint): Promise<Finding | undefined> {
    const grant = this.#world.grantFor(record.metadata.namespace, record.status!.path!);
    if (!grant) return undefined;
    try {
      return await verifySnapshot((await this.#access.open(grant)).storage, grant.location);
    } catch (error) {
      if (!(error instanceof StorageError)) throw error;
      return { verdict: 'unknown', reason: 'AccessDenied', message: error.message };
    }
  }
}

import { type Verification, verifySnapshot } from '../../snapshot/verify.ts';
import { StorageError } from '../../storage/storage.ts';
import type { StoreAccess } from '../store-access.ts';
import type { World } from '../world.ts';

/** Undefined when no store covers the path for that namespace. */
export async function verifyThroughStore(
  { world, access }: { world: World; access: StoreAccess },
  namespace: string,
  path: string,
): Promise<Verification | undefined> {
  const grant = world.grantFor(namespace, path);
  if (!grant) return undefined;
  try {
    return await verifySnapshot((await access.open(grant)).storage, grant.location);
  } catch (error) {
    if (!(error instanceof StorageError)) throw error;
    return { verdict: 'unknown', reason: 'AccessDenied', message: error.message, problems: [] };
  }
}

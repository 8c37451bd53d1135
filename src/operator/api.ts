import { OPERATOR_NAME } from '../api/names.ts';
import { StoreAccess } from '../controllers/store-access.ts';
import type { World } from '../controllers/world.ts';
import { KubeClient } from '../kube/client.ts';
import { Connection } from '../kube/connection.ts';
import { loadKubeconfig } from '../kube/kubeconfig.ts';
import type { Logger } from '../util/logger.ts';
import type { Flags } from './flags.ts';

/** A standby serves it too, so nothing here asks for the lease. Returns what stops it. */
export async function startApi(
  flags: Flags & { operatorNamespace: string },
  world: World,
  logger: Logger,
): Promise<(() => Promise<void>) | undefined> {
  const { apiAddress: address, apiCertFile: cert, apiKeyFile: key, apiClientCaFile: ca } = flags;
  if (!address) return undefined;
  if (!cert) logger.warn({}, 'The REST API serves plain HTTP, so a proxy must end TLS in front of it');

  // A client certificate of ours would outrank a caller's token.
  const anonymous = new Connection(() => {
    const config = loadKubeconfig(flags);
    config.users = config.users.map(({ name }) => ({ name }));
    return config;
  });
  const options = { fieldManager: OPERATOR_NAME, exactIntegers: true };
  // Connections of its own, so that no caller can keep the controllers waiting for one.
  const client = new KubeClient(new Connection(() => loadKubeconfig(flags)), options);
  const services = {
    client,
    clientFor: (token: string) =>
      new KubeClient(anonymous, {
        ...options,
        fieldManager: `${OPERATOR_NAME}-api`,
        requestOptions: () => ({ token }),
      }),
    world,
    access: new StoreAccess(client, flags.operatorNamespace, () => undefined),
    onDeleteDefault: flags.onDeleteDefault,
    environments: flags.apiEnvironments,
  };
  // Only those who use it pay for its memory.
  const { serveApi } = await import('../cmf/server.ts');
  return serveApi(services, {
    address,
    tlsFiles: cert ? { cert, key: key!, ca } : undefined,
    requestsPerSecond: flags.apiRateLimit,
    logger,
  });
}

import { mountedCertificate } from '../admission/certificate/mounted.ts';
import { SelfIssuedCertificate } from '../admission/certificate/self-issued.ts';
import { Inspector } from '../admission/inspector.ts';
import { Webhook } from '../admission/webhook.ts';
import { OPERATOR_NAME } from '../api/names.ts';
import { StoreAccess } from '../controllers/store-access.ts';
import type { World } from '../controllers/world.ts';
import { KubeClient } from '../kube/client.ts';
import type { Connection } from '../kube/connection.ts';
import type { Logger } from '../util/logger.ts';
import type { Flags } from './flags.ts';
import type { Readiness } from './health.ts';

export interface WiredWebhook {
  readiness(): Readiness;
  /** Call it once the caches are filled. */
  start(shutdown: AbortSignal): Promise<void>;
  stop(): Promise<void>;
}

/** A standby serves it too, so its client and its way to the stores do not ask for the lease. */
export function createWebhook(
  { webhookAddress, webhookCertFile, webhookKeyFile, operatorNamespace }: Flags & { operatorNamespace: string },
  connection: Connection,
  world: World,
  logger: Logger,
): WiredWebhook | undefined {
  if (!webhookAddress) return undefined;
  const client = new KubeClient(connection, { fieldManager: OPERATOR_NAME });
  const access = new StoreAccess(client, operatorNamespace, () => undefined);
  const webhook = new Webhook({ client, world, access, inspector: new Inspector(world, access), logger });
  return {
    readiness: () => webhook.readiness,
    stop: () => webhook.stop(),
    start(shutdown) {
      const certificate = webhookCertFile
        ? mountedCertificate(webhookCertFile, webhookKeyFile!)
        : new SelfIssuedCertificate(client, operatorNamespace, logger, shutdown);
      return webhook.start(webhookAddress, certificate, shutdown);
    },
  };
}

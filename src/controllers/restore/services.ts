import type { JobManagers } from '../../fko/jobmanagers.ts';
import type { KubeClient } from '../../kube/client.ts';
import type { Gateways } from '../paimon/gateways.ts';
import type { StoreAccess } from '../store-access.ts';
import type { World } from '../world.ts';

export interface Services {
  world: World;
  client: KubeClient;
  access: StoreAccess;
  jobManagers: JobManagers;
  gateways: Gateways;
}

import { runController, type RunnerServices } from '../controllers/runtime/runner.ts';
import type { StoreAccess } from '../controllers/store-access.ts';
import { StoreController } from '../controllers/store/controller.ts';
import { TriggerController } from '../controllers/trigger/controller.ts';
import { VerificationController } from '../controllers/verification/controller.ts';
import type { World } from '../controllers/world.ts';
import type { JobManagers } from '../fko/jobmanagers.ts';
import type { WorkQueue } from '../kube/queue.ts';

export interface Services extends RunnerServices {
  world: World;
  jobManagers: JobManagers;
  access: StoreAccess;
}

export function startControllers(services: Services): WorkQueue[] {
  const { world, jobManagers, access } = services;
  return [
    runController(new TriggerController(world, jobManagers, access), services),
    runController(new StoreController(world, access), services),
    runController(new VerificationController(world, access), services),
  ];
}

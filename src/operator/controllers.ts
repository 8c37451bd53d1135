import { runController, type RunnerServices } from '../controllers/runtime/runner.ts';
import { TriggerController } from '../controllers/trigger/controller.ts';
import type { World } from '../controllers/world.ts';
import type { JobManagers } from '../fko/jobmanagers.ts';
import type { WorkQueue } from '../kube/queue.ts';

export interface Services extends RunnerServices {
  world: World;
  jobManagers: JobManagers;
}

export function startControllers(services: Services): WorkQueue[] {
  const { world, jobManagers } = services;
  return [runController(new TriggerController(world, jobManagers), services)];
}

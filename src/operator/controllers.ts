import { JOB_KINDS, type OnDeleteMode } from '../api/names.ts';
import { Adopter } from '../controllers/adoption/adopter.ts';
import { existingPathController } from '../controllers/adoption/existing-path.ts';
import { historyFinder, snapshotFinder } from '../controllers/adoption/finders.ts';
import { Catalog } from '../controllers/catalog/catalog.ts';
import { catalogController } from '../controllers/catalog/controller.ts';
import { custodyController } from '../controllers/custody/controller.ts';
import { deletionController } from '../controllers/deletion/controller.ts';
import { detachController } from '../controllers/detach/controller.ts';
import { registerController } from '../controllers/detach/register.ts';
import { guardedController } from '../controllers/guard/condition.ts';
import { guardController } from '../controllers/guard/controller.ts';
import { GuardRefusals } from '../controllers/guard/refusals.ts';
import { importController } from '../controllers/import/controller.ts';
import { Importer } from '../controllers/import/importer.ts';
import type { Gateways } from '../controllers/paimon/gateways.ts';
import { tagController } from '../controllers/paimon/tag-controller.ts';
import { placementController } from '../controllers/placement/controller.ts';
import { Copier } from '../controllers/placement/copier.ts';
import { policyController } from '../controllers/policy/controller.ts';
import { RestoreController } from '../controllers/restore/controller.ts';
import { resumeController } from '../controllers/resume/controller.ts';
import { RetentionController } from '../controllers/retention/controller.ts';
import { runsController } from '../controllers/runs/controller.ts';
import type { Controller } from '../controllers/runtime/controller.ts';
import type { Reconciled } from '../controllers/runtime/outcome.ts';
import { runController, type RunnerServices } from '../controllers/runtime/runner.ts';
import { ScanController } from '../controllers/scan/controller.ts';
import type { StoreAccess } from '../controllers/store-access.ts';
import { StoreController } from '../controllers/store/controller.ts';
import { startTagging } from '../controllers/tagging/controller.ts';
import { TriggerController } from '../controllers/trigger/controller.ts';
import { copyVerificationController, verificationController } from '../controllers/verification/controller.ts';
import type { World } from '../controllers/world.ts';
import type { JobManagers } from '../fko/jobmanagers.ts';
import type { Source } from '../kube/informer.ts';
import type { WorkQueue } from '../kube/queue.ts';
import type { SavepointRecord } from '../rules/record.ts';

export interface Services extends RunnerServices {
  world: World;
  jobManagers: JobManagers;
  gateways: Gateways;
  access: StoreAccess;
  onDeleteDefault: OnDeleteMode;
}

export function startControllers(services: Services): WorkQueue[] {
  const { world, client, jobManagers, access } = services;
  const adopter = new Adopter(services);
  const guardRefusals = new GuardRefusals(services);
  const catalog = new Catalog(world, access, client);
  const forData = { ...services, catalog, copier: new Copier() };
  const run = <T extends Reconciled>(controller: Controller<T>): WorkQueue => runController(controller, services);
  const forRecords = <T extends SavepointRecord>(source: Source<T>): WorkQueue[] => [
    run(verificationController(world, access, source)),
    run(custodyController(world, source)),
    run(tagController(services, source)),
    run(placementController(forData, source)),
    run(copyVerificationController(world, access, source)),
    run(catalogController(world, catalog, source)),
    run(deletionController(forData, source)),
  ];

  return [
    run(new TriggerController(world, jobManagers, access)),
    run(new RestoreController(services)),
    run(policyController(services)),
    run(new RetentionController(services)),
    run(new StoreController(world, access)),
    run(new ScanController(world, access)),
    run(importController(world, new Importer(world, access, client))),
    run(snapshotFinder(world, adopter)),
    run(existingPathController(services, adopter)),
    run(detachController(world, client)),
    run(registerController(world)),
    run(guardedController(services, guardRefusals)),
    ...startTagging(world, access, run),
    ...forRecords(world.savepoints),
    ...forRecords(world.detached),
    ...JOB_KINDS.flatMap((kind) => [
      run(historyFinder(world, adopter, kind)),
      run(guardController(services, guardRefusals, kind)),
      run(resumeController(services, kind)),
      run(runsController(services, kind)),
    ]),
  ];
}

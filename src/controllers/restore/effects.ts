import { Annotation, Label, SAVEPOINTS } from '../../api/names.ts';
import type { SavepointRestore } from '../../api/savepoint-restore.ts';
import type { Job } from '../../fko/job.ts';
import { JOB_TYPES } from '../../fko/resources.ts';
import { ignoreNotFound } from '../../kube/errors.ts';
import { placementBy } from '../../rules/policy.ts';
import type { Effect } from './decision.ts';
import type { Services } from './services.ts';
import { markRolledBack, rollBack } from './rollback.ts';

export async function perform(services: Services, restore: SavepointRestore, job: Job, effect: Effect): Promise<void> {
  const { client, world } = services;
  const { metadata, spec, status } = restore;
  const safety = { namespace: metadata.namespace, name: status!.safetySavepointName! };
  const annotateSafety = async (key: string, value: string): Promise<void> => {
    const patch = { metadata: { annotations: { [key]: value } } };
    const written = await client.patch(SAVEPOINTS, safety, patch).catch(ignoreNotFound);
    if (written) world.savepoints.noteWritten(written);
  };

  switch (effect.kind) {
    case 'create-safety': {
      // No store: the restore may go back to it, so it must not be moved meanwhile.
      const { copies } = placementBy(world.policiesOf(metadata.namespace, spec.jobReference));
      await client.create(SAVEPOINTS, {
        metadata: { ...safety, labels: { [Label.source]: 'RESTORE' } },
        // NATIVE is the quickest, every state backend writes it, and it goes back into the same job.
        spec: { jobReference: spec.jobReference, formatType: 'NATIVE', backoffLimit: 2, copies },
      });
      return;
    }
    case 'abandon-safety':
      return annotateSafety(Annotation.abandon, 'true');
    case 'supersede-safety':
      return annotateSafety(Annotation.supersededBy, metadata.name);
    case 'mark-rolled-back':
      return markRolledBack(services, restore, job);
    case 'roll-back':
      return rollBack(services, restore, effect.table);
    case 'patch-job': {
      const { resourceVersion } = job.metadata;
      const patch = { metadata: { resourceVersion }, spec: effect.spec };
      world.jobs.informers[job.kind].noteWritten(await client.patch(JOB_TYPES[job.kind], job.metadata, patch));
    }
  }
}

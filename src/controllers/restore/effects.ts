import pMap from 'p-map';
import { Annotation, Label, SAVEPOINTS } from '../../api/names.ts';
import type { SavepointRestore } from '../../api/savepoint-restore.ts';
import { unwritableFormatOf } from '../../fko/effective.ts';
import type { Job } from '../../fko/job.ts';
import { JOB_TYPES } from '../../fko/resources.ts';
import { ignoreNotFound } from '../../kube/errors.ts';
import { isOfRestoredJob, isSourceOf, isSupersededBy } from '../../rules/abandoned.ts';
import { placementBy } from '../../rules/policy.ts';
import { isAttached, type SavepointRecord, typeOf } from '../../rules/record.ts';
import { askFlink, observeJob } from '../observe-job.ts';
import type { Effect } from './decision.ts';
import type { Services } from './services.ts';
import { markRolledBack, rollBack } from './rollback.ts';

export async function perform(services: Services, restore: SavepointRestore, job: Job, effect: Effect): Promise<void> {
  const { client, world } = services;
  const { metadata, spec, status } = restore;
  const safety = { namespace: metadata.namespace, name: status!.safetySavepointName! };

  switch (effect.kind) {
    case 'create-safety': {
      // No store: the restore may go back to it, so it must not be moved meanwhile.
      const { copies } = placementBy(world.policiesOf(metadata.namespace, spec.jobReference));
      // NATIVE is the quickest, and it goes back into the same job.
      const unwritable = unwritableFormatOf(await observeJob(services, job, await askFlink(services, job)));
      const formatType = unwritable?.format === 'NATIVE' ? 'CANONICAL' : 'NATIVE';
      await client.create(SAVEPOINTS, {
        metadata: { ...safety, labels: { [Label.source]: 'RESTORE' } },
        spec: { jobReference: spec.jobReference, formatType, backoffLimit: 2, copies },
      });
      return;
    }
    case 'abandon-safety': {
      const savepoint = world.savepoints.cache.get(safety);
      return savepoint && annotate(services, savepoint, Annotation.abandon, 'true');
    }
    case 'supersede':
      return supersede(services, restore, effect.newJobId);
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

/** A restore from a superseded savepoint, such as a safety savepoint, makes that one current again. */
async function supersede(services: Services, restore: SavepointRestore, newJobId: string | undefined): Promise<void> {
  const { world } = services;
  const { metadata, spec } = restore;
  const records = [...world.savepointsOf(metadata.namespace, spec.jobReference), ...world.detached.cache.values()];
  const mark = async (record: SavepointRecord): Promise<void> => {
    const isMarked = record.metadata.annotations?.[Annotation.supersededBy] !== undefined;
    if (isMarked && isSourceOf(restore, record) && isOfRestoredJob(restore, record)) {
      await annotate(services, record, Annotation.supersededBy, null);
    } else if (!isMarked && isSupersededBy(restore, record, newJobId)) {
      await annotate(services, record, Annotation.supersededBy, metadata.name);
    }
  };
  await pMap(records, mark, { concurrency: 8 });
}

async function annotate(
  { client, world }: Services,
  record: SavepointRecord,
  key: string,
  value: string | null,
): Promise<void> {
  const patch = { metadata: { annotations: { [key]: value } } };
  const written = await client.patch(typeOf(record), record.metadata, patch).catch(ignoreNotFound);
  if (written) (isAttached(written) ? world.savepoints : world.detached).noteWritten(written);
}

import { Annotation, Finalizer, type OnDeleteMode, SAVEPOINTS } from '../../api/names.ts';
import type { Savepoint } from '../../api/savepoint.ts';
import { type Job, referenceTo } from '../../fko/job.ts';
import type { KubeClient } from '../../kube/client.ts';
import { ignoreNotFound } from '../../kube/errors.ts';
import { requestedDetachName } from '../../rules/detach.ts';
import { onDeleteModeOf, standsInTheWay } from '../../rules/guard.ts';
import { isPinned } from '../../rules/record.ts';
import { plural } from '../../util/text.ts';
import type { Controller } from '../runtime/controller.ts';
import type { Outcome } from '../runtime/outcome.ts';
import { jobSelector } from '../start-choices.ts';
import { isTornDown } from '../teardown.ts';
import type { World } from '../world.ts';
import type { GuardRefusals } from './refusals.ts';
import { isWriteDue, wantsGuard } from './wanted.ts';

interface Services {
  world: World;
  client: KubeClient;
  onDeleteDefault: OnDeleteMode;
}

/** Keeps a finalizer on a job that has savepoints, which the admission policy reads, and carries out on-delete. */
export function guardController(
  { world, client, onDeleteDefault }: Services,
  refusals: GuardRefusals,
  kind: Job['kind'],
): Controller<Job> {
  const source = world.jobs.informers[kind];

  async function settle(job: Job): Promise<Outcome<Job>> {
    const { namespace } = job.metadata;
    const mode = (await isTornDown(client, source.type, job)) ? 'keep' : onDeleteModeOf(job, onDeleteDefault);
    const fieldSelector = jobSelector(referenceTo(job));
    const savepoints = (await client.list(SAVEPOINTS, { namespace, fieldSelector }).catch(ignoreNotFound)) ?? [];

    const affected = savepoints.filter((savepoint) => isAffected(savepoint, job, mode));
    for (const { metadata } of affected) {
      const annotations = { [Annotation.detach]: 'true' };
      if (mode === 'delete') await client.delete(SAVEPOINTS, metadata, metadata.resourceVersion);
      else
        await client
          .patch(SAVEPOINTS, metadata, { metadata: { uid: metadata.uid, annotations } })
          .catch(ignoreNotFound);
    }
    const message = `Asked to ${mode} ${affected.length} of its ${plural(savepoints.length, 'savepoint')}; any others stay attached to its name.`;
    return {
      removeFinalizer: Finalizer.guard,
      event: affected.length > 0 ? { type: 'Normal', reason: 'OnDelete', message } : undefined,
    };
  }

  return {
    name: `guard-${kind.toLowerCase()}`,
    source,
    concurrency: 16,

    watch(enqueue) {
      world.savepoints.cache.onChange(({ before, after }) => {
        if (Boolean(before && standsInTheWay(before)) === Boolean(after && standsInTheWay(after))) return;
        const { metadata, spec } = (after ?? before)!;
        const job = spec.jobReference.kind === kind && world.jobs.get(metadata.namespace, spec.jobReference);
        if (job) enqueue(job);
      });
    },

    async reconcile(job) {
      const { deletionTimestamp, finalizers } = job.metadata;
      if (!isWriteDue(world, job, onDeleteDefault)) refusals.forget(job);
      if (deletionTimestamp) {
        // The mode may have changed just before the deletion, so the cached copy will not do.
        const live = finalizers?.includes(Finalizer.guard) && (await source.refresh(job.metadata));
        return live && live.metadata.resourceVersion === job.metadata.resourceVersion ? settle(live) : {};
      }
      const waitMs = world.jobs.waitBeforeWriting(job);
      if (waitMs > 0) return { requeueAfterMs: waitMs };
      return wantsGuard(world, job, onDeleteDefault)
        ? { addFinalizer: Finalizer.guard }
        : { removeFinalizer: Finalizer.guard };
    },

    onRefused: (job, refusal) => refusals.note(job, refusal),
  };
}

/** What is younger than the deletion, such as FKO's savepoint-on-deletion, was not what the user meant. */
function isAffected(savepoint: Savepoint, job: Job, mode: OnDeleteMode): boolean {
  const { creationTimestamp, deletionTimestamp } = savepoint.metadata;
  if (deletionTimestamp || requestedDetachName(savepoint) || creationTimestamp > job.metadata.deletionTimestamp!)
    return false;
  if (mode === 'delete') return !isPinned(savepoint);
  return mode === 'detach' && !job.isStatement && standsInTheWay(savepoint);
}

import { Annotation } from '../../api/names.ts';
import { type Job, referenceTo, toJob } from '../../fko/job.ts';
import { isSuspended } from '../../fko/redeploy.ts';
import { JOB_TYPES } from '../../fko/resources.ts';
import { ownModePatch } from '../../fko/suspension.ts';
import type { KubeClient } from '../../kube/client.ts';
import { isUnderWay } from '../../rules/restore-state.ts';
import { SECOND } from '../../util/time.ts';
import type { Controller } from '../runtime/controller.ts';
import type { World } from '../world.ts';

const runsAsAsked = ({ phase, changing }: Job): boolean => phase === 'running' && !changing;

/** Gives a job that we suspended its own upgrade mode back, once it runs again. Any sooner, it could start empty. */
export function resumeController(
  { world, client }: { world: World; client: KubeClient },
  kind: Job['kind'],
): Controller<Job> {
  return {
    name: `resume-${kind.toLowerCase()}`,
    source: world.jobs.informers[kind],
    concurrency: 4,

    async reconcile(job) {
      if (!job.metadata.annotations?.[Annotation.upgradeMode] || !runsAsAsked(job)) return {};
      if (world.restoresOf(job.metadata.namespace, referenceTo(job)).some(isUnderWay))
        return { requeueAfterMs: SECOND };
      const waitMs = world.jobs.waitBeforeWriting(job);
      if (waitMs > 0) return { requeueAfterMs: waitMs };
      const object = await client.get(JOB_TYPES[kind], job.metadata);
      const patch = object && !isSuspended(object) && runsAsAsked(toJob(object)) && ownModePatch(object);
      if (!patch) return {};
      const { resourceVersion } = object.metadata;
      await client.patch(JOB_TYPES[kind], job.metadata, { ...patch, metadata: { ...patch.metadata, resourceVersion } });
      return {};
    },
  };
}

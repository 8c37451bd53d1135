import { Annotation } from '../../api/names.ts';
import { type Job, referenceTo } from '../../fko/job.ts';
import type { JobManagers } from '../../fko/jobmanagers.ts';
import { JOB_TYPES } from '../../fko/resources.ts';
import { formatRunHistory, runHistoryOf } from '../../fko/runs.ts';
import { unlessFlinkError } from '../../flink/errors.ts';
import type { KubeClient } from '../../kube/client.ts';
import { liveHistoryOf } from '../../rules/abandoned.ts';
import { MINUTE, recheckAfter, SECOND } from '../../util/time.ts';
import { clusterOf } from '../observe-job.ts';
import type { Controller } from '../runtime/controller.ts';
import type { World } from '../world.ts';
import { isWorthStoring, needsConfiguration, nextHistory } from './decide.ts';

interface Services {
  world: World;
  client: KubeClient;
  jobManagers: JobManagers;
}

/** Notes on each job its recent job ids, where they keep their checkpoints, and its claim mode, for when its cluster is gone. */
export function runsController({ world, client, jobManagers }: Services, kind: Job['kind']): Controller<Job> {
  const source = world.jobs.informers[kind];
  /** By uid, the `deployedAt` of the last deploy whose JobManager gave what the annotation has already. */
  const confirmedAt = new Map<string, number | undefined>();
  return {
    name: `runs-${kind.toLowerCase()}`,
    source,
    concurrency: 4,
    concerns: (job) => !job.isSessionCluster && !job.isDrill && job.phase !== 'deleting',

    watch(enqueue) {
      source.cache.onChange(({ before, after }) => {
        if (before && before.jobId !== after?.jobId) confirmedAt.delete(before.metadata.uid);
      });
      world.restores.cache.onChange(({ after }) => {
        if (after?.status?.state !== 'COMPLETED' || after.spec.jobReference.kind !== kind) return;
        const job = world.jobs.get(after.metadata.namespace, after.spec.jobReference);
        if (job) enqueue(job);
      });
    },

    async reconcile(job) {
      const waitMs = world.jobs.waitBeforeWriting(job);
      if (waitMs > 0) return { requeueAfterMs: waitMs };
      const { namespace, uid, resourceVersion } = job.metadata;
      const history = liveHistoryOf(job, world.restoresOf(namespace, referenceTo(job)));
      const cluster = clusterOf(world, job);
      const asks =
        needsConfiguration(job, history) && !(confirmedAt.has(uid) && confirmedAt.get(uid) === job.deployedAt);
      const live = await (asks && cluster
        ? jobManagers
            .of(cluster)
            .then((flink) => flink.configuration())
            .catch(unlessFlinkError)
        : undefined);

      const next = nextHistory({ job, cluster, live }, history);
      if (isWorthStoring(runHistoryOf(job.metadata), next)) {
        const metadata = { resourceVersion, annotations: { [Annotation.runs]: formatRunHistory(uid, next) } };
        source.noteWritten(await client.patch(JOB_TYPES[kind], job.metadata, { metadata }));
      } else if (live) {
        confirmedAt.set(uid, job.deployedAt);
      }
      if (!asks || live) return {};
      return { requeueAfterMs: recheckAfter(Date.now() - (job.deployedAt ?? 0), 5 * SECOND, 10 * MINUTE) };
    },
  };
}

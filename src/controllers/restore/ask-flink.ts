import type { Job } from '../../fko/job.ts';
import type { JobManagers } from '../../fko/jobmanagers.ts';
import type { FlinkClient } from '../../flink/client.ts';
import { asFlinkError, type FlinkError } from '../../flink/errors.ts';
import type { CheckpointStatistics, JobDetails, JobException } from '../../flink/replies.ts';
import { pause, SECOND } from '../../util/time.ts';
import type { World } from '../world.ts';

export interface FlinkView {
  details?: JobDetails;
  statistics?: CheckpointStatistics;
  exceptions?: JobException[];
  /** The trace of an application that failed before it ran. */
  startFailure?: string;
}

const START_WATCH_MS = 3 * SECOND;
const START_POLL_MS = 50;

export async function askFlink(
  { world, jobManagers }: { world: World; jobManagers: JobManagers },
  job: Job,
  options: { watchStart?: boolean } = {},
): Promise<FlinkView | FlinkError> {
  return askCluster(jobManagers, world.jobs.cluster(job.metadata.namespace, job.clusterName), job, options);
}

export async function askCluster(
  jobManagers: JobManagers,
  deployment: Job | undefined,
  job: Job,
  { watchStart = false } = {},
): Promise<FlinkView | FlinkError> {
  const { kind, jobId } = job;
  const cluster = deployment ?? (kind === 'FlinkDeployment' && job);
  if (!jobId || !cluster) return {};
  try {
    const flink = await jobManagers.of(cluster);
    const details = await flink.job(jobId);
    // Flink answers the rest with an error until the job is initialized.
    if (!details || details.state === 'INITIALIZING') {
      const watches = watchStart && kind === 'FlinkDeployment';
      return { details, startFailure: watches ? await catchStartFailure(flink, jobId) : undefined };
    }
    const [statistics, exceptions] = await Promise.all([flink.checkpoints(jobId), flink.exceptions(jobId)]);
    return { details, statistics, exceptions };
  } catch (error) {
    return asFlinkError(error);
  }
}

/** An application's JobManager that cannot read the savepoint says why for about 0.3 s, and then exits. */
async function catchStartFailure(flink: FlinkClient, jobId: string): Promise<string | undefined> {
  const deadline = performance.now() + START_WATCH_MS;
  while (performance.now() < deadline) {
    const state = (await flink.jobState(jobId)) ?? 'INITIALIZING';
    if (state !== 'INITIALIZING') return state === 'FAILED' ? flink.jobFailure(jobId) : undefined;
    await pause(START_POLL_MS);
  }
  return undefined;
}

/** Flink's word counts over FKO's, which may be a minute old. */
export function runsIn(view: FlinkView | undefined, job: Job): boolean {
  return view ? view.details?.state === 'RUNNING' && view.details.allTasksUp : job.phase === 'running';
}

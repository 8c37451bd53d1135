// What a job's JobManager says about it.
import type { FlinkClient } from '../flink/client.ts';
import { asFlinkError, FlinkError, unlessFlinkError } from '../flink/errors.ts';
import type { CheckpointStatistics, JobDetails, JobException } from '../flink/replies.ts';
import { pause, SECOND } from '../util/time.ts';
import type { Job } from './job.ts';
import type { JobManagers } from './jobmanagers.ts';

export interface FlinkView {
  details?: JobDetails;
  /** The JobManager answered, and does not know the job. */
  isNotFound?: boolean;
  /** This and the exceptions are undefined if they were not read. */
  statistics?: CheckpointStatistics;
  exceptions?: JobException[];
  /** The trace of an application that failed before it ran. */
  startFailure?: string;
}

const START_WATCH_MS = 3 * SECOND;
const START_POLL_MS = 50;

export function viewOf(flink: FlinkView | FlinkError | undefined): FlinkView | undefined {
  return flink instanceof FlinkError ? undefined : flink;
}

/** `watchStart` also reads why a job that has just been deployed is failing. */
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
      return {
        details,
        isNotFound: !details,
        startFailure: watches ? await catchStartFailure(flink, jobId) : undefined,
      };
    }
    const [statistics, exceptions] = await Promise.all([
      flink.checkpoints(jobId).catch(unlessFlinkError),
      watchStart ? flink.exceptions(jobId) : undefined,
    ]);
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

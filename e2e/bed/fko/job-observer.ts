import { allTasksRun, TERMINAL_STATES, type FlinkRest, type JobOverview } from '../flink-rest.ts';
import { errorText } from './status.ts';
import type { FkoStatus } from './types.ts';

const JOB_NOT_FOUND = 'Job Not Found';

/** Writes what Flink says of the job into the status. `flink` is absent while the cluster is not ready. */
export async function observeJob(status: FkoStatus, flink: FlinkRest | undefined): Promise<void> {
  const { jobStatus } = status;
  const job = await flink?.job(jobStatus.jobId ?? '').catch(() => 'unreachable' as const);
  if (!flink || !job || job === 'unreachable') {
    if (TERMINAL_STATES.includes(jobStatus.state ?? '')) return;
    jobStatus.state = 'RECONCILING';
    if (flink && !job) status.error = JOB_NOT_FOUND;
    return;
  }

  const state = job.state === 'RUNNING' && !allTasksRun(job) ? 'CREATED' : job.state;
  if (state !== jobStatus.state) {
    const times = { startTime: String(job['start-time']), updateTime: String(Date.now()) };
    Object.assign(jobStatus, { state, jobName: job.name, ...times });
  }
  if (TERMINAL_STATES.includes(state)) await observeEnd(status, flink, job);
}

async function observeEnd(status: FkoStatus, flink: FlinkRest, { jid, state }: JobOverview): Promise<void> {
  try {
    if (state === 'FAILED') status.error ??= errorText((await flink.failureOf(jid)).slice(0, 2048));
    status.jobStatus.upgradeSavepointPath = await flink.latestSnapshot(jid);
  } catch {
    // A job that failed while initializing has no statistics.
  }
}

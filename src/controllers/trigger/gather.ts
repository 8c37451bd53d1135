// The reads from Flink that the decisions need. A JobManager's failure is a finding here, not an error.
import type { Savepoint } from '../../api/savepoint.ts';
import { mayBeUnwritable } from '../../fko/effective.ts';
import type { FlinkClient } from '../../flink/client.ts';
import type { SavepointResult } from '../../flink/replies.ts';
import { type Inquiry, needsInquiry } from './decide-result.ts';
import { configuredDirectory, type Destination, type Preflight } from './decide-start.ts';

export async function gatherPreflight(
  flink: FlinkClient,
  savepoint: Savepoint,
  destination: Destination,
): Promise<Preflight> {
  const { job, cluster } = destination;
  const { formatType } = savepoint.spec;
  // The job's code can choose the state backend, so only Flink knows it for sure.
  const backendMatters = mayBeUnwritable(formatType, cluster.flinkVersion);
  const needsDefaults = (backendMatters && formatType === 'NATIVE') || !configuredDirectory(savepoint, destination);
  const [details, checkpointing, clusterDefaults] = await Promise.all([
    flink.job(job.jobId!),
    backendMatters ? flink.checkpointSettings(job.jobId!) : undefined,
    needsDefaults ? flink.configuration() : undefined,
  ]);
  return { details, checkpointing, clusterDefaults };
}

export async function gatherResult(
  flink: FlinkClient,
  { status }: Savepoint,
): Promise<{ result?: SavepointResult; inquiry?: Inquiry }> {
  const jobId = status!.jobId!;
  const result = await flink.savepointResult(jobId, status!.triggerId!);
  if (!needsInquiry(result)) return { result };

  // In this order: statistics and exceptions that are older than the details could miss a restart that those show.
  const details = await flink.job(jobId);
  const [statistics, exceptions, configuration] = await Promise.all([
    flink.checkpoints(jobId),
    flink.exceptions(jobId),
    flink.configuration(),
  ]);
  return { result, inquiry: { details, statistics, exceptions, configuration } };
}

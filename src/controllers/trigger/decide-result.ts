// What has become of an attempt that Flink was, or may have been, asked for.
import type { Savepoint } from '../../api/savepoint.ts';
import { describeJob, type Job } from '../../fko/job.ts';
import { type Configuration, replyCacheMs } from '../../flink/configuration.ts';
import { FlinkError } from '../../flink/errors.ts';
import { classifyFailure, classifyRestart, failedAfterWriting, type Failure } from '../../flink/failures.ts';
import type { CheckpointStatistics, JobDetails, JobException, SavepointResult } from '../../flink/replies.ts';
import { rootCause } from '../../flink/stack-trace.ts';
import { isFinal } from '../../rules/savepoint-state.ts';
import { clamp, MINUTE, SECOND } from '../../util/time.ts';
import { unreachableMessage } from './decide-start.ts';
import { weighEvidence } from './evidence.ts';
import { type Step, wait } from './step.ts';

/** A closer look, taken when the result is missing or may have restarted the job. */
export interface Inquiry {
  details?: JobDetails;
  statistics?: CheckpointStatistics;
  /** Undefined if they could not be read. */
  exceptions?: JobException[];
  configuration: Configuration;
}

export interface Sighting {
  job?: Job;
  /** Undefined when the FlinkDeployment is gone. */
  flink?: FlinkError | { result?: SavepointResult; inquiry?: Inquiry };
  /** For how long, before this look began, the answer has been of this sort. A restart of the operator resets it. */
  unchangedForMs: number;
  /** Set if this process has already asked a second time. */
  resent?: { error?: FlinkError };
}

/** How long a job that is no longer the same run is given to answer. */
const ENDED_JOB_GRACE_MS = 10 * SECOND;
/** Flink's default checkpoint timeout. An attempt that never ended would hold up every restore of the job. */
const DEAD_JOBMANAGER_MS = 10 * MINUTE;
/** A JobManager that has just taken over does not know its jobs yet. */
const RECOVERY_GRACE_MS = MINUTE;
/** Flink lists the cause of a restart only once the restart delay is over. */
const RESTART_EXPLANATION_MS = 3 * MINUTE;
const MAX_CACHE_MS = 5 * MINUTE;

export const WRITING = { reason: 'InProgress', message: 'Flink is writing the savepoint.' };

const RECOVERING = wait(
  'RecoveringResult',
  'Flink has no result for this request. Finding out what became of it.',
  500,
);

export function needsInquiry(result: SavepointResult | undefined): boolean {
  if (result?.state !== 'failed') return !result;
  return failedAfterWriting(result.trace) !== undefined || classifyFailure(result.trace).severity === 'suspect';
}

export function decideResult(savepoint: Savepoint, sighting: Sighting, now: number): Step {
  const { flink } = sighting;
  // Fast at first and slower later: polling adds a fifth to a savepoint's time at the most.
  const pollMs = clamp((now - Date.parse(savepoint.status!.triggerTimestamp!)) / 5, 20, 5 * SECOND);

  if (!flink) return unknowable(savepoint, sighting);
  if (flink instanceof FlinkError) {
    const isOver = hasMovedOn(savepoint, sighting.job) && sighting.unchangedForMs >= ENDED_JOB_GRACE_MS;
    const isLostToFkoToo = sighting.job?.phase === 'starting' && sighting.unchangedForMs >= DEAD_JOBMANAGER_MS;
    if (isOver || isLostToFkoToo) return unknowable(savepoint, sighting);
    return wait('JobManagerUnreachable', unreachableMessage(flink), Math.max(pollMs, 250));
  }

  const { result, inquiry } = flink;
  if (!result) return decideLost(savepoint, sighting, inquiry!);
  if (result.state === 'running') return wait(WRITING.reason, WRITING.message, pollMs);
  if (result.state === 'written') return { kind: 'written', path: result.path };
  const late = failedAfterWriting(result.trace);
  if (!late) return decideFailure(savepoint, result.trace, sighting, inquiry);

  const evidence = weighEvidence(savepoint.status!.attempt!, inquiry!.details, inquiry!.statistics);
  const path = late.path ?? (evidence.verdict === 'written' ? evidence.path : undefined);
  if (path) return { kind: 'written', path, stopFailure: rootCause(result.trace) };
  return mayBeStale(sighting, inquiry!) ? RECOVERING : unknowable(savepoint, sighting);
}

function decideLost(savepoint: Savepoint, sighting: Sighting, inquiry: Inquiry): Step {
  const evidence = weighEvidence(savepoint.status!.attempt!, inquiry.details, inquiry.statistics);
  if (evidence.verdict === 'written') return { kind: 'written', path: evidence.path };

  const recovering = !inquiry.details && !hasMovedOn(savepoint, sighting.job);
  if (mayBeStale(sighting, inquiry) || (recovering && sighting.unchangedForMs < RECOVERY_GRACE_MS)) {
    return RECOVERING;
  }
  if (evidence.verdict === 'unknown') return unknowable(savepoint, sighting);
  if (evidence.verdict === 'failed') return decideFailure(savepoint, evidence.trace, sighting, inquiry);

  const stillWanted = !isFinal(savepoint) && !savepoint.metadata.deletionTimestamp;
  if (!sighting.resent && stillWanted) return { kind: 'resend' };
  const error = sighting.resent?.error;
  const message = `Flink did not take the request${error ? ` (${error.message})` : ''}. See the JobManager's log.`;
  return failed({ reason: 'TriggerRefused', message, severity: error?.status === 400 ? 'permanent' : 'harmless' });
}

/** A retry must never restart the job again, so a failure that may have done so waits for the job's own account. */
function decideFailure(savepoint: Savepoint, trace: string, sighting: Sighting, inquiry?: Inquiry): Step {
  const failure = classifyFailure(trace);
  if (failure.severity !== 'suspect' || !inquiry) return failed(failure);

  const { flinkTime } = savepoint.status!.attempt!;
  const since = inquiry.exceptions?.filter(({ timestamp }) => timestamp >= flinkTime) ?? [];
  const restart = classifyRestart(since, trace);
  if (restart) return failed(restart);

  const unexplained = since.length === 0 && ['FAILING', 'RESTARTING'].includes(inquiry.details?.state ?? '');
  const isUnread = !inquiry.exceptions;
  if (mayBeStale(sighting, inquiry) || (unexplained && !isUnread && sighting.unchangedForMs < RESTART_EXPLANATION_MS)) {
    return wait('CheckingFailure', 'The savepoint failed. Finding out whether it restarted the job.', 500);
  }
  const mayHaveRestarted = isUnread && (inquiry.details?.timestamps?.RESTARTING ?? Infinity) >= flinkTime;
  if (!unexplained && !mayHaveRestarted) return failed(failure);
  const cause = unexplained
    ? 'The job restarted during the savepoint, perhaps because of it'
    : "The savepoint may have restarted the job, and the job's exceptions cannot be read";
  const message = `${cause}, so it is not tried again. ${failure.message}`;
  return failed({ reason: 'JobRestarted', message, severity: 'permanent' });
}

/** Asking again could make a second savepoint, so this is the end, and it names where the first may be. */
function unknowable(savepoint: Savepoint, { job, flink }: Sighting): Step {
  const { spec, status } = savepoint;
  const advice = `If it was written, it is under ${status!.attempt!.directory}. Create a new Savepoint to be sure of one.`;
  if (!flink || hasMovedOn(savepoint, job)) {
    const message = `${describeJob(spec.jobReference)} stopped before Flink reported on the savepoint. ${advice}`;
    return { kind: 'abandon', reason: 'JobEnded', message, outcome: 'Unknown' };
  }
  const message = `The JobManager has forgotten this request, most likely in a restart. ${advice}`;
  return { kind: 'failed', failure: { reason: 'ResultLost', message, severity: 'permanent' }, outcome: 'Unknown' };
}

/** Whether the run of the job that was asked is over. */
function hasMovedOn({ status }: Savepoint, job: Job | undefined): boolean {
  return !job || job.isGivenUp || job.jobId !== status!.jobId || !['running', 'starting'].includes(job.phase);
}

function mayBeStale({ unchangedForMs }: Sighting, { configuration }: Inquiry): boolean {
  // The margin is for a restart that Flink has begun but does not show yet.
  return unchangedForMs <= Math.min(replyCacheMs(configuration), MAX_CACHE_MS) + 500;
}

function failed(failure: Failure): Step {
  return { kind: 'failed', failure, outcome: 'NotWritten' };
}

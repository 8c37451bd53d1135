// Whether Flink may be asked: first from the cluster's objects alone, then from what the JobManager says.
import type { SavepointPolicy } from '../../api/savepoint-policy.ts';
import type { SavepointRestore } from '../../api/savepoint-restore.ts';
import type { Savepoint } from '../../api/savepoint.ts';
import { unwritableFormatOf } from '../../fko/effective.ts';
import { describeJob, type Job } from '../../fko/job.ts';
import { type Configuration, settingOf } from '../../flink/configuration.ts';
import { FlinkError } from '../../flink/errors.ts';
import { SET_DIRECTORY, USE_CANONICAL, USE_NATIVE } from '../../flink/failures.ts';
import { type CheckpointSettings, isLocation, type JobDetails } from '../../flink/replies.ts';
import { limitExceeded } from '../../rules/limit.ts';
import { isSafetyOf } from '../../rules/restore-state.ts';
import { backoffLeft, isAbandonRequested } from '../../rules/savepoint-state.ts';
import { obstacleToWriting, type Target } from '../../rules/store-target.ts';
import { whoseTurn } from '../../rules/turn.ts';
import { formatLocation } from '../../storage/location.ts';
import { quoteForeign } from '../../util/text.ts';
import { recheckAfter, SECOND } from '../../util/time.ts';
import { ABANDONED_ON_REQUEST, refuse, type Step, wait } from './step.ts';

export interface Surroundings {
  fkoInstalled: boolean;
  job?: Job;
  cluster?: Job;
  savepointsOfJob: Savepoint[];
  policies: SavepointPolicy[];
  /** The restore that has the job in its hands. */
  restore?: SavepointRestore;
  /** Set if that is where Flink is to write. */
  store?: Target;
}

export interface Destination {
  job: Job;
  cluster: Job;
  store?: Target;
}

export interface Preflight {
  details?: JobDetails;
  checkpointing?: CheckpointSettings;
  /** Read only when the objects name no directory, or may hide the changelog state backend. */
  clusterDefaults?: Configuration;
}

/** What keeps this savepoint from asking Flink, if anything. */
export function findObstacle(savepoint: Savepoint, surroundings: Surroundings, now: number): Step | undefined {
  if (isAbandonRequested(savepoint)) return ABANDONED_ON_REQUEST;
  const { restore, savepointsOfJob, policies } = surroundings;
  // The job looks ended between a restore's stop and its start.
  if (restore && !isSafetyOf(restore, savepoint)) {
    return wait('RestoreUnderWay', `Waiting for SavepointRestore ${restore.metadata.name} to finish.`);
  }
  const obstacle =
    jobObstacle(savepoint, surroundings) ??
    storeObstacle(surroundings) ??
    lineObstacle(savepoint, savepointsOfJob, now);
  const excess = obstacle ? undefined : limitExceeded(savepoint, savepointsOfJob, policies);
  return excess ? refuse('LimitExceeded', excess) : obstacle;
}

function jobObstacle({ spec, status }: Savepoint, { fkoInstalled, job, cluster }: Surroundings): Step | undefined {
  const name = describeJob(spec.jobReference);
  const abandon = (reason: string, what: string): Step => ({
    kind: 'abandon',
    reason,
    message: `${name} ${what} before the savepoint was written. Create a new Savepoint once it runs again.`,
  });

  if (status?.jobUid && status.jobUid !== job?.metadata.uid) return abandon('JobDeleted', 'was deleted');
  if (!fkoInstalled) {
    const remedy = 'Install the Apache Flink Kubernetes Operator.';
    return wait('FlinkOperatorMissing', `This cluster has no ${spec.jobReference.kind} CRD. ${remedy}`);
  }
  if (!job) {
    return wait('JobNotFound', `Waiting for ${name} to be created. If it exists, check the kind in spec.jobReference.`);
  }
  if (job.isSessionCluster) {
    return refuse('NotAJob', `${name} is a session cluster. Refer to one of its jobs, with kind: FlinkSessionJob.`);
  }
  if (job.phase === 'deleting') return abandon('JobDeleted', 'was deleted');
  if (job.phase === 'ended') return abandon('JobEnded', `ended as ${job.flinkState}`);
  if (job.phase === 'suspended') {
    if (status?.attempt) return abandon('JobEnded', 'was suspended');
    return wait('JobSuspended', `${name} is suspended. Resume it, or abandon this Savepoint.`);
  }
  if (job.phase === 'starting' || !job.jobId) {
    return wait('JobNotRunning', `Waiting for ${name} to run. If this lasts, look at its status and events.`);
  }
  if (!cluster) {
    const message = `Waiting for FlinkDeployment ${job.clusterName}, the session cluster of ${name}, to be created.`;
    return wait('ClusterNotFound', message, 5 * SECOND);
  }
  return undefined;
}

function storeObstacle({ store }: Surroundings): Step | undefined {
  const obstacle = store && obstacleToWriting(store);
  return obstacle && wait(obstacle.reason, obstacle.message);
}

function lineObstacle(savepoint: Savepoint, savepointsOfJob: Savepoint[], now: number): Step | undefined {
  const left = backoffLeft(savepoint, now);
  if (left > 0) return wait('BackingOff', backingOffMessage(savepoint.status!), left);
  if (whoseTurn(savepointsOfJob, now)?.metadata.uid === savepoint.metadata.uid) return undefined;
  return wait('Queued', 'Waiting for an earlier savepoint of this job, since one is taken at a time.');
}

export function backingOffMessage({ failures, error, retryTimestamp }: NonNullable<Savepoint['status']>): string {
  return `Attempt ${failures} failed; the next is due at ${retryTimestamp}. ${error}`;
}

export function configuredDirectory({ spec }: Savepoint, { job, cluster, store }: Destination): string | undefined {
  const root = store?.grant && formatLocation(store.grant.root);
  return spec.path ?? root ?? settingOf('savepointDirectory', job.configuration, cluster.configuration);
}

export function decideStart(
  savepoint: Savepoint,
  destination: Destination,
  preflight: Preflight | FlinkError,
  now: number,
): Step {
  const { job, cluster } = destination;
  const name = describeJob(savepoint.spec.jobReference);
  const recheckMs = recheckAfter(now - Date.parse(savepoint.metadata.creationTimestamp), 250, 10 * SECOND);
  if (preflight instanceof FlinkError) return wait('JobManagerUnreachable', unreachableMessage(preflight), recheckMs);

  const { details, checkpointing, clusterDefaults } = preflight;
  if (details?.state !== 'RUNNING' || !details.allTasksUp) {
    const message = `Waiting for Flink to run all tasks of ${name}. If this lasts, look at its status and logs.`;
    return wait('JobNotRunning', message, recheckMs);
  }

  const { formatType } = savepoint.spec;
  const unwritable = unwritableFormatOf({ job, cluster, checkpointing, live: clusterDefaults });
  if (unwritable?.format === formatType) {
    const cause = `${name} uses ${unwritable.backend}, where a ${formatType} savepoint would fail the job`;
    const remedy = formatType === 'NATIVE' ? USE_CANONICAL : USE_NATIVE;
    return refuse('UnsupportedFormat', `${cause}, so Flink was not asked. ${remedy}.`);
  }

  const directory = configuredDirectory(savepoint, destination) ?? settingOf('savepointDirectory', clusterDefaults);
  if (!directory) return refuse('NoDirectory', `${name} has no savepoint directory. ${SET_DIRECTORY}.`);
  if (!isLocation(`${directory}/`)) {
    const cause = `The savepoint directory of ${name}, "${quoteForeign(directory)}", is not an absolute path`;
    return refuse('NoDirectory', `${cause}. ${SET_DIRECTORY}.`);
  }

  return {
    kind: 'start',
    parentDirectory: directory,
    jobId: job.jobId!,
    flinkVersion: cluster.flinkVersion,
    attempt: { cluster: cluster.metadata.name, jobStartTime: details.startTime, flinkTime: details.now },
  };
}

export function unreachableMessage(error: FlinkError): string {
  return `Cannot talk to the JobManager (${error.message}). Check its pod, and that network policies let the operator in.`;
}

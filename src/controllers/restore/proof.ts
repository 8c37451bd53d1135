// What has become of a redeploy. Only Flink can say that it worked.
import type { RestoreStatus } from '../../api/savepoint-restore.ts';
import { type FlinkView, viewOf } from '../../fko/ask-flink.ts';
import type { Job } from '../../fko/job.ts';
import { isSuspended, nonceIn, type Redeploy } from '../../fko/redeploy.ts';
import type { FkoObject } from '../../fko/resources.ts';
import { FlinkError } from '../../flink/errors.ts';
import { rootCause } from '../../flink/stack-trace.ts';
import { snapshotKey } from '../../storage/location.ts';
import { quoteForeign, sentences } from '../../util/text.ts';
import { unreachableMessage } from '../trigger/decide-start.ts';
import { hasSpecChanged, isDeployed, newErrorOf } from './deployment.ts';
import { failuresOf, isUp } from './stability.ts';

export interface DeploySighting {
  object: FkoObject;
  job: Job;
  /** Undefined while there is no new job to ask about. */
  flink?: FlinkView | FlinkError;
  /** All tasks have been up for longer than Flink caches its statistics. */
  isSettled: boolean;
  /** This is the first look since the operator started, and the patch is not recent. */
  isAfterGap?: boolean;
  /** Whether a store has a checkpoint of the new run. Undefined unless one was asked, and answered. */
  hasStoredCheckpoint?: boolean;
}

export type Verdict =
  /** Flink has started the job from the right state, and runs all its tasks now. */
  | { kind: 'running' }
  | { kind: 'pending'; message: string; cause?: string }
  | { kind: 'failed'; message: string }
  /** The job may hold newer state by now, or is someone else's, so it is not reverted. */
  | { kind: 'out-of-hand'; reason: string; message: string };

/** One or two may be a lost TaskManager or a hiccup of the store. */
const MAX_RESTARTS = 3;

export const SPEC_CHANGED = {
  reason: 'Superseded',
  message: "Someone changed the job's code or configuration meanwhile, so the job is left to them. Check that it runs.",
};

/** Whether Flink says that it started the job from this path, or from none. Undefined while it does not say. */
export function startedFrom(path: string | undefined, { flink, isSettled }: DeploySighting): boolean | undefined {
  const statistics = viewOf(flink)?.statistics;
  if (!statistics) return undefined;
  const { restored } = statistics.latest;
  if (!restored) return isSettled ? !path : undefined;
  return !!path && !!restored.external_path && snapshotKey(restored.external_path) === snapshotKey(path);
}

export function weighDeployment(status: RestoreStatus, redeploy: Redeploy, sighting: DeploySighting): Verdict {
  const { object, job } = sighting;
  const deployed = isDeployed(status, object, redeploy);
  if (deployed && redeploy.suspended) return { kind: 'running' };

  const nonce = nonceIn(object.spec, redeploy);
  if ((nonce ?? redeploy.nonce) !== redeploy.nonce || isSuspended(object) !== (redeploy.suspended ?? false)) {
    const message =
      "Someone changed the job's nonce or state meanwhile, so the job is left to them. Check that it runs.";
    return { kind: 'out-of-hand', reason: 'Superseded', message };
  }
  if (hasSpecChanged(status, object)) return { kind: 'out-of-hand', ...SPEC_CHANGED };
  if (!deployed && nonce === undefined && !job.changing) {
    return {
      kind: 'failed',
      message: 'The nonce was taken out of the spec before FKO acted on it, perhaps by a sync.',
    };
  }
  return weighStart({ ...status.deployment!, path: redeploy.path, deployed }, sighting);
}

/** The same for a job that was created with the path. */
export function weighFirstStart(path: string, sighting: DeploySighting): Verdict {
  const restarts = failuresOf(viewOf(sighting.flink) ?? {});
  return weighStart({ path, deployed: true, restarts, restored: startedFrom(path, sighting) }, sighting);
}

interface Start {
  path?: string;
  /** FKO has recorded the nonce. Until then a failure may be that of an earlier spec. */
  deployed: boolean;
  restored?: boolean;
  restarts?: number;
  oldErrorDigest?: string;
}

function weighStart(start: Start, sighting: DeploySighting): Verdict {
  const { path, deployed, restored, restarts = 0 } = start;
  const { object, job, flink } = sighting;
  const view = viewOf(flink);
  const fkoTrace = newErrorOf(object, start.oldErrorDigest);
  const flinkTrace = view?.startFailure ?? view?.exceptions?.[0]?.stacktrace;
  const trace = flinkTrace ?? fkoTrace;
  const cause = trace && `${flinkTrace ? 'Flink' : 'FKO'} said: ${rootCause(trace)}.`;
  const failed = (what: string): Verdict => ({
    kind: 'failed',
    message: `${what} ${cause ?? "See the JobManager's log."}`,
  });

  if (deployed && !restored && startedFrom(path, sighting) === false) return otherState(view!, cause);
  if (deployed && restarts >= MAX_RESTARTS)
    return failed(`The job did not stay up: it has restarted ${restarts} times.`);
  if (deployed && restored && isUp(flink)) return { kind: 'running' };

  const namesPath = (text = ''): boolean => !!path && text.includes(path.slice(path.lastIndexOf('/')));
  const hasFailed = view?.details?.state === 'FAILED' || view?.startFailure !== undefined;
  const isHopeless =
    (hasFailed && (deployed || namesPath(trace))) ||
    (deployed && /CrashLoopBackOff|back-off .* restarting/i.test(fkoTrace ?? '')) ||
    namesPath(fkoTrace) ||
    /Cannot parse JobID/.test(fkoTrace ?? '');
  if (isHopeless) return failed(restored && hasFailed ? 'The job is FAILED.' : 'The job did not start.');

  if (!deployed) return { kind: 'pending', message: 'Waiting for FKO to redeploy the job.', cause };
  // A JobManager that is starting does not answer either.
  const isCutOff = flink instanceof FlinkError && job.phase === 'running';
  const message = isCutOff ? unreachableMessage(flink) : 'Waiting for Flink to run all tasks.';
  return { kind: 'pending', message, cause };
}

function otherState({ statistics }: FlinkView, cause: string | undefined): Verdict {
  const { restored } = statistics!.latest;
  if (!restored) return { kind: 'failed', message: 'Flink started the job with empty state.' };
  const message = [
    `Flink says that it last restored ${quoteForeign(restored.external_path ?? 'a checkpoint')}.`,
    'The job may have failed over since it started. It is left as it is; its log tells.',
    cause,
  ];
  return { kind: 'out-of-hand', reason: 'NotProven', message: sentences(message) };
}

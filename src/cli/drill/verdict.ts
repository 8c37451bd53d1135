// What has become of a drill's job. It has passed only on Flink's word.
import { type DeploySighting, weighFirstStart } from '../../controllers/restore/proof.ts';
import { FlinkError } from '../../flink/errors.ts';
import { hasCheckpointed, isTerminalState } from '../../flink/replies.ts';
import { rootCause } from '../../flink/stack-trace.ts';
import { quoteForeign } from '../../util/text.ts';

export type DrillVerdict =
  | { kind: 'passed'; checkpointId: number }
  | { kind: 'failed'; message: string }
  /** `isRecovered`: all tasks run on the savepoint's state; unset if unknown. `cause` is what may be in the way. */
  | { kind: 'pending'; message: string; cause?: string; isRecovered?: boolean };

export function weighDrill(path: string, sighting: Omit<DeploySighting, 'isSettled'>): DrillVerdict {
  const { job, flink } = sighting;
  const { details, statistics, exceptions } = flink instanceof FlinkError ? {} : (flink ?? {});
  // A reply that has a checkpoint is too young to lack the restore.
  const isSettled = statistics !== undefined && hasCheckpointed(statistics);
  const start = weighFirstStart(path, { ...sighting, isSettled });
  const restored = statistics?.latest.restored;
  const trace = exceptions?.[0]?.stacktrace ?? statistics?.latest.failed?.failure_message;
  const cause = trace ? `Flink said: ${rootCause(trace)}.` : undefined;
  const failed = (message: string): DrillVerdict => ({
    kind: 'failed',
    message: cause ? `${message} ${cause}` : message,
  });

  if (start.kind === 'failed') return start;
  if (start.kind === 'out-of-hand') {
    const other = quoteForeign(restored?.external_path ?? 'a checkpoint');
    return failed(`Flink last restored ${other}, and not the savepoint. The job may have failed over.`);
  }
  if (restored?.is_savepoint === false) {
    return failed(
      'Flink has claimed the savepoint although NO_CLAIM was set. Check that it is whole: "savepointctl verify PATH".',
    );
  }
  const state = details?.state;
  const checkpoint = isSettled ? statistics.latest.completed : undefined;
  if (checkpoint && start.kind === 'running') return { kind: 'passed', checkpointId: checkpoint.id };
  if (isTerminalState(state))
    return failed(`The job is ${state}${checkpoint ? '' : ', and has completed no checkpoint'}.`);

  if (start.kind === 'running' && !checkpoint) {
    return { kind: 'pending', message: 'Waiting for the first checkpoint.', cause, isRecovered: true };
  }
  const why = (start.kind === 'pending' && start.cause) || cause;
  if (flink instanceof FlinkError) {
    const remedy = job.phase === 'running' ? ' The job runs, so check --flink-url-template and the network.' : '';
    return { kind: 'pending', message: 'Waiting for the JobManager.', cause: why ?? `${flink.message}.${remedy}` };
  }
  const message = job.jobId ? 'Waiting for Flink to run all tasks.' : 'Waiting for FKO to deploy the job.';
  return { kind: 'pending', message, cause: why, isRecovered: false };
}

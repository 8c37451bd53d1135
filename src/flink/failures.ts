import { isLocation, type JobException } from './replies.ts';
import { messageLines, rootCause } from './stack-trace.ts';

export interface Failure {
  /** The condition reason. */
  reason: string;
  /** Flink's cause and our remedy. */
  message: string;
  /**
   * `permanent` cannot pass by itself. `harmless` may, and never restarts the job. `suspect` may have restarted
   * it, which only the job's exceptions can tell.
   */
  severity: 'permanent' | 'harmless' | 'suspect';
}

interface FailureClass extends Omit<Failure, 'message'> {
  pattern: RegExp;
  remedy: string;
}

export const USE_CANONICAL = 'Create a new Savepoint with spec.formatType: CANONICAL';
export const USE_NATIVE = 'Create a new Savepoint with spec.formatType: NATIVE';
export const SET_DIRECTORY = "Set spec.path, or execution.checkpointing.savepoint-dir in the job's flinkConfiguration";

// The first match wins, so root causes stand before the wrappers that carry them.
const CLASSES: FailureClass[] = [
  {
    pattern: /does not support CANONICAL savepoints|Canonical savepoints are not supported/,
    reason: 'UnsupportedFormat',
    severity: 'permanent',
    remedy: `The state backend cannot write CANONICAL savepoints. ${USE_NATIVE}`,
  },
  {
    pattern: /UnsupportedOperationException: Not supported yet/,
    reason: 'UnsupportedFormat',
    severity: 'permanent',
    remedy: `Async state cannot be written as a CANONICAL savepoint. ${USE_NATIVE}`,
  },
  {
    pattern: /does not support NATIVE savepoints/,
    reason: 'UnsupportedFormat',
    severity: 'permanent',
    remedy: 'Create a new Savepoint with spec.formatType: CANONICAL',
  },
  {
    pattern: /UnsupportedFileSystemSchemeException|Could not find a file system implementation/,
    reason: 'UnknownScheme',
    severity: 'permanent',
    remedy: "Correct the directory's scheme, or add its file system plugin to the Flink image",
  },
  {
    pattern: /NoSuchBucket|UnknownStoreException|ContainerNotFound|FilesystemNotFound|bucket (\S+ )?does not exist/i,
    reason: 'BucketNotFound',
    severity: 'permanent',
    remedy: 'Create the bucket, or correct the directory',
  },
  {
    pattern: /AccessDenied|Access Denied|AccessControlException|Permission denied|403 Forbidden|Status Code: 403/,
    reason: 'StorageAccessDenied',
    severity: 'permanent',
    remedy: "Give Flink's pods write access to the directory",
  },
  {
    pattern: /No savepoint directory configured|Config key \[[^\]]{1,80}\] is not set/,
    reason: 'NoDirectory',
    severity: 'permanent',
    remedy: SET_DIRECTORY,
  },
  {
    pattern: /is not a streaming job|Blocking output edge exists/,
    reason: 'NotStreaming',
    severity: 'permanent',
    remedy: 'Only a streaming job with pipelined exchanges can take savepoints',
  },
  {
    pattern:
      /Not all required tasks|tasks not ready|JobManager is initializing|currently not executing|Could not find Flink job/,
    reason: 'JobNotRunning',
    severity: 'harmless',
    remedy: "If this lasts, look at the job's status and logs",
  },
  {
    pattern: /maximum number of queued checkpoint requests/,
    reason: 'CheckpointQueueFull',
    severity: 'harmless',
    remedy: "Find out why the job's checkpoints do not finish",
  },
  {
    pattern: /expired before completing/,
    reason: 'SavepointExpired',
    severity: 'harmless',
    remedy: 'Relieve back pressure, or raise execution.checkpointing.timeout',
  },
  {
    pattern: /Failed to create savepoint directory|IO-problem detected/,
    reason: 'StorageError',
    severity: 'harmless',
    remedy: 'Check that the JobManager can write to the directory',
  },
];

const UNCLASSIFIED = { reason: 'SavepointFailed', severity: 'suspect', remedy: "See the JobManager's log" } as const;

export function classifyFailure(trace: string): Failure {
  const messages = messageLines(trace);
  const known = CLASSES.find(({ pattern }) => messages.some((line) => pattern.test(line)));
  const { reason, severity, remedy } = known ?? UNCLASSIFIED;
  // A permanent failure is best told by the line that shows it; the others by what lies beneath.
  const telling = known?.severity === 'permanent' ? messages.find((line) => known.pattern.test(line))! : trace;
  return { reason, severity, message: `Flink said: ${rootCause(telling)}. ${remedy}.` };
}

/** A stop can fail after its savepoint is written. Flink then names the path, or leaves it to be found. */
export function failedAfterWriting(trace: string): { path?: string } | undefined {
  const messages = messageLines(trace).join('\n');
  const path = /A savepoint has been created at: (.+?), but /.exec(messages)?.[1];
  if (path && isLocation(path)) return { path };
  return /StopWithSavepointStoppingException|Inconsistent execution state after stopping/.test(messages)
    ? {}
    : undefined;
}

const CAUSED_BY_SNAPSHOT =
  /Exceeded checkpoint tolerable|Could not (perform|complete|materialize) (checkpoint|snapshot)|while triggering checkpoint|savepoints?\b/i;

/** The permanent failure to report if one of these exceptions shows that a savepoint brought the job down. */
export function classifyRestart(exceptions: JobException[], savepointTrace: string): Failure | undefined {
  const culprit = exceptions.find(({ stacktrace }) =>
    messageLines(stacktrace).some((line) => CAUSED_BY_SNAPSHOT.test(line)),
  )?.stacktrace;
  if (!culprit) return undefined;
  const known = classifyFailure(culprit);
  if (known.severity === 'permanent') return { ...known, message: `The savepoint failed the job. ${known.message}` };
  // "Exceeded checkpoint tolerable failure threshold" hides the cause that the savepoint's own trace has.
  const cause = rootCause(culprit.includes('Exceeded checkpoint tolerable') ? savepointTrace : culprit);
  return {
    reason: 'JobRestarted',
    severity: 'permanent',
    message: `The savepoint failed the job, so it is not tried again. Flink said: ${cause}. Mend that, then create a new Savepoint.`,
  };
}

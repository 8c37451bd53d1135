// Flink's replies, checked and cut down to what we use. Times are epoch milliseconds on the JobManager's clock.
import { z } from 'zod';

const epochMs = z.int();
const TERMINAL_STATES = ['FINISHED', 'CANCELED', 'FAILED'];

export function isTerminalState(state: string | undefined): boolean {
  return TERMINAL_STATES.includes(state ?? '');
}

export const jobDetails = z
  .object({
    state: z.string().regex(/^[A-Z_]{1,32}$/),
    'start-time': epochMs,
    now: epochMs,
    timestamps: z.object({ RUNNING: epochMs.optional(), RESTARTING: epochMs.optional() }).optional(),
    vertices: z.array(z.object({ tasks: z.record(z.string(), z.number()) })).default([]),
  })
  .transform(({ state, 'start-time': startTime, now, timestamps, vertices }) => ({
    state,
    startTime,
    now,
    /** When the job last entered each state, or 0 if it never has. */
    timestamps,
    // RUNNING alone does not mean that every task has started.
    allTasksUp: vertices.every(({ tasks }) =>
      Object.entries(tasks).every(([taskState, count]) => count === 0 || ['RUNNING', 'FINISHED'].includes(taskState)),
    ),
  }));
export type JobDetails = z.output<typeof jobDetails>;

export const jobStates = z
  .object({ jobs: z.array(z.object({ jid: z.string(), state: z.string() })) })
  .transform(({ jobs }) => jobs);

const failureCause = z.object({ 'stack-trace': z.string() });

export const jobFailure = z
  .object({ 'job-execution-result': z.object({ 'failure-cause': failureCause.nullish() }).nullish() })
  .transform((reply) => reply['job-execution-result']?.['failure-cause']?.['stack-trace']);

// A tenant's JobManager may say anything, and this ends up in a status and on terminals.
const location = z
  .string()
  .max(4096)
  .regex(/^([a-zA-Z][a-zA-Z0-9+.-]*:)?\/\P{Cc}+$/u);

const running = z
  .object({ status: z.object({ id: z.literal('IN_PROGRESS') }) })
  .transform(() => ({ state: 'running' as const }));
const failed = z
  .object({ operation: z.object({ 'failure-cause': failureCause }) })
  .transform(({ operation }) => ({ state: 'failed' as const, trace: operation['failure-cause']['stack-trace'] }));
const done = z.object({ id: z.literal('COMPLETED') });

export const savepointResult = z.union([
  running,
  failed,
  z
    .object({ status: done, operation: z.object({ location }) })
    .transform(({ operation }) => ({ state: 'written' as const, path: operation.location })),
]);
export type SavepointResult = z.output<typeof savepointResult>;

export const disposalResult = z.union([
  running,
  failed,
  z
    .object({ status: done, operation: z.object({ 'failure-cause': z.null().optional() }) })
    .transform(() => ({ state: 'disposed' as const })),
]);
export type DisposalResult = z.output<typeof disposalResult>;

const checkpoint = z.object({
  id: z.number(),
  status: z.string(),
  is_savepoint: z.boolean(),
  trigger_timestamp: epochMs,
  latest_ack_timestamp: epochMs.nullish(),
  external_path: z.string().max(4096).nullish(),
  discarded: z.boolean().nullish(),
  failure_message: z.string().nullish(),
});
export type Checkpoint = z.output<typeof checkpoint>;

export const checkpointStatistics = z.object({
  counts: z.object({ total: z.number(), restored: z.number().optional() }),
  latest: z.object({
    completed: checkpoint.nullish(),
    savepoint: checkpoint.nullish(),
    failed: checkpoint.nullish(),
    restored: z
      .object({
        id: z.number(),
        restore_timestamp: epochMs,
        is_savepoint: z.boolean().nullish(),
        external_path: z.string().nullish(),
      })
      .nullish(),
  }),
  history: z.array(checkpoint),
});
export type CheckpointStatistics = z.output<typeof checkpointStatistics>;

/** Newest first, and with no savepoint: `latest.completed` is one if that ended out of order. */
export function completedCheckpoints({ latest, history }: CheckpointStatistics): Checkpoint[] {
  return [latest.completed ?? [], history]
    .flat()
    .filter((entry) => entry.status === 'COMPLETED' && !entry.is_savepoint)
    .sort((a, b) => b.id - a.id);
}

/** Savepoints do not count: Flink never fails over to one. */
export function hasCheckpointed(statistics: CheckpointStatistics): boolean {
  return completedCheckpoints(statistics).some(({ id }) => id > (statistics.latest.restored?.id ?? -1));
}

/** The job's code can override its configuration, so only this reply is sure of these. */
export const checkpointSettings = z
  .object({
    state_backend: z.string().nullish(),
    state_changelog_enabled: z.boolean().nullish(),
    externalization: z.object({ enabled: z.boolean(), delete_on_cancellation: z.boolean() }).nullish(),
  })
  .transform(({ state_backend, state_changelog_enabled, externalization }) => ({
    stateBackend: state_backend ?? undefined,
    hasChangelog: state_changelog_enabled ?? undefined,
    retainsOnCancel: externalization ? externalization.enabled && !externalization.delete_on_cancellation : undefined,
  }));
export type CheckpointSettings = z.output<typeof checkpointSettings>;

export const jobExceptions = z
  .object({
    exceptionHistory: z.object({ entries: z.array(z.object({ stacktrace: z.string(), timestamp: epochMs })) }),
  })
  .transform((reply) => reply.exceptionHistory.entries);
export type JobException = z.output<typeof jobExceptions>[number];

export const clusterConfiguration = z
  .array(z.object({ key: z.string(), value: z.string() }))
  .transform((entries) => Object.fromEntries(entries.map(({ key, value }) => [key, value])));

export const accepted = z.object({ 'request-id': z.string().regex(/^[0-9a-f]{32}$/i) });

export const errorReply = z.object({ errors: z.array(z.string()) });

export function isLocation(text: string): boolean {
  return location.safeParse(text).success;
}

import type { FlatConfiguration } from '../flink-config.ts';

/** The options that steer FKO itself, with its defaults. */
export interface Settings {
  savepointDirectory: string | undefined;
  formatType: string;
  /** False is legacy mode. */
  snapshotResources: boolean;
  disposeOnDelete: boolean;
  periodicIntervalMs: number;
  cleanUp: boolean;
  maxCount: number;
  maxAgeMs: number;
  savepointOnDeletion: boolean;
  drain: boolean;
  rollback: boolean;
  readinessTimeoutMs: number;
}

/** How long FKO gives a JobManager that answers to submit its job. */
export const REST_READY_DELAY_MS = 10_000;

const MILLISECONDS: [RegExp, number][] = [
  [/^(|ms|millis?|milliseconds?)$/, 1],
  [/^(s|secs?|seconds?)$/, 1000],
  [/^(m|min|minutes?)$/, 60_000],
  [/^(h|hours?)$/, 3_600_000],
  [/^(d|days?)$/, 86_400_000],
];

export function settingsOf(configuration: FlatConfiguration): Settings {
  const option = (key: string, fallback: string): string => configuration[`kubernetes.operator.${key}`] ?? fallback;
  return {
    savepointDirectory: configuration['execution.checkpointing.savepoint-dir'] ?? configuration['state.savepoints.dir'],
    formatType: option('savepoint.format.type', 'CANONICAL').toUpperCase(),
    snapshotResources: option('snapshot.resource.enabled', 'true') === 'true',
    disposeOnDelete: option('savepoint.dispose-on-delete', 'false') === 'true',
    periodicIntervalMs: parseDuration(option('periodic.savepoint.interval', '0')),
    cleanUp: option('savepoint.cleanup.enabled', 'true') === 'true',
    maxCount: Math.max(1, Number(option('savepoint.history.max.count', '10'))),
    maxAgeMs: parseDuration(option('savepoint.history.max.age', '24 h')),
    savepointOnDeletion: option('job.savepoint-on-deletion', 'false') === 'true',
    drain: option('job.drain-on-savepoint-deletion', 'false') === 'true',
    rollback: option('deployment.rollback.enabled', 'false') === 'true',
    readinessTimeoutMs: parseDuration(option('deployment.readiness.timeout', '5 min')),
  };
}

function parseDuration(text: string): number {
  const [, amount, unit] = /^(\d+)\s*([a-z]*)$/.exec(text.trim().toLowerCase()) ?? [];
  const factor = MILLISECONDS.find(([pattern]) => unit !== undefined && pattern.test(unit))?.[1];
  if (!factor) throw new Error(`The FKO stand-in takes only a duration here, not "${text}"`);
  return Number(amount) * factor;
}

import { DAY, HOUR, MINUTE, SECOND } from '../util/time.ts';

/** Flink's settings, flat and as text. */
export type Configuration = Record<string, string>;

/** Each setting that we read, under its current key first and then its older ones. */
const KEYS = {
  restPort: ['rest.port'],
  restTls: ['security.ssl.rest.enabled', 'security.ssl.enabled'],
  savepointDirectory: [
    'execution.checkpointing.savepoint-dir',
    'state.savepoints.dir',
    'savepoints.state.backend.fs.dir',
  ],
  checkpointDirectory: ['execution.checkpointing.dir', 'state.checkpoints.dir'],
  maxParallelism: ['pipeline.max-parallelism'],
  stateBackend: ['state.backend.type', 'state.backend'],
  entropyKey: ['s3.entropy.key'],
  claimMode: ['execution.state-recovery.claim-mode', 'execution.savepoint-restore-mode'],
  restorePath: ['execution.state-recovery.path', 'execution.savepoint.path'],
  fkoCleanUp: ['kubernetes.operator.savepoint.cleanup.enabled'],
  drainOnStop: ['kubernetes.operator.job.drain-on-savepoint-deletion'],
  statisticsCache: ['rest.cache.checkpoint-statistics.timeout'],
  refreshInterval: ['web.refresh-interval'],
} as const;

const KNOWN_KEYS = new Set<string>(Object.values(KEYS).flat());
const MAX_NESTING = 16;

/** Flattens `flinkConfiguration`, where nested and dotted keys may mix. Settings that we never read are dropped. */
export function flattenConfiguration(tree: unknown): Configuration {
  const flat: Configuration = {};
  const visit = (value: unknown, path: string[]): void => {
    if (value === null || value === undefined || path.length > MAX_NESTING) return;
    if (typeof value === 'object' && !Array.isArray(value)) {
      for (const [key, child] of Object.entries(value)) visit(child, [...path, key]);
    } else if (KNOWN_KEYS.has(path.join('.'))) {
      flat[path.join('.')] = ([value].flat() as string[]).join(';');
    }
  };
  visit(tree, []);
  return flat;
}

/** A setting from the first layer that has it under any key. */
export function settingOf(name: keyof typeof KEYS, ...layers: (Configuration | undefined)[]): string | undefined {
  return layers.flatMap((layer) => KEYS[name].map((key) => layer?.[key]?.trim())).find(Boolean);
}

/** How long the REST API may serve an old copy of a job's details, exceptions and statistics. */
export function replyCacheMs(cluster: Configuration): number {
  const refresh = parseFlinkDuration(settingOf('refreshInterval', cluster)) ?? 3 * SECOND;
  return Math.max(refresh, parseFlinkDuration(settingOf('statisticsCache', cluster)) ?? 0);
}

const UNITS: [RegExp, number][] = [
  [/^(|ms|millis?|milliseconds?)$/, 1],
  [/^(s|secs?|seconds?)$/, SECOND],
  [/^(m|min|minutes?)$/, MINUTE],
  [/^(h|hours?)$/, HOUR],
  [/^(d|days?)$/, DAY],
];

function parseFlinkDuration(text: string | undefined): number | undefined {
  const [, amount, label] = /^(\d{1,12})\s*([a-z]*)$/.exec(text?.toLowerCase() ?? '') ?? [];
  const unit = amount && UNITS.find(([pattern]) => pattern.test(label!));
  return unit ? Number(amount) * unit[1] : undefined;
}

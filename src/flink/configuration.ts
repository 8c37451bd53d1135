import { DAY, HOUR, MINUTE, SECOND } from '../util/time.ts';

/** Flink's settings, flat and as text. */
export type Configuration = Record<string, string>;

/** Each setting that we read, under its current key first and then its older ones. */
export const KEYS = {
  restPort: ['rest.port'],
  restTls: ['security.ssl.rest.enabled', 'security.ssl.enabled'],
  savepointDirectory: [
    'execution.checkpointing.savepoint-dir',
    'state.savepoints.dir',
    'savepoints.state.backend.fs.dir',
  ],
  checkpointDirectory: ['execution.checkpointing.dir', 'state.checkpoints.dir'],
  checkpointSubdirectories: ['execution.checkpointing.create-subdir', 'state.checkpoints.create-subdir'],
  checkpointRetention: ['execution.checkpointing.externalized-checkpoint-retention'],
  changelog: ['state.changelog.enabled', 'state.backend.changelog.enabled'],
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
// What lies beyond these is no setting of Flink's, and flattening it could exhaust the heap or the stack.
const MAX_NESTING = 16;
const MAX_KEY_LENGTH = 512;

/** Flattens `flinkConfiguration`, where nested and dotted keys may mix. */
export function allSettingsOf(tree: unknown): Configuration {
  return Object.fromEntries(entriesOf(tree, []));
}

/** The same, without the settings that controllers never read. */
export function flattenConfiguration(tree: unknown): Configuration {
  return Object.fromEntries(entriesOf(tree, []).filter(([key]) => KNOWN_KEYS.has(key)));
}

function* entriesOf(value: unknown, path: string[]): Generator<[string, string]> {
  if (value === null || value === undefined || path.length > MAX_NESTING) return;
  const key = path.join('.');
  if (key.length > MAX_KEY_LENGTH) return;
  if (typeof value === 'object' && !Array.isArray(value)) {
    for (const [name, child] of Object.entries(value)) yield* entriesOf(child, [...path, name]);
  } else if (nestsWithin(value, MAX_NESTING)) {
    yield [key, ([value].flat() as unknown[]).map(textOf).join(';')];
  }
}

function nestsWithin(value: unknown, levels: number): boolean {
  if (typeof value !== 'object' || value === null) return true;
  return levels > 0 && Object.values(value).every((child) => nestsWithin(child, levels - 1));
}

/** Not String() for an object, which fails on one that has a key named toString. */
function textOf(value: unknown): string {
  return typeof value === 'object' ? JSON.stringify(value) : `${value as string}`;
}

/** A setting from the first layer that has it under any key. */
export function settingOf(name: keyof typeof KEYS, ...layers: (Configuration | undefined)[]): string | undefined {
  return firstSetting(KEYS[name], layers);
}

export function firstSetting(keys: readonly string[], layers: (Configuration | undefined)[]): string | undefined {
  return layers.flatMap((layer) => keys.map((key) => layer?.[key]?.trim())).find(Boolean);
}

/** In these modes Flink may delete what it has restored, or build its checkpoints on it. */
export function claimsState(configuration: Configuration): boolean {
  return /^(claim|legacy)$/i.test(settingOf('claimMode', configuration) ?? '');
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

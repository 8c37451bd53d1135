import { freePort } from './ports.ts';

/** Flink options, with dotted keys, nested keys or both. */
export type FlinkConfiguration = { [key: string]: unknown };
export type FlatConfiguration = Record<string, string>;

/** Joins nested keys with dots and lists with semicolons, as FKO does. */
export function flatten(configuration: FlinkConfiguration = {}, prefix = ''): FlatConfiguration {
  const flat: FlatConfiguration = {};
  for (const [key, value] of Object.entries(configuration)) {
    if (value === undefined || value === null) continue;
    if (Array.isArray(value)) flat[prefix + key] = value.join(';');
    else if (typeof value === 'object') Object.assign(flat, flatten(value as FlinkConfiguration, `${prefix}${key}.`));
    else flat[prefix + key] = String(value);
  }
  return flat;
}

export function hasKubernetesHa(configuration: FlatConfiguration): boolean {
  return /kubernetes/i.test(configuration['high-availability.type'] ?? configuration['high-availability'] ?? '');
}

// Flink's start scripts would work these out, and its PyPI package has none.
export const TASK_MANAGER_RESOURCES = {
  'taskmanager.numberOfTaskSlots': '8',
  'taskmanager.cpu.cores': '2',
  'taskmanager.memory.task.heap.size': '512m',
  'taskmanager.memory.task.off-heap.size': '0b',
  'taskmanager.memory.framework.heap.size': '128m',
  'taskmanager.memory.framework.off-heap.size': '128m',
  'taskmanager.memory.managed.size': '256m',
  'taskmanager.memory.network.min': '64m',
  'taskmanager.memory.network.max': '64m',
  'taskmanager.memory.jvm-metaspace.size': '256m',
  'taskmanager.memory.jvm-overhead.min': '192m',
  'taskmanager.memory.jvm-overhead.max': '192m',
};

export const SHORT_WAITS = {
  'cluster.registration.error-delay': '200ms',
  'cluster.registration.refused-registration-delay': '200ms',
  'cluster.registration.max-timeout': '1s',
  'rest.cache.checkpoint-statistics.timeout': '100ms',
  'web.refresh-interval': '100',
};

const LOOPBACK_KEYS = [
  'rest.address',
  'rest.bind-address',
  'jobmanager.rpc.address',
  'jobmanager.bind-host',
  'taskmanager.host',
  'taskmanager.bind-host',
];

export const ON_LOOPBACK = Object.fromEntries(LOOPBACK_KEYS.map((key) => [key, '127.0.0.1']));

/** A whole cluster's options: defaults for tests, then the caller's, then the addresses. */
export async function clusterConfiguration(
  dir: string,
  port: number,
  chosen: FlatConfiguration,
): Promise<FlatConfiguration> {
  // Without a checkpoint directory every savepoint is a lone _metadata file.
  const checkpoints = 'state.checkpoints.dir' in chosen ? {} : { 'execution.checkpointing.dir': `file://${dir}/cp` };
  return {
    ...TASK_MANAGER_RESOURCES,
    ...SHORT_WAITS,
    ...(checkpoints as FlatConfiguration),
    'execution.shutdown-on-application-finish': 'false',
    ...chosen,
    ...ON_LOOPBACK,
    'rest.port': String(port),
    'jobmanager.rpc.port': String(await freePort()),
  };
}

/** The text of config.yaml. */
export function toConfigFile(configuration: FlatConfiguration): string {
  return Object.entries(configuration)
    .map(([key, value]) => `${JSON.stringify(key)}: ${JSON.stringify(value)}\n`)
    .join('');
}

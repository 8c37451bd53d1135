import type { JobReference } from '../api/fields.ts';
import { type Configuration, KEYS } from '../flink/configuration.ts';
import { rankOf } from '../flink/version.ts';

/**
 * The key in `flinkConfiguration` that can start the job from its own path, in place of the state that FKO gives it.
 * FKO overwrites or drops the old key of an application, and Flink 1.20 added the new key, which wins over the old. A
 * session job reads the old key only when FKO gives it no path.
 */
export function restorePathKeyOf(
  kind: JobReference['kind'],
  configuration: Configuration,
  flinkVersion?: string,
  { hasPath = false } = {},
): string | undefined {
  const [newKey, oldKey] = KEYS.restorePath;
  const keys = [
    ...(rankOf(flinkVersion) < rankOf('1.20') ? [] : [newKey]),
    ...(kind === 'FlinkSessionJob' && !hasPath ? [oldKey] : []),
  ];
  return keys.find((key) => configuration[key]?.trim());
}

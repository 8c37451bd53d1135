import { allSettingsOf } from '../flink/configuration.ts';
import { digest } from '../util/digest.ts';
import type { FkoObject } from './resources.ts';

/** These say how to start or stop the job, and not what runs. */
const STEERING_FIELD = /^(state|upgradeMode|initialSavepointPath|allowNonRestoredState|\w+Nonce)$/;
/** FKO restarts nothing for these. */
const HARMLESS_SETTING = /^(kubernetes\.operator\.|job\.autoscaler|parallelism\.default$)/;

/** Changes with the code and the configuration in a job's spec, and with nothing that a restore or a suspend writes. */
export function specDigestOf({ spec }: FkoObject): string {
  const { job, flinkConfiguration, restartNonce: _, ...cluster } = spec ?? {};
  const entriesOf = (fields: object, ignored?: RegExp): unknown[] =>
    Object.entries(fields)
      .filter(([key]) => !ignored?.test(key))
      .sort(([a], [b]) => (a < b ? -1 : 1));
  const settings = entriesOf(allSettingsOf(flinkConfiguration), HARMLESS_SETTING);
  return digest(JSON.stringify([entriesOf(cluster), entriesOf(job ?? {}, STEERING_FIELD), settings]), 12);
}

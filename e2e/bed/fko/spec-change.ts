import { flatten } from '../flink-config.ts';
import { stringifyJson } from '../json.ts';
import { withDefaults } from './status.ts';
import type { FkoSpec, Nonce } from './types.ts';

export type SpecChange = 'none' | 'upgrade' | 'redeploy';

const HARMLESS_OPTIONS = /^(kubernetes\.operator\.|job\.autoscaler|parallelism\.default$)/;

/** What FKO does about the difference between the spec it recorded and the one it is given. */
export function specChange(recorded: FkoSpec, wanted: FkoSpec): SpecChange {
  if (isNewNonce(recorded.job?.savepointRedeployNonce, wanted.job?.savepointRedeployNonce)) return 'redeploy';
  if (isNewNonce(recorded.restartNonce, wanted.restartNonce)) return 'upgrade';
  return whatRestarts(recorded) === whatRestarts(wanted) ? 'none' : 'upgrade';
}

/** Any other value counts, a lower one too. Removing a nonce does not. */
export function isNewNonce(recorded: Nonce | null | undefined, wanted: Nonce | null | undefined): boolean {
  return wanted !== undefined && wanted !== null && wanted !== recorded;
}

function whatRestarts(spec: FkoSpec): string {
  const { job, flinkConfiguration, restartNonce, ...cluster } = withDefaults(spec);
  const options = Object.entries(flatten(flinkConfiguration)).filter(([key]) => !HARMLESS_OPTIONS.test(key));
  const program = job && [job.jarURI, job.entryClass, job.args, job.parallelism, job.state];
  return stringifyJson([program, options.sort(), Object.entries(cluster).sort()]);
}

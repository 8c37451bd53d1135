import type { JobReference } from '../api/fields.ts';
import { JOB_KINDS } from '../api/names.ts';
import { JOB_TYPES } from '../fko/resources.ts';
import { UsageError } from '../util/errors.ts';
import type { Cluster } from './cluster.ts';

const KIND_SPELLINGS: [RegExp, JobReference['kind']][] = [
  [/^(flinkdeployments?|flinkdep)(\.flink\.apache\.org)?$/i, 'FlinkDeployment'],
  [/^(flinksessionjobs?|sessionjob)(\.flink\.apache\.org)?$/i, 'FlinkSessionJob'],
];

export function parseJobArgument(argument: string): { kind?: JobReference['kind']; name: string } {
  const [, spelling, name] = /^(?:(.*)\/)?([a-z0-9][-a-z0-9.]*)$/.exec(argument) ?? [];
  const kind = KIND_SPELLINGS.find(([pattern]) => pattern.test(spelling ?? ''))?.[1];
  if (!name || (spelling !== undefined && !kind)) {
    throw new UsageError(`"${argument}" is not a job. Give NAME, flinkdeployment/NAME or flinksessionjob/NAME.`);
  }
  return { kind, name };
}

/** The job that an argument means, if there is one. */
export async function findJob({ client, namespace }: Cluster, argument: string): Promise<JobReference | undefined> {
  const { kind, name } = parseJobArgument(argument);
  const kinds = kind ? [kind] : JOB_KINDS;
  const objects = await Promise.all(kinds.map((each) => client.get(JOB_TYPES[each], { namespace, name })));
  const found = objects.filter((object) => object !== undefined);
  // A session cluster may share its name with one of its jobs.
  const candidates = found.length > 1 ? found.filter((object) => object.spec?.job) : found;
  if (candidates.length > 1) {
    throw new UsageError(`Two jobs are named ${name}. Say flinkdeployment/${name} or flinksessionjob/${name}.`);
  }
  return candidates[0] && { kind: candidates[0].kind as JobReference['kind'], name };
}

export function noSuchJob({ namespace }: Cluster, argument: string): Error {
  return new Error(`There is no Flink job "${argument}" in namespace ${namespace}. Check the name, and -n.`);
}

import { conditionOf } from '../../api/conditions.ts';
import { DETACHED_SAVEPOINTS, SAVEPOINTS } from '../../api/names.ts';
import type { SavepointRecord } from '../../rules/record.ts';
import { type Cluster, type ClusterOptions, connect, explainMissingCrd } from '../cluster.ts';
import { follow, NO_OPERATOR } from '../follow.ts';
import { findJob, parseJobArgument } from '../job-argument.ts';
import { parsePathArgument } from '../path-argument.ts';
import { printObject, qualifiedName, typeOf } from '../records.ts';
import { note } from '../terminal.ts';

interface Options extends ClusterOptions {
  name?: string;
  job?: string;
  namespaces?: string;
  timeout: number;
}

export async function run(path: string, options: Options): Promise<void> {
  const directory = parsePathArgument(path);
  const cluster = connect(options);
  const created = await create(cluster, directory, options).catch(explainMissingCrd);
  const { last, timedOut } = await follow(cluster.client, typeOf(created), created, {
    timeoutMs: options.timeout,
    until: (current) => !current || (conditionOf(current, 'Verified')?.reason ?? 'Pending') !== 'Pending',
  });
  if (!last) throw new Error(`${qualifiedName(created)} was deleted meanwhile.`);
  await printObject(last, options.output ?? 'name');
  const verified = conditionOf(last, 'Verified');
  if (timedOut && !verified) throw new Error(`The record is stored. ${NO_OPERATOR}`);
  if (verified?.status === 'False') throw new Error(`It is recorded, but damaged. ${verified.message}`);
  if (verified?.status === 'Unknown') note(`Its files were not checked. ${verified.message}`);
}

async function create(cluster: Cluster, path: string, { name, job, namespaces }: Options): Promise<SavepointRecord> {
  const naming = name ? { name } : { generateName: 'imported-' };
  if (!job) {
    const spec = { path, namespaces: namespaces?.split(',').map((namespace) => namespace.trim()) };
    return cluster.client.create(DETACHED_SAVEPOINTS, { metadata: naming, spec });
  }
  const jobReference = (await findJob(cluster, job)) ?? parseJobArgument(job);
  return cluster.client.create(SAVEPOINTS, {
    metadata: { ...naming, namespace: cluster.namespace },
    // Undoing an import must not cost the data.
    spec: { jobReference, existingPath: path, deletionPolicy: 'Retain' },
  });
}

import { conditionOf } from '../../api/conditions.ts';
import { SAVEPOINTS } from '../../api/names.ts';
import type { FormatType, Savepoint } from '../../api/savepoint.ts';
import { isFinal } from '../../rules/savepoint-state.ts';
import { formatDuration, SECOND } from '../../util/time.ts';
import { type Cluster, type ClusterOptions, connect, explainMissingCrd } from '../cluster.ts';
import { follow, NO_OPERATOR } from '../follow.ts';
import { findJob, noSuchJob } from '../job-argument.ts';
import { printObject } from '../records.ts';
import { note, print } from '../terminal.ts';

interface Options extends ClusterOptions {
  name?: string;
  path?: string;
  format?: FormatType;
  backoffLimit?: number;
  ignoreNotFound?: boolean;
  wait: boolean;
  timeout: number;
}

export async function run(job: string, options: Options): Promise<void> {
  const cluster = connect(options);
  const jobReference = await findJob(cluster, job);
  if (!jobReference) {
    if (!options.ignoreNotFound) throw noSuchJob(cluster, job);
    note(`There is no Flink job "${job}" in namespace ${cluster.namespace}, so no savepoint was taken.`);
    return;
  }

  const naming = options.name ? { name: options.name } : { generateName: `${jobReference.name.slice(0, 57)}-` };
  const created = await cluster.client
    .create(SAVEPOINTS, {
      metadata: { namespace: cluster.namespace, ...naming },
      spec: { jobReference, path: options.path, formatType: options.format, backoffLimit: options.backoffLimit },
    })
    .catch(explainMissingCrd);
  if (!options.wait) {
    await printObject(created, options.output ?? 'name');
    return;
  }

  note(`Savepoint ${created.metadata.name} created.`);
  const finished = await waitUntilFinal(cluster, created, options.timeout);
  const printed = await printObject(finished, options.output);
  const { state, error, path } = finished.status!;
  if (state !== 'COMPLETED') throw new Error(`Savepoint ${finished.metadata.name} is ${state}. ${error}`);
  if (!printed) print(path);
}

async function waitUntilFinal(cluster: Cluster, savepoint: Savepoint, timeoutMs: number): Promise<Savepoint> {
  const { name, namespace } = savepoint.metadata;
  const began = performance.now();
  let shown: string | undefined;
  const hint = setTimeout(() => {
    if (!shown) note(NO_OPERATOR);
  }, 10 * SECOND).unref();

  const { last, timedOut } = await follow(cluster.client, SAVEPOINTS, savepoint, {
    timeoutMs,
    until: (current) => {
      if (!current) return true;
      const ready = conditionOf(current, 'Ready');
      const line = isFinal(current) ? current.status!.state : ready && `${current.status!.state}: ${ready.message}`;
      if (line !== shown) note(`${((performance.now() - began) / SECOND).toFixed(1).padStart(6)}s  ${line}`);
      shown = line;
      return isFinal(current);
    },
  });
  clearTimeout(hint);

  if (!last) throw new Error(`Savepoint ${name} was deleted before it finished.`);
  if (timedOut) {
    const remedy = `It goes on; "savepointctl abandon ${name} -n ${namespace}" ends it.`;
    throw new Error(`Savepoint ${name} is not finished after ${formatDuration(timeoutMs)}. ${remedy}`);
  }
  return last;
}

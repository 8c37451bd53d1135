import { randomUUID } from 'node:crypto';
import type { KubeObject } from '../../api/meta.ts';
import { fkoSettingOf, isTrue } from '../../fko/settings.ts';
import { allSettingsOf } from '../../flink/configuration.ts';
import type { NewObject } from '../../kube/client.ts';
import { messageOf } from '../../util/errors.ts';
import { type Cluster, type ClusterOptions, connect } from '../cluster.ts';
import { describePart, type Part, partsOf, toDrillFile, typeOf } from '../drill/file.ts';
import { drillJob, type Stamp, stamped } from '../drill/objects.ts';
import { INTERRUPTED, observe, type Outcome } from '../drill/observe.ts';
import { check, choose } from '../drill/prepare.ts';
import { reachFlink, type ReachOptions } from '../drill/reach.ts';
import { type Made, removeAll } from '../drill/remove.ts';
import { type Report, reportOf, show } from '../drill/report.ts';
import { catchInterrupts } from '../interrupts.ts';
import { parseJobArgument } from '../job-argument.ts';
import { namespaceOf, readManifestFile } from '../manifest-file.ts';
import { note, printData } from '../terminal.ts';

interface Options extends ClusterOptions, ReachOptions {
  filename: string;
  from: string;
  dryRun?: boolean;
  replace?: boolean;
  timeout: number;
  cleanupTimeout: number;
}

export async function run(options: Options): Promise<void> {
  const from = parseJobArgument(options.from);
  const file = readManifestFile(options.filename, toDrillFile);
  const cluster = connect(options);
  cluster.namespace = namespaceOf(partsOf(file), cluster.namespace, options.namespace);
  const jobManagers = reachFlink(cluster, options);

  const leftovers = await check(cluster, file, from, options.replace ?? false);
  await clear(cluster, leftovers, options);
  const start = Date.now();
  const until = options.timeout ? start + options.timeout + options.cleanupTimeout : undefined;
  const stamp: Stamp = { id: randomUUID(), namespace: cluster.namespace, until };
  const choice = await choose(cluster, file, from, stamp);
  const facts = { start, allowNonRestoredState: mayDropState(file.job), leftBehind: [] };
  if (options.dryRun) return publish(reportOf(file.job, choice, { ...facts, result: 'DryRun' }), options);

  const interrupts = catchInterrupts();
  const made: Made[] = [];
  const perform = async (): Promise<Outcome> => {
    const { path, savepoint } = choice;
    for (const part of file.companions) await create(cluster, stamped(part, stamp), made);
    if (interrupts.first.aborted) return INTERRUPTED;
    note(`Starting ${describePart(file.job)} from ${savepoint.kind} ${savepoint.metadata.name}.`);
    const job = await create(cluster, drillJob(file.job, stamp, { path }), made);
    return observe({ cluster, jobManagers, job, path }, options.timeout, interrupts.first);
  };
  const outcome = await perform().catch((error: unknown): Outcome => ({ result: 'Failed', message: messageOf(error) }));
  const remains = await removeAll(cluster, made, options.cleanupTimeout, interrupts.second);

  const failures = [outcome.message, remains?.message].filter(Boolean);
  await publish(reportOf(file.job, choice, { ...facts, ...outcome, leftBehind: remains?.objects ?? [] }), options);
  await cluster.connection.close();
  if (failures.length > 0) throw new Error(failures.join('\n'));
}

async function clear(cluster: Cluster, leftovers: KubeObject[], { dryRun, cleanupTimeout }: Options): Promise<void> {
  if (leftovers.length === 0) return;
  const found = `An earlier drill has left ${leftovers.map(describePart).join(' and ')}.`;
  // The API server takes no dry run under a name that exists.
  if (dryRun) throw new Error(`${found} A drill would remove that first, and a dry run cannot go on past it.`);
  note(found);
  const remains = await removeAll(cluster, leftovers, cleanupTimeout, new AbortController().signal);
  if (remains) throw new Error(remains.message);
}

/** Noted beforehand, since a request that fails may have been carried out. */
async function create({ client }: Cluster, object: NewObject, made: Made[]): Promise<KubeObject> {
  const intent = object as unknown as Made;
  const index = made.push(intent) - 1;
  return (made[index] = await client.create(typeOf(intent), object));
}

function mayDropState({ spec }: Part): boolean {
  const setting = fkoSettingOf('ignoreUnclaimedState', allSettingsOf(spec!.flinkConfiguration));
  return spec!.job!.allowNonRestoredState ?? isTrue(setting);
}

async function publish(report: Report, { output }: Options): Promise<void> {
  if (!(await printData(report, output))) show(report);
}

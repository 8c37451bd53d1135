import { conditionOf } from '../../api/conditions.ts';
import { RESTORES } from '../../api/names.ts';
import type { RestoreSpec, SavepointRestore } from '../../api/savepoint-restore.ts';
import { describeJob, referenceTo } from '../../fko/job.ts';
import { isRestoreFinal } from '../../rules/restore-state.ts';
import { formatDuration } from '../../util/time.ts';
import { type Cluster, type ClusterOptions, connect, scopeFlags } from '../cluster.ts';
import { confirm } from '../confirm.ts';
import { followSteps } from '../follow-steps.ts';
import { findJob, parseJobArgument } from '../job-argument.ts';
import { getJob } from '../job-control.ts';
import { generatedName, printObject } from '../records.ts';
import { dryRun, type RestoreRequest } from '../restore-dry-run.ts';
import { checkedSource, parseSource, type SourceOptions } from '../restore-source.ts';
import { note, print, tableLines } from '../terminal.ts';

type SpecOptions = Pick<
  RestoreSpec,
  | 'allowNonRestoredState'
  | 'rollbackPaimon'
  | 'safetySavepoint'
  | 'onFailure'
  | 'notAfter'
  | 'dryRun'
  | 'stableFor'
  | 'discardCurrentState'
>;

interface Options extends ClusterOptions, SourceOptions, Partial<SpecOptions> {
  name?: string;
  overrideGitops?: boolean;
  stepTimeout?: string;
  yes?: boolean;
  wait: boolean;
  timeout: number;
}

export async function run(job: string, options: Options): Promise<void> {
  const from = parseSource(options);
  const cluster = connect(options);
  const { client, namespace } = cluster;
  const target = (await getJob(cluster, job)).job;
  const jobReference = referenceTo(target);
  const { name, ofJob } = options;
  if (from.latest && ofJob) {
    // Savepoints can outlive their job.
    const { kind = jobReference.kind, ...other } = (await findJob(cluster, ofJob)) ?? parseJobArgument(ofJob);
    from.latest.jobReference = { kind, ...other };
  }
  if (name && (await client.get(RESTORES, { namespace, name }))) {
    throw new Error(`SavepointRestore ${name} exists already, and each runs only once. Give another --name.`);
  }

  const request: RestoreRequest = { jobReference, from, ...specFields(options) };
  const checked = await dryRun(cluster, request, options.timeout);
  await reportChecks(checked, options);
  if (options.dryRun) return;
  await confirm(questionFor(checked), options);
  const pinned = checkedSource(checked, target.isStatement);
  // The question may have stood for long.
  if (!pinned && !options.yes) assertSameSource(checked, await dryRun(cluster, request, options.timeout));

  const created = await client.create(RESTORES, {
    metadata: { namespace, ...(name ? { name } : generatedName(jobReference.name, 'restore')) },
    spec: { ...request, from: pinned ?? from },
  });
  if (options.wait) await reportOutcome(cluster, created, options);
  else await printObject(created, options.output ?? 'name');
}

function assertSameSource(agreed: SavepointRestore, current: SavepointRestore): void {
  const { path } = agreed.status!;
  if (current.status!.path === path) return;
  throw new Error(`The latest is no longer ${path}. Nothing was changed. Run the command again.`);
}

function specFields(options: Options): Partial<RestoreSpec> {
  const { allowNonRestoredState, rollbackPaimon, safetySavepoint, onFailure, notAfter, overrideGitops, stepTimeout } =
    options;
  return {
    allowNonRestoredState,
    rollbackPaimon,
    safetySavepoint,
    onFailure,
    notAfter,
    overrideGitOps: overrideGitops,
    timeout: stepTimeout,
    stableFor: options.stableFor,
    discardCurrentState: options.discardCurrentState,
  };
}

/** The checks are the result of a dry run, and otherwise a step on the way. */
async function reportChecks(checked: SavepointRestore, { dryRun: isDryRun, output }: Options): Promise<void> {
  const { state, error, checks = [] } = checked.status!;
  const rows = checks.map(({ name, result, message }) => [name, result, message]);
  const write = isDryRun && !output ? print : note;
  if (rows.length > 0) tableLines([['CHECK', 'RESULT', 'MESSAGE'], ...rows]).forEach((line) => write(line));

  const hasFailed = state !== 'COMPLETED';
  if (isDryRun || (hasFailed && output !== 'name')) await printObject(checked, output);
  if (hasFailed) throw new Error(error);
  if (isDryRun) note(conditionOf(checked, 'Ready')!.message);
}

function questionFor({ spec, metadata, status }: SavepointRestore): string {
  const { source, path } = status!;
  const job = `${describeJob(spec.jobReference)} in namespace ${metadata.namespace}`;
  if (!path) return `Start ${job} again with empty state?`;
  return `Restore ${job} from ${source ? `${source.kind} ${source.name}` : path}?`;
}

async function reportOutcome(cluster: Cluster, restore: SavepointRestore, options: Options): Promise<void> {
  const { name, namespace } = restore.metadata;
  note(`SavepointRestore ${name} created. It goes on if you interrupt this command.`);
  const { last, timedOut } = await followSteps(cluster.client, RESTORES, restore, {
    isFinal: isRestoreFinal,
    timeoutMs: options.timeout,
  });
  if (!last) throw new Error(`SavepointRestore ${name} was deleted before it finished. Check that the job runs.`);
  if (timedOut) {
    const remedy = `It goes on; "kubectl delete savepointrestore ${name}${scopeFlags(cluster, namespace)}" calls it off.`;
    throw new Error(`SavepointRestore ${name} is not finished after ${formatDuration(options.timeout)}. ${remedy}`);
  }

  const printed = await printObject(last, options.output);
  const { state, error, safetySavepointName } = last.status!;
  if (state !== 'COMPLETED') throw new Error(`SavepointRestore ${name} is ${state}. ${error}`);
  if (safetySavepointName) note(`The job's state from before is in Savepoint ${safetySavepointName}.`);
  if (!printed) print(conditionOf(last, 'Ready')!.message);
}

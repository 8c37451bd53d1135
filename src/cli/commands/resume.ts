import { isKeptInHa, startPathOf } from '../../fko/newest-state.ts';
import { isSuspended } from '../../fko/redeploy.ts';
import { ownModePatch, RESUME_PATCH, resumeRefusal } from '../../fko/suspension.ts';
import { type ClusterOptions, connect } from '../cluster.ts';
import { getJob, patchJob, waitForFko, warnIfSynced } from '../job-control.ts';
import { note, print } from '../terminal.ts';

export async function run(argument: string, options: ClusterOptions & { timeout: number }): Promise<void> {
  const cluster = connect(options);
  const handle = await getJob(cluster, argument);
  const { object, job, name } = handle;
  const ownMode = ownModePatch(object);
  // With a mode still to put back, an earlier resume was cut short.
  if (!isSuspended(object) && !ownMode) throw new Error(`${name} is not suspended.`);
  const refusal = resumeRefusal(object);
  if (refusal) throw new Error(`${name} ${refusal}`);
  warnIfSynced(handle);

  const patched = await patchJob(cluster, handle, RESUME_PATCH);
  const source = isKeptInHa(job) ? 'its HA metadata' : startPathOf(job);
  note(`Waiting for FKO to start ${name}${source ? ` from ${source}` : ''}.`);
  await waitForFko(cluster, patched, (_, { phase }) => phase === 'running', options.timeout);
  if (ownMode) await patchJob(cluster, handle, ownMode);
  print(`${name} is running`);
}

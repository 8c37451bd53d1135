import { Annotation } from '../../api/names.ts';
import { type ClusterOptions, connect } from '../cluster.ts';
import { getJob, patchJob, waitForFko, warnIfSynced } from '../job-control.ts';
import { deployedSpec } from '../../fko/job.ts';
import { note, print } from '../terminal.ts';

export async function run(argument: string, options: ClusterOptions & { timeout: number }): Promise<void> {
  const cluster = connect(options);
  const handle = await getJob(cluster, argument);
  const { object, job, name } = handle;
  const ownMode = object.metadata.annotations?.[Annotation.upgradeMode];
  const isSuspended = object.spec?.job?.state === 'suspended';
  // With the annotation still there, an earlier resume was cut short.
  if (!isSuspended && !ownMode) throw new Error(`${name} is not suspended.`);

  const deployed = deployedSpec(object);
  const modes = [object.spec?.job?.upgradeMode ?? 'stateless', deployed?.job?.upgradeMode];
  if (isSuspended && deployed && modes.includes('stateless')) {
    const remedy = 'If that is what you want, set spec.job.state: running yourself.';
    throw new Error(`${name} would start with empty state, because of upgradeMode: stateless. ${remedy}`);
  }
  warnIfSynced(handle);

  const patched = await patchJob(cluster, handle, { spec: { job: { state: 'running' } } });
  note(`Waiting for FKO to start ${name}${job.resumePath ? ` from ${job.resumePath}` : ''}.`);
  await waitForFko(cluster, patched, (_, { phase }) => phase === 'running', options.timeout);
  if (ownMode) {
    const metadata = { annotations: { [Annotation.upgradeMode]: null } };
    await patchJob(cluster, handle, { metadata, spec: { job: { upgradeMode: ownMode } } });
  }
  print(`${name} is running`);
}

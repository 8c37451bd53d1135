import { SAVEPOINTS } from '../../api/names.ts';
import type { Savepoint } from '../../api/savepoint.ts';
import { deployedSpec, type Job, toJob } from '../../fko/job.ts';
import type { FkoObject } from '../../fko/resources.ts';
import { suspendPatch, suspendRefusal } from '../../fko/suspension.ts';
import { heldKeys } from '../../rules/record.ts';
import { snapshotKey } from '../../storage/location.ts';
import { MINUTE } from '../../util/time.ts';
import { type Cluster, type ClusterOptions, connect } from '../cluster.ts';
import { NO_OPERATOR, watchFor } from '../follow.ts';
import { getJob, patchJob, waitForFko, warnIfSynced } from '../job-control.ts';
import { printObject } from '../records.ts';
import { note } from '../terminal.ts';

export async function run(argument: string, options: ClusterOptions & { timeout: number }): Promise<void> {
  const cluster = connect(options);
  const handle = await getJob(cluster, argument);
  const { object, job, name } = handle;
  if (job.phase !== 'running') {
    throw new Error(
      `${name} is not running (${job.phase}), so it cannot be stopped with a savepoint. Nothing was changed.`,
    );
  }
  const refusal = suspendRefusal(object);
  if (refusal) throw new Error(`${name} ${refusal}`);
  warnIfSynced(handle);

  const patched = await patchJob(cluster, handle, suspendPatch(object));
  note(`Waiting for FKO to stop ${name} with a savepoint.`);
  const isStopped = (current: FkoObject, { phase }: Job): boolean =>
    phase === 'suspended' && deployedSpec(current)?.job?.state === 'suspended';
  const stopped = await waitForFko(cluster, patched, isStopped, options.timeout);

  const { resumePath } = toJob(stopped);
  if (!resumePath || resumePath === job.resumePath || deployedSpec(stopped)?.job?.upgradeMode !== 'savepoint') {
    throw new Error(`${name} is suspended, but FKO took no savepoint. See its events before you resume it.`);
  }
  note(`Suspended at ${resumePath}`);
  if (job.wantsAdoption === false) return note('The job has opted out of adoption, so there is no record of it.');
  await printObject(await adoptedRecord(cluster, job, resumePath), options.output ?? 'name');
}

async function adoptedRecord({ client, namespace }: Cluster, job: Job, path: string): Promise<Savepoint> {
  const selection = { namespace, fieldSelector: `spec.jobReference.name=${job.metadata.name}` };
  const isIt = (savepoint: Savepoint): boolean =>
    !!savepoint.status?.path && heldKeys(savepoint).includes(snapshotKey(path));
  const record = await watchFor(client, SAVEPOINTS, selection, (savepoints) => savepoints.find(isIt), {
    timeoutMs: 2 * MINUTE,
  });
  if (record) return record;
  throw new Error(`The job is suspended and its savepoint is written, but that has no record yet. ${NO_OPERATOR}`);
}

// Savepoints of FKO's that have no record yet. `latest` must not look past one.
import type { JobReference } from '../../api/fields.ts';
import { describeJob, isSameJob, type Job, toJob } from '../../fko/job.ts';
import { JOB_TYPES } from '../../fko/resources.ts';
import { FLINK_STATE_SNAPSHOTS, isAdoptable, isDisposing, toStateSnapshot } from '../../fko/snapshot.ts';
import type { KubeClient } from '../../kube/client.ts';
import { ignoreNotFound } from '../../kube/errors.ts';
import { heldKeys, type SavepointRecord } from '../../rules/record.ts';
import type { Refusal, StartPoint } from '../../rules/start-point.ts';
import { snapshotKey } from '../../storage/location.ts';
import { SECOND } from '../../util/time.ts';
import { isInLedger } from './ledger.ts';

export interface Unadopted {
  /** Why `latest` has to wait. */
  message: string;
  path?: string;
  triggerTimestamp?: string;
}

type SnapshotObject = Parameters<typeof toStateSnapshot>[0];

/** Call it before reading the records: adoption makes the record first, so no savepoint is missed by both. */
export async function readUnadopted(client: KubeClient, namespace: string, of: JobReference): Promise<Unadopted[]> {
  const object = await client.get(JOB_TYPES[of.kind], { namespace, name: of.name });
  const job = object && toJob(object);
  const snapshots = (await client.list(FLINK_STATE_SNAPSHOTS, { namespace }).catch(ignoreNotFound)) ?? [];
  return [...(job ? fromJob(job, of) : []), ...snapshots.flatMap((snapshot) => fromSnapshot(snapshot, of, job) ?? [])];
}

function fromJob(job: Job, reference: JobReference): Unadopted[] {
  const name = describeJob(reference);
  if (job.phase === 'deleting') {
    return [{ message: `${name} is being deleted, and FKO may yet take a savepoint. Try again once it is gone.` }];
  }
  const message = `The status of ${name} lists a savepoint that is not adopted yet. Try again in a moment.`;
  const entries = job.wantsAdoption === false ? [] : job.history.filter(({ path }) => !isInLedger(job, path));
  return entries.map((entry) => ({ ...entry, message }));
}

function fromSnapshot(object: SnapshotObject, reference: JobReference, job: Job | undefined): Unadopted | undefined {
  const snapshot = toStateSnapshot(object);
  const { metadata, adopted } = snapshot;
  if (!snapshot.job || !isSameJob(snapshot.job, reference)) return undefined;
  if (adopted || isDisposing(snapshot) || !isAdoptable(snapshot, job)) return undefined;

  // The snapshot of an upgrade or a deletion names its savepoint before FKO has given it a status.
  const spec = object.spec?.savepoint;
  const path = snapshot.savepoint?.path ?? (spec?.alreadyExists ? spec.path : undefined);
  if (!path || isInLedger(job, path)) return undefined;
  const message =
    `FlinkStateSnapshot ${metadata.name} may be the latest savepoint, and is not adopted yet. Try again in a moment. ` +
    'If this lasts, make a Savepoint whose existingPath is its path, or name another source.';
  return { message, path, triggerTimestamp: snapshot.savepoint?.triggerTimestamp ?? metadata.creationTimestamp };
}

/** A refusal if one of them may be newer than the point, or if there is no point. */
export function awaitAdoption(
  unadopted: Unadopted[],
  records: SavepointRecord[],
  point?: StartPoint,
): Refusal | undefined {
  const recorded = new Set(records.flatMap(heldKeys));
  // Kubernetes cuts its times to the second.
  const isOlder = ({ triggerTimestamp = '' }: Unadopted): boolean =>
    Date.parse(triggerTimestamp) + SECOND <= (point?.takenAt ?? -Infinity);
  const awaited = unadopted.find((each) => !isOlder(each) && !(each.path && recorded.has(snapshotKey(each.path))));
  return awaited && { reason: 'NotAdoptedYet', message: awaited.message, transient: true };
}

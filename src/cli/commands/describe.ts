import type { Copy } from '../../api/placement.ts';
import { EVENTS } from '../../kube/events.ts';
import {
  copiesOf,
  deletionPolicyOf,
  homeOf,
  isAttached,
  type SavepointRecord,
  supersededBy,
} from '../../rules/record.ts';
import { sourceOf } from '../../rules/savepoint-state.ts';
import { messageOf } from '../../util/errors.ts';
import { formatBytes } from '../../util/text.ts';
import { formatDuration } from '../../util/time.ts';
import { type Cluster, type ClusterOptions, connect } from '../cluster.ts';
import { getRecord, printObject } from '../records.ts';
import { print, printFields, printTable } from '../terminal.ts';

const ECHOES_OF_READY = ['Reconciling', 'Stalled'];

export async function run(name: string, options: ClusterOptions): Promise<void> {
  const cluster = connect(options);
  const record = await getRecord(cluster, name);
  if (await printObject(record, options.output)) return;

  const { metadata, status = {} } = record;
  const home = homeOf(record);
  const attached = isAttached(record) ? record : undefined;
  printFields({
    Name: metadata.name,
    Namespace: metadata.namespace,
    [attached ? 'Job' : 'Origin']:
      home && `${home.job.kind}/${home.job.name}${attached ? '' : ` in ${home.namespace}`}`,
    State: status.state ?? 'not yet seen by the operator',
    'Superseded by': supersededBy(record) && `restore ${supersededBy(record)}, so "latest" passes over it`,
    Path: status.path,
    Store: record.spec.store,
    Error: status.error,
    Failures: attached?.status?.failures,
    Format: attached?.spec.formatType,
    Type: status.type,
    Size: status.sizeBytes === undefined ? undefined : formatBytes(status.sizeBytes),
    Files: status.fileCount,
    'Checkpoint id': status.checkpointId,
    Source: attached && sourceOf(attached),
    Pinned: attached?.spec.pinned,
    'Deletion policy': deletionPolicyOf(record),
    Created: metadata.creationTimestamp,
    Triggered: status.triggerTimestamp,
    'Files written': status.writtenTime,
    Finished: attached?.status?.resultTimestamp,
    'Last verified': status.lastVerifyTime,
    'Deletion requested': metadata.deletionTimestamp,
    'Flink job id': attached?.status?.jobId,
    'Flink version': status.flinkVersion,
  });
  const copies = copyRows(record);
  if (copies.length > 0) printSection('Copies', copies);
  printSection(
    'Conditions',
    (status.conditions ?? [])
      .filter(({ type }) => !ECHOES_OF_READY.includes(type))
      .map((condition) => [`${condition.type}=${condition.status}`, condition.reason, condition.message]),
  );
  printSection('Events', await eventRows(cluster, record));
}

function printSection(title: string, rows: string[][]): void {
  print();
  print(`${title}:`);
  printTable(rows.length > 0 ? rows : [['none']], '  ');
}

function copyRows(record: SavepointRecord): string[][] {
  const copies = copiesOf(record);
  const awaited = (record.spec.copies ?? []).filter((store) => !copies.some((copy) => copy.store === store));
  return [
    ...copies.map((copy) => [copy.store ?? '(no store)', stateOf(copy), copy.path, copy.message ?? '']),
    ...awaited.map((store) => [store, 'not begun']),
  ];
}

function stateOf({ state, copiedBytes = 0, totalBytes, movedTime }: Copy): string {
  if (movedTime) return `${state}, moved from here`;
  if (state !== 'Copying' || !totalBytes) return state;
  const percent = Math.floor((100 * copiedBytes) / totalBytes);
  return `${state} ${percent}% (${formatBytes(copiedBytes)} of ${formatBytes(totalBytes)})`;
}

async function eventRows(
  { client }: Cluster,
  { metadata: { namespace = 'default', uid } }: SavepointRecord,
): Promise<string[][]> {
  try {
    const events = await client.list(EVENTS, { namespace, fieldSelector: `involvedObject.uid=${uid}` });
    return events
      .sort((a, b) => Number(a.metadata.resourceVersion) - Number(b.metadata.resourceVersion))
      .map((event) => [
        `${formatDuration(Date.now() - Date.parse(event.metadata.creationTimestamp))} ago`,
        event.type,
        event.reason,
        event.message,
      ]);
  } catch (error) {
    return [[messageOf(error)]];
  }
}

import { EVENTS } from '../../kube/events.ts';
import { deletionPolicyOf, homeOf, isAttached, type SavepointRecord } from '../../rules/record.ts';
import { sourceOf } from '../../rules/savepoint-state.ts';
import { messageOf } from '../../util/errors.ts';
import { formatDuration } from '../../util/time.ts';
import { type Cluster, type ClusterOptions, connect } from '../cluster.ts';
import { getRecord, printObject } from '../records.ts';
import { print, printFields, printTable } from '../terminal.ts';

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
    Path: status.path,
    Error: status.error,
    Failures: attached?.status?.failures,
    Format: attached?.spec.formatType,
    Type: status.type,
    Bytes: status.sizeBytes,
    Files: status.fileCount,
    'Checkpoint id': status.checkpointId,
    Source: attached && sourceOf(attached),
    Pinned: attached?.spec.pinned,
    'Deletion policy': deletionPolicyOf(record),
    Created: metadata.creationTimestamp,
    Triggered: status.triggerTimestamp,
    Finished: attached?.status?.resultTimestamp,
    'Flink job id': attached?.status?.jobId,
    'Flink version': status.flinkVersion,
  });
  printSection(
    'Conditions',
    (status.conditions ?? []).map((condition) => [
      `${condition.type}=${condition.status}`,
      condition.reason,
      condition.message,
    ]),
  );
  printSection('Events', await eventRows(cluster, record));
}

function printSection(title: string, rows: string[][]): void {
  print();
  print(`${title}:`);
  printTable(rows.length > 0 ? rows : [['none']], '  ');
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

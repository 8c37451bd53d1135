import { SAVEPOINTS } from '../../api/names.ts';
import type { Savepoint } from '../../api/savepoint.ts';
import { EVENTS } from '../../kube/events.ts';
import { sourceOf } from '../../rules/savepoint-state.ts';
import { messageOf } from '../../util/errors.ts';
import { formatDuration } from '../../util/time.ts';
import { type Cluster, type ClusterOptions, connect, getSavepoint, printObject } from '../cluster.ts';
import { print, printFields, printTable } from '../terminal.ts';

export async function run(name: string, options: ClusterOptions): Promise<void> {
  const cluster = connect(options);
  const savepoint = await getSavepoint(cluster, name);
  if (await printObject(SAVEPOINTS, savepoint, options.output)) return;

  const { metadata, spec, status = {} } = savepoint;
  printFields({
    Name: metadata.name,
    Namespace: metadata.namespace,
    Job: `${spec.jobReference.kind}/${spec.jobReference.name}`,
    State: status.state ?? 'not yet seen by the operator',
    Path: status.path,
    Error: status.error,
    Failures: status.failures,
    Format: spec.formatType,
    Type: status.type,
    Bytes: status.sizeBytes,
    Files: status.fileCount,
    'Checkpoint id': status.checkpointId,
    Source: sourceOf(savepoint),
    Created: metadata.creationTimestamp,
    Triggered: status.triggerTimestamp,
    Finished: status.resultTimestamp,
    'Flink job id': status.jobId,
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
  printSection('Events', await eventRows(cluster, savepoint));
}

function printSection(title: string, rows: string[][]): void {
  print();
  print(`${title}:`);
  printTable(rows.length > 0 ? rows : [['none']], '  ');
}

async function eventRows({ client, namespace }: Cluster, { metadata }: Savepoint): Promise<string[][]> {
  try {
    const events = await client.list(EVENTS, { namespace, fieldSelector: `involvedObject.uid=${metadata.uid}` });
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

import { conditionOf } from '../../api/conditions.ts';
import { SAVEPOINTS } from '../../api/names.ts';
import type { Savepoint } from '../../api/savepoint.ts';
import { sourceOf } from '../../rules/savepoint-state.ts';
import { formatDuration } from '../../util/time.ts';
import { type ClusterOptions, connect, qualifiedName } from '../cluster.ts';
import { type Filter, selectSavepoints } from '../select-savepoints.ts';
import { note, print, printData, printTable } from '../terminal.ts';

type Columns = Record<string, (savepoint: Savepoint) => string | undefined>;

const COLUMNS: Columns = {
  NAME: ({ metadata }) => metadata.name,
  JOB: ({ spec }) => spec.jobReference.name,
  STATE: ({ status }) => status?.state,
  REASON: (savepoint) => conditionOf(savepoint, 'Ready')?.reason,
  SOURCE: sourceOf,
  AGE: ({ metadata }) => formatDuration(Date.now() - Date.parse(metadata.creationTimestamp)),
};

const WIDE_COLUMNS: Columns = {
  VERIFIED: (savepoint) => conditionOf(savepoint, 'Verified')?.status,
  BYTES: ({ status }) => status?.sizeBytes?.toString(),
  FORMAT: ({ spec }) => spec.formatType,
  PATH: ({ status }) => status?.path,
};

export async function run(job: string | undefined, options: ClusterOptions & Filter): Promise<void> {
  const cluster = connect(options);
  const items = await selectSavepoints(cluster, { ...options, job });

  if (await printData({ apiVersion: 'v1', kind: 'List', items }, options.output)) return;
  if (options.output === 'name') {
    for (const item of items) print(qualifiedName(SAVEPOINTS, item));
  } else if (items.length === 0) {
    note(`No savepoints found${options.allNamespaces ? '' : ` in namespace ${cluster.namespace}`}.`);
  } else {
    const columns: Columns = {
      ...(options.allNamespaces && { NAMESPACE: ({ metadata }) => metadata.namespace }),
      ...COLUMNS,
      ...(options.output === 'wide' && WIDE_COLUMNS),
    };
    printTable([Object.keys(columns), ...items.map((item) => Object.values(columns).map((cell) => cell(item)))]);
  }
}

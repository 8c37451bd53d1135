// Our objects as CMF shows its own.
import { conditionOf } from '../api/conditions.ts';
import type { ObjectMeta } from '../api/meta.ts';
import { Annotation, GROUP, Label } from '../api/names.ts';
import { heldPath, isAttached, type SavepointRecord } from '../rules/record.ts';
import { sourceOf } from '../rules/savepoint-state.ts';
import { quoteForeign } from '../util/text.ts';
import { HttpError } from './errors.ts';
import { CMF_VERSION, type MetadataIn, type SavepointOut } from './schemas.ts';

type TextMap = Record<string, string>;

const USERS_KEYS: string[] = [Annotation.onDelete, Annotation.paimonTables, Label.adopt];

/** The operator's notes and kubectl's are not the caller's to see or to replace. */
export function isReserved(key: string): boolean {
  if (USERS_KEYS.includes(key)) return false;
  return key.startsWith(`${GROUP}/`) || key === 'kubectl.kubernetes.io/last-applied-configuration';
}

export function withKeys(map: TextMap | null | undefined, keeps: (key: string) => boolean): TextMap {
  return Object.fromEntries(Object.entries(map ?? {}).filter(([key]) => keeps(key)));
}

export function metadataView({
  name,
  uid,
  creationTimestamp,
  labels,
  annotations,
}: ObjectMeta): SavepointOut['metadata'] {
  const shown = (key: string): boolean => !isReserved(key);
  return { name, uid, creationTimestamp, labels: withKeys(labels, shown), annotations: withKeys(annotations, shown) };
}

export function labelsAndAnnotations(metadata: MetadataIn | null | undefined): {
  labels: TextMap;
  annotations: TextMap;
} {
  const [labels, annotations] = [metadata?.labels ?? {}, metadata?.annotations ?? {}];
  const reserved = Object.keys({ ...labels, ...annotations }).find(isReserved);
  if (reserved) throw new HttpError(422, `${quoteForeign(reserved, 100)} cannot be set through this API. Use kubectl.`);
  return { labels, annotations };
}

export function assertSameName(metadata: MetadataIn | null | undefined, name: string): void {
  if (metadata?.name && metadata.name !== name)
    throw new HttpError(400, `metadata.name must be ${name}, as in the path.`);
}

export function savepointView(record: SavepointRecord): SavepointOut {
  const { metadata, status } = record;
  const ready = conditionOf(record, 'Ready');
  const isDeleting = metadata.deletionTimestamp !== undefined;
  const common = {
    triggerTimestamp: status?.triggerTimestamp,
    error: status?.error,
    pendingDeletion: isDeleting,
    warning:
      ready?.status === 'False' && ready.reason !== 'InProgress' && ready.message !== status?.error
        ? ready.message
        : undefined,
  };
  const head = { apiVersion: CMF_VERSION, kind: 'Savepoint', metadata: metadataView(metadata) };
  if (!isAttached(record)) {
    const state = isDeleting ? 'DELETING' : 'COMPLETED';
    return {
      ...head,
      spec: { path: record.spec.path, formatType: 'UNKNOWN' },
      status: { state, path: heldPath(record), ...common },
    };
  }
  const { path, existingPath, formatType, backoffLimit, pinned } = record.spec;
  const { state = 'TRIGGER_PENDING', resultTimestamp, failures = 0 } = record.status ?? {};
  return {
    ...head,
    spec: { path: path ?? existingPath, formatType, backoffLimit, pinned },
    status: {
      state: isDeleting ? 'DELETING' : state,
      path: status?.path,
      source: sourceOf(record),
      resultTimestamp,
      failures,
      ...common,
    },
  };
}

// Names that users depend on. This file loads no library, which keeps the command line quick to start.
import type { DetachedSavepoint } from './detached-savepoint.ts';
import type { ResourceType } from './meta.ts';
import type { SavepointPolicy } from './savepoint-policy.ts';
import type { SavepointRestore } from './savepoint-restore.ts';
import type { SavepointStore } from './savepoint-store.ts';
import type { Savepoint } from './savepoint.ts';

export const OPERATOR_NAME = 'flink-savepoint-operator';
export const GROUP = 'flinksavepoints.io';
export const API_VERSION = `${GROUP}/v1beta1`;

export const SAVEPOINTS: ResourceType<Savepoint> = {
  apiVersion: API_VERSION,
  kind: 'Savepoint',
  plural: 'savepoints',
  namespaced: true,
};

export const DETACHED_SAVEPOINTS: ResourceType<DetachedSavepoint> = {
  apiVersion: API_VERSION,
  kind: 'DetachedSavepoint',
  plural: 'detachedsavepoints',
  namespaced: false,
};

export const STORES: ResourceType<SavepointStore> = {
  apiVersion: API_VERSION,
  kind: 'SavepointStore',
  plural: 'savepointstores',
  namespaced: false,
};

export const RESTORES: ResourceType<SavepointRestore> = {
  apiVersion: API_VERSION,
  kind: 'SavepointRestore',
  plural: 'savepointrestores',
  namespaced: true,
};

export const POLICIES: ResourceType<SavepointPolicy> = {
  apiVersion: API_VERSION,
  kind: 'SavepointPolicy',
  plural: 'savepointpolicies',
  namespaced: true,
};

export const JOB_KINDS = ['FlinkDeployment', 'FlinkSessionJob'] as const;
export const FORMAT_TYPES = ['CANONICAL', 'NATIVE'] as const;
export const STATES = ['TRIGGER_PENDING', 'IN_PROGRESS', 'COMPLETED', 'FAILED', 'ABANDONED'] as const;
export const SOURCES = ['MANUAL', 'UPGRADE', 'SCHEDULE', 'RESTORE'] as const;
export const SAFETY_MODES = ['IfRunning', 'Always', 'Never'] as const;
export const FAILURE_MODES = ['Revert', 'Leave'] as const;

export const IMPORT_MODES = ['Never', 'AsRetained', 'AsOwned'] as const;

export const MAX_PATH_LENGTH = 2048;
export const MAX_COPIES = 8;

export const ON_DELETE_MODES = ['block', 'keep', 'detach', 'delete'] as const;
export type OnDeleteMode = (typeof ON_DELETE_MODES)[number];

export const Label = {
  source: `${GROUP}/source`,
  workload: `${GROUP}/workload`,
  adopt: `${GROUP}/adopt`,
  /** On what a drill has made; the value tells one drill from another. */
  drill: `${GROUP}/drill`,
} as const;

export const Annotation = {
  abandon: `${GROUP}/abandon`,
  verify: `${GROUP}/verify`,
  detach: `${GROUP}/detach`,
  forceDelete: `${GROUP}/force-delete`,
  onDelete: `${GROUP}/on-delete`,
  startFrom: `${GROUP}/start-from`,
  paimonTables: `${GROUP}/paimon-tables`,
  // The rest are our own notes.
  adopted: `${GROUP}/adopted`,
  adoptedFrom: `${GROUP}/adopted-from`,
  cmfStartFrom: `${GROUP}/cmf-start-from`,
  detachedFrom: `${GROUP}/detached-from`,
  importedFrom: `${GROUP}/imported-from`,
  drillUntil: `${GROUP}/drill-until`,
  policy: `${GROUP}/policy`,
  rolledBackBy: `${GROUP}/rolled-back-by`,
  runs: `${GROUP}/runs`,
  supersededBy: `${GROUP}/superseded-by`,
  upgradeMode: `${GROUP}/upgrade-mode`,
} as const;

export const Finalizer = {
  /** On a record, until the fate of its data is settled. */
  data: `${GROUP}/data`,
  /** On a restore, while the job is in its hands. */
  restore: `${GROUP}/restore`,
  /** On a record, while a lifecycle rule may expire its files. */
  expirable: `${GROUP}/expirable`,
  guard: `${GROUP}/has-savepoints`,
} as const;

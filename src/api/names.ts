// Names that users depend on. This file loads no library, which keeps the command line quick to start.
import type { ResourceType } from './meta.ts';
import type { SavepointStore } from './savepoint-store.ts';
import type { Savepoint } from './savepoint.ts';

export const GROUP = 'flinksavepoints.io';
export const API_VERSION = `${GROUP}/v1beta1`;

export const SAVEPOINTS: ResourceType<Savepoint> = {
  apiVersion: API_VERSION,
  kind: 'Savepoint',
  plural: 'savepoints',
  namespaced: true,
};

export const STORES: ResourceType<SavepointStore> = {
  apiVersion: API_VERSION,
  kind: 'SavepointStore',
  plural: 'savepointstores',
  namespaced: false,
};

export const JOB_KINDS = ['FlinkDeployment', 'FlinkSessionJob'] as const;
export const FORMAT_TYPES = ['CANONICAL', 'NATIVE'] as const;
export const STATES = ['TRIGGER_PENDING', 'IN_PROGRESS', 'COMPLETED', 'FAILED', 'ABANDONED'] as const;
export const SOURCES = ['MANUAL', 'UPGRADE', 'SCHEDULE', 'RESTORE'] as const;

export const MAX_PATH_LENGTH = 2048;

export const Label = {
  source: `${GROUP}/source`,
} as const;

export const Annotation = {
  abandon: `${GROUP}/abandon`,
  verify: `${GROUP}/verify`,
} as const;

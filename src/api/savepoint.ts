import { z } from 'zod';
import { dataStatus } from './data-status.ts';
import {
  deletionPolicy,
  immutable,
  jobReference,
  kstatusFields,
  snapshotPath,
  storagePath,
  time,
  validations,
} from './fields.ts';
import { AGE_COLUMN, type KindDefinition, REASON_COLUMN, VERIFIED_COLUMN } from './kind.ts';
import type { KubeObject } from './meta.ts';
import { FORMAT_TYPES, SAVEPOINTS, SOURCES, STATES } from './names.ts';
import { placementFields, placementRule } from './placement.ts';

/** How a savepoint is taken. A policy's template has these too. */
export const takingFields = {
  path: storagePath.optional(),
  formatType: z.enum(FORMAT_TYPES).default('CANONICAL'),
  backoffLimit: z.int32().min(-1).default(-1),
};

const spec = z
  .object({
    jobReference: jobReference.describe('The job to take the savepoint of. Immutable.'),
    path: takingFields.path.describe(
      "The parent directory. Default: that of store, else the job's savepoint directory, else its cluster's. Immutable.",
    ),
    formatType: takingFields.formatType.describe(
      'CANONICAL restores on any state backend. NATIVE is faster, and all that ForSt can write. Immutable.',
    ),
    backoffLimit: takingFields.backoffLimit.describe(
      'How often a failure that may pass is retried: -1 without limit, 0 never. Immutable.',
    ),
    existingPath: snapshotPath
      .optional()
      .describe('Instead of path: trigger nothing, and record this savepoint, which exists already. Immutable.'),
    pinned: z.boolean().default(false).describe('Retention skips it, and deleting it is refused until it is unpinned.'),
    deletionPolicy: deletionPolicy
      .optional()
      .describe('Whether deleting this record deletes the data. Unset means Delete, but Retain under GitOps.'),
    ...placementFields,
  })
  .meta(
    validations(
      ...immutable(['jobReference', 'path', 'formatType', 'backoffLimit', 'existingPath'], 'create a new Savepoint'),
      {
        rule: '!has(self.path) || !has(self.existingPath)',
        fieldPath: '.existingPath',
        message: 'give path or existingPath, not both',
      },
      placementRule,
    ),
  );

const attempt = z.object({
  directory: z.string().describe('The directory of this attempt alone. Flink writes the savepoint inside it.'),
  cluster: z.string().describe('The FlinkDeployment whose JobManager was asked.'),
  jobStartTime: z.int().describe("The job's start in epoch milliseconds. It changes when the JobManager is replaced."),
  flinkTime: z.int().describe("The JobManager's clock just before it was asked, in epoch milliseconds."),
  outcome: z
    .enum(['Pending', 'Written', 'NotWritten', 'Unknown'])
    .describe('What Flink did. Unknown means that the directory may hold a savepoint.'),
});

const status = z.object({
  state: z.enum(STATES).optional().describe('COMPLETED, FAILED and ABANDONED are final.'),
  path: z.string().optional().describe('The savepoint itself. Set whenever Flink wrote one, in any state.'),
  error: z.string().optional().describe('The cause of the last failure, and the remedy.'),
  failureReason: z.string().optional().describe('The reason of the last failed attempt, unless a later one succeeded.'),
  failures: z.int().optional().describe('How many attempts have failed.'),
  triggerId: z.string().optional().describe("Flink's key of the latest attempt."),
  triggerTimestamp: time.optional().describe('When the latest attempt began, or FKO took it.'),
  resultTimestamp: time.optional().describe('When the state became final.'),
  retryTimestamp: time.optional().describe('When the next attempt is due, after a failure.'),
  source: z.enum(SOURCES).optional().describe('What asked for it. Also the label flinksavepoints.io/source.'),
  ...dataStatus.shape,
  deletionPolicy: deletionPolicy.optional().describe('The policy that is in effect.'),
  detachedTo: z.string().optional().describe('The DetachedSavepoint that has taken the data over.'),
  lastDetachRequest: z.string().optional().describe('The name that the Detached condition is the answer to.'),
  jobUid: z.string().optional().describe("The uid of the job's Kubernetes object."),
  jobId: z.string().optional().describe("Flink's id of the job."),
  flinkVersion: z.string().optional().describe('The Flink version that was asked.'),
  attempt: attempt.optional().describe('The latest attempt. It is stored before Flink is asked.'),
  ...kstatusFields(
    'Ready, Reconciling and Stalled, as kstatus defines them; Verified (False means damaged), InUse, Protected, Guarded, Placed, Cataloged, Detached and Tagged.',
  ),
});

export type SavepointSpec = z.output<typeof spec>;
export type SavepointStatus = z.output<typeof status>;
export type Attempt = z.output<typeof attempt>;
export type FormatType = SavepointSpec['formatType'];

export interface Savepoint extends KubeObject {
  metadata: KubeObject['metadata'] & { namespace: string };
  spec: SavepointSpec;
  status?: SavepointStatus;
}

export const savepointKind: KindDefinition = {
  type: SAVEPOINTS,
  shortName: 'sp',
  description: 'A Savepoint asks for one savepoint of a Flink job, and is the record of it from then on.',
  spec,
  status,
  selectableFields: ['.spec.jobReference.kind', '.spec.jobReference.name', '.status.observedGeneration'],
  columns: [
    { name: 'Job', type: 'string', jsonPath: '.spec.jobReference.name' },
    { name: 'State', type: 'string', jsonPath: '.status.state' },
    REASON_COLUMN,
    { name: 'Source', type: 'string', jsonPath: '.status.source' },
    AGE_COLUMN,
    { name: 'Pinned', type: 'boolean', jsonPath: '.spec.pinned', priority: 1 },
    { ...VERIFIED_COLUMN, priority: 1 },
    { name: 'Bytes', type: 'integer', jsonPath: '.status.sizeBytes', priority: 1 },
    { name: 'Format', type: 'string', jsonPath: '.spec.formatType', priority: 1 },
    { name: 'Path', type: 'string', jsonPath: '.status.path', priority: 1 },
  ],
};

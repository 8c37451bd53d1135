import { z } from 'zod';
import { duration, jobReference, kstatusFields, objectName, snapshotPath, time, validations } from './fields.ts';
import { AGE_COLUMN, type KindDefinition, REASON_COLUMN } from './kind.ts';
import type { KubeObject } from './meta.ts';
import { FAILURE_MODES, RESTORES, SAFETY_MODES } from './names.ts';

const sources = {
  savepointName: objectName.optional().describe('A Savepoint in this namespace.'),
  detachedSavepointName: objectName.optional().describe('A DetachedSavepoint that lists this namespace.'),
  uid: z.string().min(1).max(64).optional().describe('The uid of either. It still resolves after a detach.'),
  path: snapshotPath.optional().describe('A savepoint or checkpoint that has no record.'),
  latest: z
    .object({
      maxAge: duration.optional().describe('Refuse if the latest is older.'),
      includeCheckpoints: z
        .boolean()
        .optional()
        .describe('Also consider the checkpoints that a job which is not running has left.'),
      jobReference: jobReference.optional().describe('The latest of this job instead.'),
    })
    .optional()
    .describe("The job's newest savepoint that is not damaged, drained, being deleted or superseded."),
  none: z.object({}).optional().describe('Start with empty state, once.'),
};

const from = z.object(sources).meta(
  validations({
    rule: `[${Object.keys(sources)
      .map((field) => `has(self.${field})`)
      .join(', ')}].exists_one(given, given)`,
    message: `give exactly one of ${Object.keys(sources).join(', ')}`,
  }),
);

const spec = z
  .object({
    jobReference: jobReference.describe('The job to restore.'),
    from: from.describe('What to start it from. Exactly one.'),
    allowNonRestoredState: z.boolean().default(false).describe('Drop state that no operator of the job takes.'),
    safetySavepoint: z
      .enum(SAFETY_MODES)
      .default('IfRunning')
      .describe(
        'Whether the job is stopped with a savepoint first. Always refuses a job that is not running. Never also means discardCurrentState, and does not wait for a job that is restarting.',
      ),
    onFailure: z
      .enum(FAILURE_MODES)
      .default('Revert')
      .describe(
        'Whether a job that does not start or stay up goes back to its state from before. Never after a Paimon rollback, or once the new run has completed a checkpoint.',
      ),
    rollbackPaimon: z
      .boolean()
      .default(false)
      .describe('Consent to roll Paimon tables back. A restore that needs that is refused without it.'),
    overrideGitOps: z.boolean().default(false).describe('Go on although Git holds a field that must be changed.'),
    notAfter: time.optional().describe('Never start later. Required if this object is synced from Git.'),
    dryRun: z.boolean().default(false).describe('Run the checks and touch nothing.'),
    timeout: duration.default('15m').describe('How long each step may take.'),
    stableFor: duration
      .default('30s')
      .describe('How long all tasks must run with no restart before the restore is COMPLETED.'),
    discardCurrentState: z
      .boolean()
      .default(false)
      .describe("Consent to go on when no savepoint or checkpoint with the job's newest state can be found."),
  })
  .meta(validations({ rule: 'self == oldSelf', message: 'spec is immutable: create a new SavepointRestore' }));

const check = z.object({
  name: z.string().describe('What was checked.'),
  result: z.enum(['Passed', 'Warning', 'Unknown', 'Failed']).describe('Only Failed stops the restore.'),
  message: z.string().describe('What was found, and the remedy.'),
});

const previous = z.object({
  jobUid: z.string().describe("The uid of the job's Kubernetes object."),
  suspended: z.boolean().describe('Whether its spec.job.state was suspended.'),
  restarting: z.boolean().optional().describe('Whether it was meant to run and did not, as during a failover.'),
  jobId: z.string().optional().describe("Flink's id of the job."),
  deployedAt: z.int().optional().describe('When FKO had last deployed or stopped it, in epoch milliseconds.'),
  generation: z.int().optional().describe('The generation of its spec that was checked.'),
  specDigest: z.string().optional().describe('A hash of the code and configuration that were checked.'),
  initialSavepointPath: z.string().optional().describe('Put back if FKO never makes the redeploy.'),
  upgradeMode: z.string().optional().describe('Put back at the end.'),
  allowNonRestoredState: z.boolean().optional().describe('Put back at the end.'),
  resumePath: z
    .string()
    .optional()
    .describe('The newest savepoint or checkpoint of a job that got no safety savepoint.'),
});

const deployment = z.object({
  nonce: z.int().describe("The nonce in the job's spec. It is stored before the job is patched."),
  patched: z.boolean().describe('Whether the patch is known to have been made.'),
  oldJobId: z.string().optional().describe("Flink's id of the job before the patch."),
  oldErrorDigest: z.string().optional().describe('Tells an error that FKO showed before the patch from a new one.'),
  lastCause: z.string().optional().describe('The last reason that Flink or FKO gave for not running the job.'),
  specDigest: z.string().optional().describe('A hash of the code and configuration that are deployed.'),
  restored: z.boolean().optional().describe('Whether Flink has said that it started the job from the path.'),
  checkpointed: z.boolean().optional().describe('Whether the new run has completed a checkpoint.'),
  unobserved: z
    .boolean()
    .optional()
    .describe('Whether the new run may have run while the operator could not ask Flink.'),
  restarts: z.int().optional().describe('How often the new run has failed and restarted.'),
  startTime: z.int().optional().describe("The job's start in epoch milliseconds. A new JobManager changes it."),
  attemptTime: z.int().optional().describe('When Flink last started its tasks, in epoch milliseconds.'),
  runningSince: time.optional().describe('Since when all tasks have run with no restart. stableFor counts from here.'),
});

const rolledTable = z.object({
  table: z.string().describe('As the annotation names it.'),
  tag: z.string().describe('What it goes back to.'),
  snapshotId: z.int().describe('The snapshot of that tag.'),
  commitTime: z.int().describe("That snapshot's time, in epoch milliseconds."),
  headTime: z.int().optional().describe('The time of its last commit when the rollback began.'),
  state: z
    .enum(['Pending', 'Started', 'Confirming', 'Done'])
    .describe('Started is stored before the gateway is asked.'),
});

const paimon = z.object({
  warehouse: z.string().describe('Where the tables lie.'),
  since: z.int().describe('When the savepoint was taken, in epoch milliseconds.'),
  tables: z.array(rolledTable).describe('Those that need a rollback.'),
  lastError: z.string().optional().describe('What the gateway last had against a rollback.'),
});

const status = z.object({
  state: z
    .enum(['PENDING', 'STOPPING', 'ROLLING_BACK', 'DEPLOYING', 'REVERTING', 'COMPLETED', 'FAILED'])
    .optional()
    .describe('COMPLETED and FAILED are final.'),
  path: z.string().optional().describe('What spec.from resolved to.'),
  source: z
    .object({
      kind: z.string().describe('Savepoint or DetachedSavepoint.'),
      name: z.string().describe("The record's name."),
      uid: z.string().describe("The record's uid."),
    })
    .optional()
    .describe('The record of that path.'),
  sourceTimestamp: time
    .optional()
    .describe('When the job wrote that snapshot, if it is known to be its own. Its later savepoints are superseded.'),
  checks: z.array(check).optional().describe('What was checked before the job was touched.'),
  safetySavepointName: z.string().optional().describe('The Savepoint that the job is stopped with.'),
  safetySavepointUid: z.string().optional().describe('Its uid, once it exists.'),
  safetySavepointPath: z.string().optional().describe('Its path, once it is written.'),
  jobId: z.string().optional().describe("Flink's id of the job that the restore, or its revert, started."),
  error: z.string().optional().describe('Why it failed, and the remedy.'),
  stepTimestamp: time.optional().describe('When the current step began, which the timeout counts from.'),
  resultTimestamp: time.optional().describe('When the state became final.'),
  paimon: paimon.optional().describe('The rollback, if one is needed.'),
  previous: previous.optional().describe('The job as it was before it was touched.'),
  deployment: deployment.optional().describe('The latest redeploy: that of the restore, or that of its revert.'),
  ...kstatusFields('Ready, Reconciling and Stalled, as kstatus defines them.'),
});

export type RestoreSpec = z.output<typeof spec>;
export type RestoreStatus = z.output<typeof status>;
export type RestoreSource = RestoreSpec['from'];
export type Deployment = z.output<typeof deployment>;
export type Check = z.output<typeof check>;

export interface SavepointRestore extends KubeObject {
  metadata: KubeObject['metadata'] & { namespace: string };
  spec: RestoreSpec;
  status?: RestoreStatus;
}

export const savepointRestoreKind: KindDefinition = {
  type: RESTORES,
  shortName: 'spr',
  description: 'A SavepointRestore starts a job again from a savepoint, once, and says whether Flink restored it.',
  spec,
  status,
  selectableFields: ['.spec.jobReference.kind', '.spec.jobReference.name'],
  columns: [
    { name: 'Job', type: 'string', jsonPath: '.spec.jobReference.name' },
    { name: 'State', type: 'string', jsonPath: '.status.state' },
    REASON_COLUMN,
    { name: 'From', type: 'string', jsonPath: '.status.source.name' },
    AGE_COLUMN,
    { name: 'Safety', type: 'string', jsonPath: '.status.safetySavepointName', priority: 1 },
    { name: 'Path', type: 'string', jsonPath: '.status.path', priority: 1 },
  ],
};

// What goes over the wire. A request's unknown fields, `status` among them, are ignored, as CMF ignores them.
import { z } from 'zod';
import { type ExactInteger, isExactInteger } from '../util/json.ts';

export const CMF_VERSION = 'cmf.confluent.io/v1';

const textMap = z.record(z.string(), z.string());
const freeForm = z.record(z.string(), z.unknown());

export const flag = z.enum(['true', 'false']).optional();
export const wholeNumber = z.string().regex(/^[0-9]{1,9}$/);

const metadataIn = z.object({ name: z.string().nullish(), labels: textMap.nullish(), annotations: textMap.nullish() });
export type MetadataIn = z.output<typeof metadataIn>;

export const savepointIn = z.object({
  kind: z.enum(['Savepoint', 'DetachedSavepoint', '']).nullish(),
  metadata: metadataIn.nullish(),
  spec: z
    .object({
      path: z.string().nullish().describe('The parent directory; for a detached one, the savepoint itself.'),
      formatType: z.enum(['CANONICAL', 'NATIVE', 'UNKNOWN']).nullish(),
      backoffLimit: z.int32().min(-1).nullish(),
      pinned: z.boolean().nullish(),
    })
    .nullish(),
});

const isInt64 = (value: unknown): boolean =>
  Number.isSafeInteger(value) ||
  (isExactInteger(value) && BigInt.asIntN(64, BigInt(value.rawJSON)) === BigInt(value.rawJSON));

export const startFrom = z.object({
  savepointName: z.string().nullish().describe("The job's own, or else a detached one."),
  uid: z.string().nullish(),
  initialSavepointPath: z.string().nullish(),
  allowNonRestoredState: z.boolean().nullish(),
  savepointRedeployNonce: (z.any() as z.ZodType<number | ExactInteger>)
    .refine(isInt64, 'must be an integer of 64 bits')
    .meta({ type: 'integer', format: 'int64', description: 'Any other value redeploys the job.' })
    .nullish(),
});
export type StartFrom = z.output<typeof startFrom>;

export const applicationIn = z.object({
  metadata: metadataIn.nullish(),
  spec: z
    .looseObject({
      startFromSavepoint: startFrom.nullish(),
      job: z.looseObject({ startFromSavepoint: startFrom.nullish() }),
    })
    .describe("A FlinkDeployment's spec, with startFromSavepoint in it or in its job."),
});
export type ApplicationIn = z.output<typeof applicationIn>;

export const statementIn = z.object({
  metadata: metadataIn.nullish(),
  spec: z.object({
    statement: z.string().nullish(),
    computePoolName: z.string().nullish(),
    parallelism: z.int32().nullish(),
    properties: textMap.nullish(),
    flinkConfiguration: textMap.nullish(),
    stopped: z.boolean().nullish(),
    startFromSavepoint: startFrom.nullish(),
  }),
});

const metadataOut = z
  .object({ name: z.string(), uid: z.string(), creationTimestamp: z.string(), labels: textMap, annotations: textMap })
  .partial();
const resource = { apiVersion: z.string(), kind: z.string(), metadata: metadataOut };

export const savepointOut = z.object({
  ...resource,
  spec: z.object({ path: z.string(), formatType: z.string(), backoffLimit: z.int32(), pinned: z.boolean() }).partial(),
  status: z
    .object({
      state: z.string().describe('TRIGGER_PENDING, IN_PROGRESS, COMPLETED, FAILED, ABANDONED or DELETING.'),
      path: z.string(),
      source: z.string(),
      triggerTimestamp: z.string(),
      resultTimestamp: z.string(),
      failures: z.int32(),
      error: z.string(),
      pendingDeletion: z.boolean(),
      warning: z.string().describe('What it waits for, or that it is damaged.'),
    })
    .partial()
    .optional(),
});
export type SavepointOut = z.output<typeof savepointOut>;

const restore = z
  .object({ name: z.string(), state: z.string(), message: z.string().optional() })
  .optional()
  .describe("The job's latest SavepointRestore. Only COMPLETED means that Flink has restored the savepoint.");

export const applicationOut = z.object({ ...resource, spec: freeForm, status: z.looseObject({ restore }) });

export const statementOut = z.object({
  ...resource,
  spec: statementIn.shape.spec,
  status: z.object({ phase: z.string(), detail: z.string().optional(), restore }),
});

export const environmentOut = z.object({ name: z.string(), kubernetesNamespace: z.string() });

export const bulkDeletionOut = z.object({
  deletedCount: z.int(),
  failedCount: z.int(),
  failures: z.array(z.object({ name: z.string(), reason: z.string() })),
});

export const errorOut = z.object({ errors: z.array(z.object({ message: z.string() })) });

export function pageOf(item: z.ZodType): z.ZodType {
  const sort = z.object({ sorted: z.boolean(), unsorted: z.boolean(), empty: z.boolean() });
  return z.object({
    pageable: z.object({ page: z.int(), size: z.int(), sort }),
    metadata: z.object({ size: z.int().describe('How many there are on all pages.') }),
    items: z.array(item),
  });
}

import { z } from 'zod';
import { time } from './fields.ts';
import { paimonTag } from './paimon.ts';
import { copyStatus } from './placement.ts';

/** What the status of either savepoint kind says about its data. */
export const dataStatus = z.object({
  type: z
    .enum(['Intermediate', 'Stop', 'Drain'])
    .optional()
    .describe('Only Stop and Drain commit two-phase sinks. The job runs on after an Intermediate one.'),
  checkpointId: z.int().optional().describe("Flink's number of the snapshot. Needs a store."),
  sizeBytes: z.int().optional().describe('The size of all its files. Needs a store.'),
  fileCount: z.int().optional().describe('How many files it has, _metadata included. Needs a store.'),
  claimed: z.boolean().optional().describe('A job has claimed the data, so deleting the record leaves it.'),
  startPointOf: z
    .array(z.string())
    .optional()
    .describe('The uids of the jobs that start from it, or did and have gone on from HA metadata.'),
  objectTag: z
    .enum(['keep', 'expirable'])
    .optional()
    .describe('The flink-savepoint tag on its files. Unset while that changes; the condition Tagged says more.'),
  paimonTags: z.array(paimonTag).optional().describe('Its tag in each Paimon table that its job writes.'),
  copies: z.array(copyStatus).optional().describe('Its other places: copies, and where it is moving to or from.'),
  writtenTime: time
    .optional()
    .describe('When its _metadata was written. Set once it has been copied, or verified with no triggerTimestamp.'),
  releasedPaths: z
    .array(z.string())
    .optional()
    .describe('Imported places that it has let go of, and will not use again.'),
  catalogDigest: z.string().optional().describe('Stands for the catalog entries as they were last written.'),
  eraseTimestamp: time.optional().describe('When erasing the data began. From then on it may be incomplete.'),
  lastVerifyTime: time.optional().describe('When it was last found whole or damaged.'),
  lastVerifyRequest: z.string().optional().describe('The last value of the verify annotation that was acted on.'),
});

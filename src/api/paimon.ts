import { z } from 'zod';
import { snapshotPath, validations } from './fields.ts';

/** A policy's `paimon`. */
export const paimonSettings = z
  .object({
    warehouse: snapshotPath.describe('The root of a file-system catalog. It is read through a store.'),
    sqlGateway: z
      .object({
        name: z
          .string()
          .max(63)
          .regex(/^[a-z]([-a-z0-9]*[a-z0-9])?$/)
          .describe('A Service in this namespace.'),
        port: z.int32().min(1).max(65535).default(8083).describe('Its REST port.'),
      })
      .describe("The Flink SQL Gateway that runs Paimon's procedures."),
    catalogOptions: z
      .record(z.string(), z.string().max(4096))
      .optional()
      .describe('Further options of CREATE CATALOG. Whoever can read this policy can read them.'),
    catalogName: z.string().min(1).max(256).optional().describe('Instead: a catalog that the gateway already has.'),
  })
  .meta(
    validations({
      rule: '!has(self.catalogOptions) || !has(self.catalogName)',
      fieldPath: '.catalogName',
      message: 'give catalogOptions or catalogName, not both',
    }),
  );

export const paimonTag = z.object({
  table: z.string().describe('As the annotation names it.'),
  warehouse: z.string().describe('Where the table lies.'),
  tag: z.string().optional().describe('savepoint-<checkpoint id>.'),
  state: z.enum(['Pending', 'Found', 'Missing', 'Unknown']).describe('Unknown means that it cannot be looked for.'),
  reason: z
    .string()
    .describe('For Missing: AutoTagOff, Idle, Drained, NameTaken, TableNotFound, RolledBack or Removed.'),
  message: z.string().describe('The cause, and the remedy.'),
  notBefore: z.int().optional().describe('In epoch milliseconds. An older tag of this name is from another run.'),
  snapshotId: z.int().optional().describe('The snapshot that it tags, once it has been found.'),
  commitTime: z.int().optional().describe('In epoch milliseconds. It tells this tag from another of its name.'),
});

export type PaimonSettings = z.output<typeof paimonSettings>;
export type PaimonTag = z.output<typeof paimonTag>;

import { detachedSavepointKind } from './detached-savepoint.ts';
import type { KindDefinition } from './kind.ts';
import { savepointPolicyKind } from './savepoint-policy.ts';
import { savepointRestoreKind } from './savepoint-restore.ts';
import { savepointStoreKind } from './savepoint-store.ts';
import { savepointKind } from './savepoint.ts';

export const KINDS: KindDefinition[] = [
  savepointKind,
  detachedSavepointKind,
  savepointStoreKind,
  savepointRestoreKind,
  savepointPolicyKind,
];

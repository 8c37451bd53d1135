import type { KindDefinition } from './kind.ts';
import { savepointStoreKind } from './savepoint-store.ts';
import { savepointKind } from './savepoint.ts';

export const KINDS: KindDefinition[] = [savepointKind, savepointStoreKind];

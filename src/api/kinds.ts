import type { KindDefinition } from './kind.ts';
import { savepointKind } from './savepoint.ts';

export const KINDS: KindDefinition[] = [savepointKind];

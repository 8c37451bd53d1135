import { join } from 'node:path';
import type { FlinkVersion } from './flink.ts';
import { tool } from './tools/index.ts';

/** For clusters and gateways alike. Paimon needs Hadoop's classes even for a local warehouse. */
export async function paimonClassPath(version: FlinkVersion): Promise<string[]> {
  return [join(await tool(`paimon-${version}`), '*'), join(await tool('hadoop-client'), '*')];
}

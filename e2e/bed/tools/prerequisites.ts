import { fileURLToPath } from 'node:url';
import { run } from '../process.ts';

export type Prerequisite = 'go' | 'jdk' | 'pip' | 'python-3.11' | 'maven' | 'npm';

/** Fails with every missing program in one message, so that the user installs them in one go. */
export async function requirePrerequisites(names: Prerequisite[]): Promise<void> {
  const script = fileURLToPath(new URL('../prerequisites.sh', import.meta.url));
  const { code, stderr } = await run(script, [...new Set(names)]);
  if (code !== 0) throw new Error(stderr.trim());
}

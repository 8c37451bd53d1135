import { createInterface } from 'node:readline';
import { printable } from '../util/text.ts';

/** Returns only if the user agrees. With no answer, as in a pipeline, nothing is agreed to. */
export async function confirm(question: string, { yes }: { yes?: boolean }): Promise<void> {
  if (yes) return;
  process.stderr.write(`${printable(question)} [y/N] `);
  const lines = createInterface({ input: process.stdin });
  const { value: answer } = (await lines[Symbol.asyncIterator]().next()) as { value?: string };
  lines.close();
  if (!process.stdin.isTTY) process.stderr.write('\n');
  if (!/^y(es)?$/i.test(answer?.trim() ?? '')) throw new Error('Nothing was changed. --yes skips the question.');
}

import { readdirSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { ROOT } from '../bed/operator.ts';
import { mustRun, run, tempDir } from '../bed/process.ts';
import { eventually } from '../bed/wait.ts';

test("the demo runs its tour without the user's cluster, and leaves nothing behind", async () => {
  const tmp = tempDir('demo-test');
  const env = { TMPDIR: tmp, KUBECONFIG: '/no/such/kubeconfig' };
  const { code, stdout, stderr } = await run(process.execPath, ['e2e/demo/main.ts'], { cwd: ROOT, env });
  expect({ code, stderr, stdout }).toMatchObject({ code: 0, stdout: expect.stringMatching(/holds the count [1-9]/) });
  const numbers = (pattern) => pattern.exec(stdout).slice(1).map(Number);
  const [held] = numbers(/holds the count (\d+)/);
  const [reached, resumed] = numbers(/had reached (\d+)\. It went back, and goes on from (\d+)/);
  expect(resumed).toBe(held + 1);
  expect(reached).toBeGreaterThan(resumed);
  await eventually(async () => {
    expect(await mustRun('ps', ['-A', '-ww', '-o', 'args'])).not.toContain(tmp);
    expect(readdirSync(tmp).filter((name) => name.startsWith('bed-'))).toEqual([]);
  });
}, 360_000);

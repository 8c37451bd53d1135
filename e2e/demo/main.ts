// `make demo`. Everything runs on loopback with a kubeconfig of its own, and ends with this process.
import { once } from 'node:events';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startControlPlane } from '../bed/control-plane.ts';
import { applicationManifest, startFko } from '../bed/fko/index.ts';
import { counterArgs, waitForRun } from '../bed/flink-job.ts';
import { installOperator, ROOT, startOperator } from '../bed/operator.ts';
import { freePort } from '../bed/ports.ts';
import { tempDir } from '../bed/process.ts';
import { tool } from '../bed/tools/index.ts';
import { Narrator } from './narrator.ts';
import { tour } from './tour.ts';

console.log('Starting a throwaway Kubernetes API server, the operator and a Flink job: about 20 s');
const plane = await startControlPlane();
await installOperator(plane);

const dir = tempDir('demo');
const countFile = join(dir, 'count');
const port = await freePort();
const job = { args: counterArgs({ out: countFile }) };
const fko = await startFko(plane, { namespace: 'default' });
const orders = await plane.api.apply(applicationManifest({ name: 'orders', namespace: 'default', port, dir, job }));
const operator = await startOperator(plane);
await fko.waitRunning(orders);
await waitForRun(countFile);

const narrator = new Narrator(plane);
await tour({ narrator, dir, countFile });

if (process.stdin.isTTY && process.stdout.isTTY) {
  const bin = join(dir, 'bin');
  mkdirSync(bin);
  symlinkSync(await tool('kubectl'), join(bin, 'kubectl'));
  const script = `#!/bin/sh\nexec '${process.execPath}' '${join(ROOT, 'dist/savepointctl.js')}' "$@"\n`;
  writeFileSync(join(bin, 'savepointctl'), script, { mode: 0o755 });

  narrator.say('It all stays up for you. In another terminal:');
  console.log(`export KUBECONFIG=${plane.kubeconfig} PATH=${bin}:$PATH`);
  console.log(
    `\nFlink's UI: http://127.0.0.1:${port}\nThe operator's log: ${operator.logFile}\n\nPress Enter to end it.`,
  );
  await once(process.stdin, 'data');
}
await Promise.all([operator.stop(), fko.stop()]);
await plane.stop();
process.exit(0);

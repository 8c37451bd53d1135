// From creating a Savepoint to seeing it COMPLETED, against asking the same real Flink directly.
import { setTimeout as delay } from 'node:timers/promises';
import { startControlPlane } from '../e2e/bed/control-plane.ts';
import { applicationManifest, applyInPhase } from '../e2e/bed/fko/index.ts';
import { startFlink } from '../e2e/bed/flink.ts';
import { installOperator, startOperator } from '../e2e/bed/operator.ts';
import { tempDir } from '../e2e/bed/process.ts';
import { compare, type Figure, timeMs } from './measure.ts';

const POLL_MS = 10;

export async function measure(): Promise<Figure[]> {
  const [plane, flink] = await Promise.all([startControlPlane(), startFlink({ application: {} })]);
  await installOperator(plane);
  const [dir, jobId, namespace] = [tempDir('bench'), flink.jobId!, 'default'];
  await applyInPhase(plane.api, applicationManifest({ name: 'job', namespace, port: flink.port, dir }), 'running', {
    jobId,
  });
  const operator = await startOperator(plane);

  async function askFlink(): Promise<void> {
    const triggerId = await flink.triggerSavepoint(jobId, { directory: `file://${dir}/direct` });
    while (!(await flink.pollSavepoint(jobId, triggerId))) await delay(POLL_MS);
  }

  async function askOperator(): Promise<void> {
    const savepoint = await plane.api.create({
      apiVersion: 'flinksavepoints.io/v1beta1',
      kind: 'Savepoint',
      metadata: { namespace, generateName: 'bench-' },
      spec: { jobReference: { name: 'job' } },
    });
    for (;;) {
      const { status } = (await plane.api.get(savepoint))!;
      if (status.state === 'COMPLETED') return;
      if (status.error) throw new Error(status.error);
      await delay(POLL_MS);
    }
  }

  const sides = { direct: () => timeMs(askFlink), ours: () => timeMs(askOperator) };
  const { direct, ours } = await compare(sides, { warmUp: 5, rounds: 30 });
  await Promise.all([operator.stop(), flink.stop(), plane.stop()]);
  return [
    {
      name: 'Create to COMPLETED',
      measured: `${ours.toFixed(0)} ms against ${direct.toFixed(0)} ms directly, ${(ours - direct).toFixed(0)} ms more`,
      target: 'at most 250 ms more',
      met: ours - direct <= 250,
    },
  ];
}

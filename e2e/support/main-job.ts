import { beforeAll, expect, test } from '@jest/globals';
import { expectCountContinues, runApplication, runSessionCluster, runSessionJob } from './real-jobs.ts';
import { savepointsOnDisk } from './scene.ts';

/** The product's main job on one Flink version: a manifest becomes a savepoint that another job can start from. */
export function testMainJob(scene, version) {
  const bed = {};

  beforeAll(async () => {
    bed.fko = await scene.startFko();
    const configuration = { 'state.backend.type': 'rocksdb' };
    [bed.pool, bed.application] = await Promise.all([
      runSessionCluster(scene, bed.fko, { version, configuration }),
      runApplication(scene, bed.fko, { version, configuration }),
    ]);
    bed['session job'] = await runSessionJob(scene, bed.fko, bed.pool);
  });

  test.each([
    ['application', 'CANONICAL'],
    ['application', 'NATIVE'],
    ['session job', 'CANONICAL'],
    ['session job', 'NATIVE'],
  ])(`Flink ${version}, %s, %s: the count continues from status.path`, async (kind, formatType) => {
    const job = bed[kind];
    const { dir } = kind === 'application' ? job : bed.pool;
    const before = savepointsOnDisk(dir);
    const manifest = scene.manifest(job.reference, { formatType });

    await scene.kubectl(['apply', '-f', '-'], { input: JSON.stringify(manifest) });
    const waited = await scene.kubectl([
      'wait',
      '--for=condition=Ready',
      `sp/${manifest.metadata.name}`,
      '--timeout=60s',
    ]);
    const { status } = await scene.api.get(manifest);

    expect({ code: waited.code, status }).toMatchObject({ code: 0, status: { state: 'COMPLETED', jobId: job.jobId } });
    expect(status.flinkVersion.startsWith(`${version}.`)).toBe(true);
    expect(savepointsOnDisk(dir)).toEqual([...before, status.path].sort());
    await expectCountContinues(bed.fko.cluster(bed.pool.name), job, status.path);
  });

  return bed;
}

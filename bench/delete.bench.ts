// Deleting a real savepoint of over 1,000 files in S3: a Savepoint's deletion through a store, against Flink's disposal.
import { setTimeout as delay } from 'node:timers/promises';
import { startControlPlane } from '../e2e/bed/control-plane.ts';
import { counterArgs } from '../e2e/bed/flink-job.ts';
import { startFlink } from '../e2e/bed/flink.ts';
import { installOperator, OPERATOR_NAMESPACE, startOperator } from '../e2e/bed/operator.ts';
import { startS3 } from '../e2e/bed/stores/s3.ts';
import { tool } from '../e2e/bed/tools/index.ts';
import { eventually } from '../e2e/bed/wait.ts';
import { compare, type Figure, timeMs } from './measure.ts';

const apiVersion = 'flinksavepoints.io/v1beta1';

export async function measure(): Promise<Figure[]> {
  const [plane, s3] = await Promise.all([startControlPlane(), startS3()]);
  s3.createBucket('bench');
  const flink = await startFlink({
    application: { args: counterArgs({ extraOperators: 125 }), parallelism: 8 },
    plugins: [await tool('flink-s3-presto-1.20'), await tool('flink-s3-hadoop-1.20')],
    configuration: { ...s3.flinkConfiguration, 'execution.checkpointing.data-inline-threshold': '0' },
  });
  await installOperator(plane);
  const stringData = { AWS_ACCESS_KEY_ID: s3.accessKey, AWS_SECRET_ACCESS_KEY: s3.secretKey };
  await plane.api.create({
    apiVersion: 'v1',
    kind: 'Secret',
    metadata: { name: 's3', namespace: OPERATOR_NAMESPACE },
    stringData,
  });
  const spec = { url: 's3://bench', namespaces: ['*'], secretName: 's3', s3: { endpoint: s3.endpoint } };
  await plane.api.create({ apiVersion, kind: 'SavepointStore', metadata: { name: 'bench' }, spec });
  const operator = await startOperator(plane);

  let files = 0;
  const onFreshSavepoint = (remove: (path: string) => Promise<number>) => async (): Promise<number> => {
    const path = await flink.savepoint(flink.jobId!, { directory: 's3p://bench/savepoints' });
    files = s3.keys('bench').length;
    const ms = await remove(path);
    if (files < 1000 || s3.keys('bench').length > 0)
      throw new Error(`${s3.keys('bench').length} of ${files} files are left`);
    return ms;
  };

  async function dispose(path: string): Promise<void> {
    const request = await flink.rest('/savepoint-disposal', { 'savepoint-path': path });
    while (!(await flink.rest(`/savepoint-disposal/${request['request-id']}`)).operation) await delay(20);
  }

  async function deleteRecord(existingPath: string): Promise<number> {
    const metadata = { namespace: 'default', generateName: 'bench-' };
    const record = await plane.api.create({
      apiVersion,
      kind: 'Savepoint',
      metadata,
      spec: { jobReference: { name: 'job' }, existingPath },
    });
    await eventually(async () => {
      if (!(await plane.api.get(record))!.status.fileCount) throw new Error('It is not verified yet');
    });
    return timeMs(async () => {
      await plane.api.delete(record);
      while (await plane.api.get(record)) await delay(20);
    });
  }

  const { ours, presto, hadoop } = await compare(
    {
      ours: onFreshSavepoint(deleteRecord),
      presto: onFreshSavepoint((path) => timeMs(() => dispose(path))),
      hadoop: onFreshSavepoint((path) => timeMs(() => dispose(path.replace('s3p:', 's3a:')))),
    },
    { warmUp: 1, rounds: 5 },
  );
  await Promise.all([operator.stop(), flink.stop(), plane.stop(), s3.stop()]);
  return Object.entries({ Presto: presto, Hadoop: hadoop }).map(([plugin, theirs]) => ({
    name: `Delete ${files} files, against Flink's ${plugin} plugin`,
    measured: `${ours.toFixed(0)} ms against ${theirs.toFixed(0)} ms, ${(theirs / ours).toFixed(1)} times as fast`,
    target: 'at least 5 times',
    met: theirs / ours >= 5,
  }));
}

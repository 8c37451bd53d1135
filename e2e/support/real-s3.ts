import { beforeAll } from '@jest/globals';
import { startS3 } from '../bed/stores/s3.ts';
import { tool } from '../bed/tools/index.ts';

/** For one file: an S3 server, and FKO with clusters that keep their savepoints under the namespace there. */
export function useFlinkOnS3(scene) {
  const bed = { bucket: 'state' };
  beforeAll(async () => {
    bed.s3 = scene.keep(await startS3());
    bed.s3.createBucket(bed.bucket);
    bed.fko = await scene.startFko({
      plugins: [await tool('flink-s3-presto-1.20')],
      defaults: bed.s3.flinkConfiguration,
    });
    bed.configuration = { 'execution.checkpointing.savepoint-dir': `s3://${bed.bucket}/${scene.namespace}` };
    bed.storeSpec = { url: `s3://${bed.bucket}/{namespace}` };
  });
  /** The keys of a record's data. */
  bed.filesOf = ({ status }) => bed.s3.keys(bed.bucket, `${status.path.replace(`s3://${bed.bucket}/`, '')}/`);
  return bed;
}

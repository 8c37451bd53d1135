// Real JVMs for the campaign, and the proof that no restart lost count.
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { StandInOptions } from '../bed/fko/index.ts';
import { counterArgs, readRuns } from '../bed/flink-job.ts';
import { launchFlink } from '../bed/flink.ts';
import { tempDir } from '../bed/process.ts';
import { tool } from '../bed/tools/index.ts';
import type { Bed } from './bed.ts';

export class RealFlink {
  readonly #bed: Bed;
  readonly #dir = tempDir('counts');
  readonly #starts: { jobId: string; from: string; count?: number }[] = [];

  constructor(bed: Bed) {
    this.#bed = bed;
  }

  async fkoOptions(): Promise<Omit<StandInOptions, 'namespace'>> {
    const { s3, checker } = this.#bed;
    return {
      plugins: [await tool('flink-s3-presto-1.20')],
      defaults: s3.flinkConfiguration,
      launch: (options, owner) => {
        const { jobId = '', fromSavepoint: from } = options.application!;
        checker.onLaunch(owner, { jobId, from, restored: from });
        if (from) this.#starts.push({ jobId, from, count: this.#countIn(from) });
        const args = counterArgs({ out: this.#countFile(jobId), stateBytes: 100_000 });
        return launchFlink({ ...options, application: { ...options.application, args } });
      },
    };
  }

  /** Returns how many starts went on from the very count in their savepoint. */
  checkCounts(): number {
    const counted = this.#starts.flatMap((start) => {
      const first = readRuns(this.#countFile(start.jobId))[0]?.first;
      return first === undefined ? [] : [{ ...start, first }];
    });
    for (const { jobId, from, count, first } of counted) {
      if (first - 1 === count) continue;
      this.#bed.checker.report('truthful', `Job ${jobId} counted on from ${first}, but ${from} holds ${count}.`);
    }
    return counted.length;
  }

  /** The name of a savepoint, or a checkpoint's path, has the start of the id of the job that took it. */
  #countIn(path: string): number | undefined {
    const onDisk = path.startsWith('file:') ? path.replace(/^file:(\/\/)?/, '') : this.#bed.buckets.onDisk(path);
    const writer = basename(path).startsWith('chk-') ? path.split('/').at(-2)! : basename(path).split('-')[1]!;
    const checkpointId = Number(readFileSync(join(onDisk, '_metadata')).readBigInt64BE(8));
    return readRuns(this.#countFile(writer))
      .findLast(({ snapshots }) => snapshots.has(checkpointId))
      ?.snapshots.get(checkpointId);
  }

  #countFile(jobId: string): string {
    return join(this.#dir, jobId.slice(0, 6));
  }
}

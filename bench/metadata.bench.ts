// The peak memory of the built command line on a 200 MB _metadata, of each shape that makes one that large.
import { closeSync, openSync, rmSync, statSync, writeSync } from 'node:fs';
import { join as joinPath } from 'node:path';
import { savepointctl } from '../e2e/bed/operator.ts';
import { tempDir } from '../e2e/bed/process.ts';
import * as spell from '../e2e/support/metadata-bytes.ts';
import { MAX_REFERENCES } from '../src/metadata/limits.ts';
import type { Figure } from './measure.ts';

const FILE_BYTES = 200e6;
const LIMIT_MIB = 256;
const SUBTASKS = 1000;
const FROM = 's3://old-bucket/flink/checkpoints';
const REPORT_PEAK = "process.on('exit',()=>console.error('peak',process.resourceUsage().maxRSS))";

const file = (index: number): Buffer =>
  spell.absoluteFile(`${FROM}/${'f'.repeat(32)}/shared/${String(index).padStart(36, '0')}`, 1e6);

/** Each gives the streams of one subtask. */
const SHAPES: Record<string, (subtask: number) => Buffer[]> = {
  'inline state': (subtask) => [file(subtask), spell.inline(Buffer.alloc(FILE_BYTES / SUBTASKS, subtask))],
  '1.5 million handles of 100,000 files': manyHandles(MAX_REFERENCES),
};

function manyHandles(files: number): (subtask: number) => Buffer[] {
  const each = 1520;
  return (subtask) => Array.from({ length: each }, (_, index) => file((subtask * each + index) % files));
}

function writeMetadata(path: string, streamsOf: (subtask: number) => Buffer[]): void {
  const output = openSync(path, 'w');
  const head = spell.operatorHead({ parallelism: SUBTASKS, maxParallelism: SUBTASKS, subtasks: SUBTASKS });
  writeSync(output, spell.join(spell.header(6), spell.i32(0), spell.i32(1), head));
  for (let index = 0; index < SUBTASKS; index++) {
    writeSync(output, spell.subtask({ index, keyed: spell.incremental({ shared: streamsOf(index) }) }));
  }
  writeSync(output, spell.NULL_PROPERTIES);
  closeSync(output);
  if (statSync(path).size < FILE_BYTES) throw new Error(`${path} came out smaller than ${FILE_BYTES} bytes`);
}

async function peakOf(name: string, args: string[]): Promise<Figure> {
  const env = { NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(REPORT_PEAK)}` };
  const began = performance.now();
  const { code, stderr } = await savepointctl(args, { env });
  const seconds = (performance.now() - began) / 1000;
  if (code !== 0) throw new Error(`${name} failed: ${stderr}`);
  const mib = Number(/peak (\d+)/.exec(stderr)![1]) / 1024;
  const measured = `${mib.toFixed(0)} MiB RSS, ${seconds.toFixed(1)} s`;
  return { name, measured, target: `under ${LIMIT_MIB} MiB`, met: mib < LIMIT_MIB };
}

export async function measure(): Promise<Figure[]> {
  const dir = tempDir('bench');
  const [input, output] = [joinPath(dir, '_metadata'), joinPath(dir, 'rewritten')];
  const figures: Figure[] = [];
  for (const [shape, streamsOf] of Object.entries(SHAPES)) {
    writeMetadata(input, streamsOf);
    const rewrite = ['rewrite', input, '--from', FROM, '--to', 's3://new-bucket/elsewhere', '--output-file', output];
    figures.push(await peakOf(`inspect, 200 MB of ${shape}`, ['inspect', input]));
    figures.push(await peakOf(`inspect -o json, 200 MB of ${shape}`, ['inspect', input, '-o', 'json']));
    figures.push(await peakOf(`rewrite, 200 MB of ${shape}`, rewrite));
    rmSync(output);
  }
  return figures;
}

// One bug for each promise, to show that the checker can fail.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { ROOT } from '../bed/operator.ts';
import { tempDir } from '../bed/process.ts';
import type { PromiseName } from './checker.ts';
import type { Spell } from './weather.ts';

export interface Bug {
  what: string;
  file: string;
  sound: string;
  broken: string;
  /** A fault that lasts the whole run, since chance seldom brings it at the right moment. */
  lasting?: Spell;
}

export const BUGS: Record<PromiseName, Bug> = {
  once: {
    what: 'tries again when it cannot reach the JobManager for a result',
    file: 'src/controllers/trigger/decide-result.ts',
    sound: "return wait('JobManagerUnreachable', unreachableMessage(flink), Math.max(pollMs, 250));",
    broken: "return failed({ reason: 'TriggerRefused', message: 'No answer.', severity: 'harmless' });",
  },
  recorded: {
    what: 'lets a record go while Flink is still writing',
    file: 'src/controllers/deletion/decide.ts',
    sound: "'Warning') : { kind: 'follow' };",
    broken: "'Warning') : { kind: 'release' };",
  },
  needed: {
    what: "overlooks that a path is a stopped job's resume point",
    file: 'src/rules/needs.ts',
    sound: "if (relation === 'resume-point') return inUse('would start from it');",
    broken: '',
  },
  asked: {
    what: 'ignores deletionPolicy: Retain',
    file: 'src/controllers/deletion/decide.ts',
    sound: "if (deletionPolicyOf(record) === 'Retain') return keep(record, 'Its deletion policy is Retain.');",
    broken: '',
  },
  truthful: {
    what: 'takes a running job as proof of a restore',
    file: 'src/controllers/restore/proof.ts',
    sound: 'if (!restored) return isSettled ? !path : undefined;',
    broken: 'if (!restored) return isSettled || undefined;',
    lasting: 'ignored savepoints',
  },
  apart: {
    what: "grants a namespace all of a store's bucket",
    file: 'src/rules/coverage.ts',
    sound: 'return isListed && isWithin(root, location) ? { store, root } : undefined;',
    broken: 'return isWithin(base, location) ? { store, root: base } : undefined;',
  },
  harmless: {
    what: 'retries a savepoint that restarted the job',
    file: 'src/controllers/trigger/decide-result.ts',
    sound: 'if (restart) return failed(restart);',
    broken: '',
  },
  explained: {
    what: "shows Flink's stack trace",
    file: 'src/flink/failures.ts',
    sound: '`Flink said: ${rootCause(telling)}. ${remedy}.`',
    broken: 'telling',
  },
  settles: {
    what: 'never takes its finalizer off a deleted job',
    file: 'src/controllers/guard/controller.ts',
    sound: '? settle(live) : {};',
    broken: '? {} : {};',
  },
};

export function sourceWith({ file, sound, broken }: Bug): string {
  const parts = readFileSync(join(ROOT, file), 'utf8').split(sound);
  if (parts.length !== 2) throw new Error(`${file} no longer has this once, so plant the bug anew: ${sound}`);
  return parts.join(broken);
}

/** Returns the path of an operator that has the bug. */
export async function buildWith(bug: Bug): Promise<string> {
  const outfile = join(tempDir('planted'), 'operator.mjs');
  await build({
    entryPoints: [join(ROOT, 'src/operator/main.ts')],
    outfile,
    bundle: true,
    format: 'esm',
    platform: 'node',
    logLevel: 'error',
    banner: { js: "const require = (await import('node:module')).createRequire(import.meta.url);" },
    plugins: [
      {
        name: 'plant',
        setup: (bundler) =>
          bundler.onLoad({ filter: new RegExp(`/${bug.file}$`) }, () => ({ contents: sourceWith(bug), loader: 'ts' })),
      },
    ],
  });
  return outfile;
}

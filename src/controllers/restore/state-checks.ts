// Whether the job can take this state. Each check mirrors a reason for which Flink would refuse it.
import type { Check } from '../../api/savepoint-restore.ts';
import { rankOf } from '../../flink/version.ts';
import { diffOperators } from '../../metadata/diff.ts';
import type { Operator } from '../../metadata/types.ts';
import type { Verification } from '../../snapshot/verify.ts';
import { plural, quoteForeign } from '../../util/text.ts';

export type Finding = Omit<Check, 'name'>;

/** A snapshot that the job's current run has written, which is the only place that lists all its operators. */
export interface Baseline {
  path: string;
  operators: Operator[];
  /** The job has written none since it was last deployed, so this may be of other code. */
  isOfEarlierRun: boolean;
}

export const passed = (message: string): Finding => ({ result: 'Passed', message });
export const warning = (message: string): Finding => ({ result: 'Warning', message });
export const unknown = (message: string): Finding => ({ result: 'Unknown', message });
export const failed = (message: string): Finding => ({ result: 'Failed', message });

const UNREAD = unknown("The savepoint's _metadata was not read.");
const MAX_NAMED = 5;
/** The first release that reads each format. */
const FORMATS = [
  { format: 6, since: '2.1' },
  { format: 5, since: '2.0' },
  { format: 4, since: '1.16' },
  { format: 3, since: '1.11' },
];

export function checkFiles(verification: Verification | undefined): Finding {
  if (!verification)
    return unknown('No SavepointStore covers this path for this namespace, so its files were not seen.');
  const { verdict, message } = verification;
  return { whole: passed, damaged: failed, unknown }[verdict](message);
}

export function checkFlinkVersion(reader: string | undefined, format?: number, writer?: string): Finding {
  const needed = format ?? newestFormatOf(writer);
  const readable = newestFormatOf(reader);
  if (needed === undefined || readable === undefined) {
    return unknown(needed === undefined ? UNREAD.message : "The job's Flink version is not known.");
  }
  if (needed > readable) {
    const { since } = FORMATS.find((each) => each.format === needed)!;
    return failed(`Flink ${reader} cannot read _metadata of format ${needed}. Run the job on Flink ${since} or later.`);
  }
  if (rankOf(writer) > rankOf(reader)) {
    return warning(`Flink ${writer} wrote it. Flink ${reader} reads its format, but going back is not supported.`);
  }
  return passed(`Flink ${reader} reads _metadata of format ${needed}.`);
}

export function checkOperators(saved: Operator[] | undefined, baseline: Baseline | undefined, allow: boolean): Finding {
  if (!saved) return UNREAD;
  if (!baseline) return unknown("No store holds a checkpoint or savepoint of the job's current run to compare with.");
  const { removedWithState, added } = diffOperators(saved, baseline.operators);
  const job = `the job, as of ${baseline.path},`;
  if (removedWithState.length === 0) {
    const empty = added.length > 0 ? ` New operators start empty: ${namesOf(added)}.` : '';
    return passed(`An operator of ${job} takes each piece of state.${empty}`);
  }
  const cause = `No operator of ${job} takes the state of ${namesOf(removedWithState)}.`;
  return allow
    ? warning(`${cause} That state is dropped.`)
    : failed(`${cause} If it may be dropped, set allowNonRestoredState: true.`);
}

/** `configured` is pipeline.max-parallelism. Where the job sets none, Flink takes the savepoint's. */
export function checkMaxParallelism(
  saved: Operator[] | undefined,
  baseline: Baseline | undefined,
  { configured, parallelism = 0 }: { configured?: number; parallelism?: number },
): Finding {
  if (!saved) return UNREAD;
  const stateful = saved.filter(({ hasState }) => hasState);
  if (!baseline) {
    const doubtful = stateful.find(
      ({ maxParallelism }) => parallelism > maxParallelism || (configured ?? maxParallelism) !== maxParallelism,
    );
    return doubtful
      ? warning(
          `${savedWith(doubtful)}, which does not fit the job's spec. Flink refuses it unless the code overrides that.`,
        )
      : passed("The job's spec fits the savepoint's max parallelism. What its code sets is not known.");
  }

  const successors = new Map(baseline.operators.map((operator) => [operator.id, operator]));
  const narrow = stateful.find(({ id, maxParallelism }) => (successors.get(id)?.parallelism ?? 0) > maxParallelism);
  if (narrow) {
    const runs = `the job runs it with ${successors.get(narrow.id)!.parallelism}`;
    return failed(`${savedWith(narrow)}, and ${runs}. Lower the job's parallelism.`);
  }
  const [changed] = diffOperators(stateful, baseline.operators).changedMaxParallelism;
  if (!changed) return passed('Each operator has the same max parallelism in the job and in the savepoint.');
  const cause = `${savedWith(changed.from)}, and the job has ${changed.to.maxParallelism}.`;
  return configured === changed.to.maxParallelism
    ? failed(`${cause} Set pipeline.max-parallelism to ${changed.from.maxParallelism}.`)
    : warning(`${cause} Flink refuses the savepoint if the job's code sets that.`);
}

function savedWith(operator: Operator): string {
  return `Operator ${namesOf([operator])} was saved with a max parallelism of ${operator.maxParallelism}`;
}

function namesOf(operators: Operator[]): string {
  const names = operators.slice(0, MAX_NAMED).map(({ uid, name, id }) => quoteForeign(uid ?? name ?? id, 80));
  const more = operators.length - names.length;
  return names.join(', ') + (more > 0 ? ` and ${plural(more, 'other')}` : '');
}

function newestFormatOf(version: string | undefined): number | undefined {
  return FORMATS.find(({ since }) => rankOf(version) >= rankOf(since))?.format;
}

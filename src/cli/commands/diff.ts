import { diffOperators, type OperatorDiff } from '../../metadata/diff.ts';
import type { Operator } from '../../metadata/read.ts';
import { messageOf, UsageError } from '../../util/errors.ts';
import { formatBytes, plural } from '../../util/text.ts';
import { print, printData, printTable } from '../terminal.ts';
import { noteUnmatchedUids, operatorData, readTypedSnapshot, type UidOptions } from '../typed-snapshot.ts';

export async function run(fromPath: string, toPath: string, options: UidOptions): Promise<void> {
  const from = await readOperators(fromPath, options);
  const to = await readOperators(toPath, options);
  noteUnmatchedUids([...from, ...to], options);
  const diff = diffOperators(from, to);
  if (await printData(dataOf(diff), options.output)) return;

  const rows = rowsOf(diff);
  if (rows.length === 0) {
    print('Both have the same operators, with the same max parallelism.');
  } else {
    printTable([['CHANGE', 'ID', 'UID', 'DETAIL', 'NAME'], ...rows]);
    print();
  }
  const dropped = plural(diff.removedWithState.length, 'operator');
  print(
    diff.needsAllowNonRestoredState
      ? `A restore needs allowNonRestoredState, and drops the state of ${dropped}.`
      : "A restore drops no operator's state.",
  );
  if (diff.changedMaxParallelism.length > 0) {
    print('Flink refuses a changed max parallelism if the job sets it; otherwise it keeps the old one.');
  }
}

async function readOperators(path: string, options: UidOptions): Promise<Operator[]> {
  try {
    return (await readTypedSnapshot(path, options)).metadata.operators;
  } catch (error) {
    // Not every message says which of the two it is about.
    throw error instanceof UsageError ? error : new Error(`${path}: ${messageOf(error)}`);
  }
}

function dataOf(diff: OperatorDiff): object {
  return {
    added: diff.added.map(operatorData),
    removed: diff.removed.map(operatorData),
    removedWithState: diff.removedWithState.map(operatorData),
    changedMaxParallelism: diff.changedMaxParallelism.map(({ from, to }) => ({
      from: operatorData(from),
      to: operatorData(to),
    })),
    needsAllowNonRestoredState: diff.needsAllowNonRestoredState,
  };
}

function rowsOf({ added, removed, changedMaxParallelism }: OperatorDiff): string[][] {
  const row = (change: string, { id, uid = '-', name = '-' }: Operator, detail: string): string[] => [
    change,
    id,
    uid,
    detail,
    name,
  ];
  const stateOf = ({ hasState, stateSizeBytes }: Operator): string =>
    hasState ? `${formatBytes(stateSizeBytes)} of state` : 'no state';
  return [
    ...removed.map((operator) => row('removed', operator, stateOf(operator))),
    ...added.map((operator) => row('added', operator, 'starts empty')),
    ...changedMaxParallelism.map(({ from, to }) =>
      row('changed', to, `max parallelism ${from.maxParallelism} to ${to.maxParallelism}`),
    ),
  ];
}

import type { Operator } from './types.ts';

export interface OperatorDiff {
  added: Operator[];
  removed: Operator[];
  /** Those of `removed` whose state would be dropped. */
  removedWithState: Operator[];
  /** Flink refuses these if the new job sets its max parallelism explicitly. */
  changedMaxParallelism: { from: Operator; to: Operator }[];
  needsAllowNonRestoredState: boolean;
}

/** What happens when the state of `from` is restored into the job that wrote `to`. Flink matches by id. */
export function diffOperators(from: Operator[], to: Operator[]): OperatorDiff {
  const oldIds = new Set(from.map(({ id }) => id));
  const successors = new Map(to.map((operator) => [operator.id, operator]));
  const removed = from.filter(({ id }) => !successors.has(id));
  const removedWithState = removed.filter(({ hasState }) => hasState);
  return {
    added: to.filter(({ id }) => !oldIds.has(id)),
    removed,
    removedWithState,
    changedMaxParallelism: from.flatMap((operator) => {
      const successor = successors.get(operator.id);
      return successor && successor.maxParallelism !== operator.maxParallelism
        ? [{ from: operator, to: successor }]
        : [];
    }),
    needsAllowNonRestoredState: removedWithState.length > 0,
  };
}

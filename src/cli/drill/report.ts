import type { JobReference } from '../../api/fields.ts';
import { describeJob } from '../../fko/job.ts';
import { knownTimeOf } from '../../rules/record.ts';
import { isCopy } from '../../rules/start-point.ts';
import { formatDuration, MINUTE, SECOND, timestamp } from '../../util/time.ts';
import { printFields } from '../terminal.ts';
import type { Part } from './file.ts';
import type { Outcome } from './observe.ts';
import type { Choice } from './prepare.ts';

/** Programs read this, so its fields only grow. */
export interface Report {
  result: Outcome['result'] | 'DryRun';
  message?: string;
  namespace: string;
  job: { kind: string; name: string };
  from: JobReference;
  startTime: string;
  savepoint: { name: string; path: string; isCopy: boolean; takenAt?: string; ageSeconds?: number; sizeBytes?: number };
  passedOver: string[];
  allowNonRestoredState: boolean;
  recoverySeconds?: number;
  firstCheckpointSeconds?: number;
  checkpointId?: number;
  leftBehind: string[];
}

export function reportOf(
  { kind, metadata }: Part,
  { path, savepoint, namespace, job: from, passedOver }: Choice,
  facts: Omit<Outcome, 'result'> & Pick<Report, 'result' | 'allowNonRestoredState' | 'leftBehind'> & { start: number },
): Report {
  const { result, message, start, allowNonRestoredState, recoveryMs, firstCheckpointMs, checkpointId } = facts;
  const taken = knownTimeOf(savepoint);
  const age = taken === undefined ? {} : { takenAt: timestamp(taken), ageSeconds: seconds(Math.max(0, start - taken)) };
  return {
    result,
    message,
    namespace,
    job: { kind, name: metadata.name },
    from,
    startTime: timestamp(start),
    savepoint: {
      name: savepoint.metadata.name,
      path,
      isCopy: isCopy({ path, record: savepoint }),
      ...age,
      sizeBytes: savepoint.status?.sizeBytes,
    },
    passedOver,
    allowNonRestoredState,
    recoverySeconds: seconds(recoveryMs),
    firstCheckpointSeconds: seconds(firstCheckpointMs),
    checkpointId,
    leftBehind: facts.leftBehind,
  };
}

export function show(report: Report): void {
  const { savepoint } = report;
  printFields({
    Result: report.result,
    Savepoint: `${savepoint.name} of ${describeJob(report.from)}`,
    Path: savepoint.isCopy ? `${savepoint.path} (a copy: the first place is damaged or out of reach)` : savepoint.path,
    'Savepoint age': duration(savepoint.ageSeconds) ?? 'unknown',
    'Passed over': report.passedOver.join(', ') || undefined,
    'Recovery time': duration(report.recoverySeconds),
    'First checkpoint': duration(report.firstCheckpointSeconds),
    Caveat: report.allowNonRestoredState ? 'allowNonRestoredState is on, so Flink may have dropped state' : undefined,
    'Left behind': report.leftBehind.join(', ') || undefined,
  });
}

function seconds(ms: number | undefined): number | undefined {
  return ms === undefined ? undefined : Math.round(ms / 100) / 10;
}

function duration(amount: number | undefined): string | undefined {
  if (amount === undefined) return undefined;
  return amount * SECOND < MINUTE ? `${amount}s` : formatDuration(amount * SECOND);
}

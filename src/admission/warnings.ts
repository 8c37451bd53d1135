// What the user is told about a job that is admitted.
import { willClaimWith } from '../fko/effective.ts';
import type { Job } from '../fko/job.ts';
import { flattenConfiguration } from '../flink/configuration.ts';
import { claimRefusal, describePoint, isCopy, type StartPoint } from '../rules/start-point.ts';
import { formatDuration } from '../util/time.ts';
import type { JobObject, JobRequest } from './review.ts';

export interface Choice {
  point: StartPoint;
  /** Sentences on whose it is, and on what `latest` passed over. */
  remarks: string[];
  /** A store covers it, and could not say whether it is whole. */
  unchecked: boolean;
}

/** Whether Flink will take the savepoint over. Undefined if that is not known. `neighbours` are the namespace's jobs. */
export function claimsOf({ kind, spec }: JobObject, neighbours: Job[]): boolean | undefined {
  return willClaimWith(kind, flattenConfiguration(spec?.flinkConfiguration), neighbours);
}

export function warningsFor(
  { object, oldObject }: JobRequest,
  { point, remarks, unchecked }: Choice,
  claims: boolean | undefined,
  now: number,
): string[] {
  const { upgradeMode, state } = object.spec!.job!;
  const age = point.takenAt === undefined ? '' : `, taken ${formatDuration(now - point.takenAt)} ago`;
  const warnings = [`The job starts from ${describePoint(point)}${age}.`, ...remarks];

  if (isCopy(point)) warnings.push('It uses a copy, since the first place is damaged or out of reach.');
  if (unchecked) warnings.push('Its files could not be checked just now. See "kubectl get savepointstores".');
  if (point.record?.status?.type === 'Drain') {
    warnings.push('It was taken with draining, so its event-time timers have all fired and results may be wrong.');
  }

  if (oldObject && oldObject.spec?.job?.state !== 'suspended') {
    warnings.push('A new nonce cancels the job with no savepoint. A SavepointRestore would take one first.');
  }
  if ((upgradeMode ?? 'stateless') === 'stateless') {
    const when = oldObject && state === 'suspended' ? 'resuming the job' : 'the next upgrade';
    warnings.push(`upgradeMode is stateless, so ${when} discards this state. Set it to savepoint or last-state.`);
  }
  if (claims === undefined && claimRefusal(point)) {
    warnings.push(
      "The job sets no claim mode. If FKO's default is CLAIM, Flink may delete this savepoint. Set NO_CLAIM.",
    );
  } else if (claims) {
    warnings.push('In claim mode CLAIM or LEGACY, Flink takes the savepoint over and may delete it. Use NO_CLAIM.');
  }
  return warnings;
}

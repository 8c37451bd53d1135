// What the user is told about a job that is admitted.
import type { Job } from '../fko/job.ts';
import { claimsState, flattenConfiguration } from '../flink/configuration.ts';
import { describePoint, isCopy, type StartPoint } from '../rules/start-point.ts';
import { formatDuration } from '../util/time.ts';
import type { JobObject, JobRequest } from './review.ts';

export interface Choice {
  point: StartPoint;
  /** Sentences on whose it is, and on what `latest` passed over. */
  remarks: string[];
  /** A store covers it, and could not say whether it is whole. */
  unchecked: boolean;
}

export function claims(object: JobObject, sessionCluster: Job | undefined): boolean {
  return claimsState(flattenConfiguration(object.spec?.flinkConfiguration)) || sessionCluster?.claims === true;
}

export function warningsFor(
  { object, oldObject }: JobRequest,
  { point, remarks, unchecked }: Choice,
  sessionCluster: Job | undefined,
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
  if (claims(object, sessionCluster)) {
    warnings.push('In claim mode CLAIM or LEGACY, Flink takes the savepoint over and may delete it. Use NO_CLAIM.');
  }
  return warnings;
}

// What a job has to fall back on: its savepoints, and the policies that renew them.
import { conditionOf } from '../../api/conditions.ts';
import type { SavepointPolicy } from '../../api/savepoint-policy.ts';
import type { Savepoint } from '../../api/savepoint.ts';
import { decideFreshness } from '../../controllers/policy/freshness.ts';
import type { Job } from '../../fko/job.ts';
import { isLost } from '../../rules/places.ts';
import { readPolicy, strictest } from '../../rules/policy.ts';
import { survivorsOf } from '../../rules/protection.ts';
import { knownTimeOf, newestFirst } from '../../rules/record.ts';
import { DAY, formatDuration, parseDuration } from '../../util/time.ts';
import { hasPeriodicSavepoints, type Setup, formatTrapOf } from './check-settings.ts';
import { type Finding, finding } from './findings.ts';

/** For a job of which no policy says how old is too old. */
const OLD_MS = 7 * DAY;
const MAX_NAMED = 3;

export function checkSavepoints(
  job: Job,
  savepoints: Savepoint[],
  policies: SavepointPolicy[] | undefined,
  now: number,
): Finding[] {
  const kept = savepoints.filter(({ metadata }) => !metadata.deletionTimestamp).sort(newestFirst);
  const describe = ({ metadata }: Savepoint): string =>
    `See "savepointctl describe ${metadata.name} -n ${metadata.namespace}".`;
  const findings = hasRunOut(job) ? [] : checkAge(job, savepoints, policies, now);

  const damaged = kept.filter(isLost);
  if (damaged[0]) {
    findings.push(
      finding(
        'DamagedSavepoint',
        `It cannot be restored from ${namesOf(damaged)}: files are missing or damaged.`,
        `${describe(damaged[0])} Put the files back, or delete the record.`,
      ),
    );
  }
  const armed = kept.filter((each) => conditionOf(each, 'Protected')?.reason === 'SnapshotDisposes');
  if (armed[0]) {
    findings.push(
      finding(
        'SnapshotDisposes',
        `A FlinkStateSnapshot can still dispose of ${namesOf(armed)}.`,
        conditionOf(armed[0], 'Protected')!.message,
      ),
    );
  }
  const failed = kept.filter(({ status, spec }) => status?.state === 'FAILED' && !spec.existingPath);
  const timeOf = (each: Savepoint): number => knownTimeOf(each) ?? Date.parse(each.metadata.creationTimestamp);
  const [last] = failed.sort((a, b) => timeOf(b) - timeOf(a));
  const { newest } = survivorsOf(savepoints);
  if (last && !hasRunOut(job) && (!newest || timeOf(last) > timeOf(newest))) {
    findings.push(
      finding(
        'LastSavepointFailed',
        `Savepoint ${last.metadata.name} failed, and none has succeeded since. ${last.status!.error ?? ''}`.trim(),
        describe(last),
      ),
    );
  }
  return findings;
}

function checkAge(job: Job, savepoints: Savepoint[], policies: SavepointPolicy[] | undefined, now: number): Finding[] {
  const { name, namespace } = job.metadata;
  const take = `Take one: "savepointctl create ${job.kind.toLowerCase()}/${name} -n ${namespace}".`;
  const { newest, latest } = survivorsOf(savepoints);
  const takenAt = newest && knownTimeOf(newest);
  const age = takenAt
    ? `Its newest good savepoint is ${formatDuration(now - takenAt)} old`
    : 'It has no good savepoint of known age';

  const policy = strictest(policies ?? [], ({ freshness }) => parseDuration(freshness ?? ''))?.policy;
  if (policy && decideFreshness({ policy, job, savepoints, restores: [] }, now).entry.stale) {
    const message = `${age}, and SavepointPolicy ${policy.metadata.name} allows ${policy.spec.freshness}.`;
    return [finding('StaleSavepoint', message, `${take} The policy's status.jobs says why a slot was skipped.`)];
  }
  if (!latest) return [finding('NoSavepoint', 'It has no good savepoint to go back to.', take)];
  if (!policies || policy || job.phase === 'suspended' || (takenAt && now - takenAt < OLD_MS)) return [];
  return [finding('OldSavepoint', `${age}.`, `${take} Say how old is too old in spec.freshness of a SavepointPolicy.`)];
}

/** `policies` are those that select the job. */
export function checkSchedule(setup: Setup, policies: SavepointPolicy[]): Finding[] {
  if (hasRunOut(setup.job)) return [];
  if (policies.length === 0) {
    const message =
      'No SavepointPolicy selects it, so the operator takes no savepoints of it by itself, and does not notice when they get old.';
    return [finding('NoPolicy', message, 'Create one with a schedule and a freshness.')];
  }
  const scheduling = policies.filter(
    (policy) => policy.spec.schedule && !policy.spec.schedule.suspend && !readPolicy(policy).problem,
  );
  if (scheduling.length === 0 && !hasPeriodicSavepoints(setup)) {
    const remedy = `Set, correct or resume spec.schedule of SavepointPolicy ${policies[0]!.metadata.name}.`;
    return [finding('NoSchedule', 'None of its policies has a schedule in force.', remedy)];
  }
  const trap = formatTrapOf(setup);
  if (!trap) return [];
  return scheduling
    .filter(({ spec }) => (spec.template?.formatType ?? 'CANONICAL') === trap.format)
    .map(({ metadata }) =>
      finding(
        'ScheduleFormatUnsupported',
        `SavepointPolicy ${metadata.name} asks for ${trap.format} savepoints, which ${trap.backend} cannot write.`,
        `Set the policy's spec.template.formatType: ${trap.instead}.`,
      ),
    );
}

/** It came to its end in order, as a batch job does. */
function hasRunOut(job: Job): boolean {
  return job.phase === 'ended' && !job.isGivenUp;
}

function namesOf(savepoints: Savepoint[]): string {
  const more = savepoints.length - MAX_NAMED;
  const names = savepoints.slice(0, MAX_NAMED).map(({ metadata }) => metadata.name);
  return `Savepoint ${names.join(', ')}${more > 0 ? ` and ${more} more` : ''}`;
}

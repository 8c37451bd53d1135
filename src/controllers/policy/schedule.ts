import { Annotation, Label, SAVEPOINTS } from '../../api/names.ts';
import { jobKey, referenceTo, workloadLabels } from '../../fko/job.ts';
import { schedulerOf } from '../../rules/policy.ts';
import { isFinal, isInFlight } from '../../rules/savepoint-state.ts';
import type { Timetable } from '../../rules/timetable.ts';
import { digest } from '../../util/digest.ts';
import { compactTimestamp, timestamp } from '../../util/time.ts';
import { derivedName } from '../derived-name.ts';
import type { Part, Subject } from './part.ts';

export function decideSchedule(subject: Subject, timetable: Timetable | undefined, now: number): Part {
  const { policy, job, savepoints, before } = subject;
  const unchanged = { lastScheduleTime: before?.lastScheduleTime, lastSkip: before?.lastSkip };
  if (!timetable || policy.spec.schedule!.suspend) return { entry: unchanged };

  const reference = referenceTo(job);
  const handled = Math.max(
    ...[before?.lastScheduleTime, policy.metadata.creationTimestamp, job.metadata.creationTimestamp]
      .filter((time) => time !== undefined)
      .map(Date.parse),
  );
  // A clock that was set back must not promise a slot that is handled already.
  const from = Math.max(now, handled + timetable.delayOf(reference));
  const next = timetable.nextTaken(reference, from);
  const upcoming = { nextScheduleTime: next === undefined ? undefined : timestamp(next) };
  const wakeAt = timetable.nextDue(reference, from);
  const slot = timetable.dueSlot(reference, handled, now);
  if (slot === undefined) return { entry: { ...unchanged, ...upcoming }, wakeAt };

  const { namespace } = job.metadata;
  const owner = digest(`${policy.metadata.name}/${jobKey(namespace, reference)}`, 5);
  const name = derivedName(reference.name, `${compactTimestamp(slot)}-${owner}`);
  const entry = { ...upcoming, lastScheduleTime: timestamp(slot) };
  if (savepoints.some(({ metadata }) => metadata.name === name)) return { entry, wakeAt };
  const lastSkip = reasonToSkip(subject, timetable, now);
  if (lastSkip) return { entry: { ...entry, lastSkip }, wakeAt };

  const metadata = {
    namespace,
    name,
    labels: { [Label.source]: 'SCHEDULE', ...workloadLabels(job) },
    annotations: { [Annotation.policy]: policy.metadata.name },
  };
  const object = { metadata, spec: { jobReference: reference, ...policy.spec.template } };
  return { entry, wakeAt, create: { type: SAVEPOINTS, object } };
}

function reasonToSkip({ policy, job, savepoints }: Subject, timetable: Timetable, now: number): string | undefined {
  if (timetable.blackoutEnd(now) !== undefined) return 'Blackout';
  if (job.phase !== 'running') return 'JobNotRunning';
  const own = savepoints.filter((savepoint) => schedulerOf(savepoint) === policy.metadata.name);
  return own.some((savepoint) => !isFinal(savepoint) || isInFlight(savepoint)) ? 'Unfinished' : undefined;
}

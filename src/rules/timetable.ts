import type { JobReference } from '../api/fields.ts';
import type { SavepointPolicy, Schedule } from '../api/savepoint-policy.ts';
import { jobKey } from '../fko/job.ts';
import { digest } from '../util/digest.ts';
import { parseDuration, SECOND } from '../util/time.ts';
import { CronTimes } from './cron.ts';

/** More slots in a row than this in blackouts count as never. */
const MAX_SKIPS = 400;

/** A schedule's slots. A slot is the cron's time; a job's savepoint is due at the slot plus that job's delay. */
export class Timetable {
  readonly #policy: SavepointPolicy;
  readonly #slots: CronTimes;
  readonly #blackouts: { starts: CronTimes; lengthMs: number }[];

  /** Throws if a cron expression or the zone is bad. */
  constructor(policy: SavepointPolicy, { cron, timeZone, blackouts = [] }: Schedule) {
    this.#policy = policy;
    this.#slots = new CronTimes(cron, timeZone);
    this.#blackouts = blackouts.map((each) => ({
      starts: new CronTimes(each.cron, timeZone),
      lengthMs: parseDuration(each.duration)!,
    }));
  }

  /** From names alone, so that every replica and every restart finds the same. */
  delayOf(job: JobReference): number {
    const { metadata, spec } = this.#policy;
    const seconds = Math.floor(parseDuration(spec.schedule!.jitter ?? '0')! / SECOND);
    const hash = parseInt(digest(`${metadata.name}/${jobKey(metadata.namespace, job)}`, 10), 16);
    return seconds > 0 ? (hash % seconds) * SECOND : 0;
  }

  /** The newest slot after `handled` that is due, so those that were missed collapse into one. */
  dueSlot(job: JobReference, handled: number, now: number): number | undefined {
    return this.#slots.lastBetween(handled, now - this.delayOf(job));
  }

  /** When the job's next slot is due, in a blackout or not. */
  nextDue(job: JobReference, after: number): number {
    const delay = this.delayOf(job);
    return this.#slots.after(after - delay) + delay;
  }

  /** The first due time outside the blackouts. */
  nextTaken(job: JobReference, after: number): number | undefined {
    let from = after;
    for (let skips = 0; skips < MAX_SKIPS; skips++) {
      const due = this.nextDue(job, from);
      if (!Number.isFinite(due)) break;
      const end = this.blackoutEnd(due);
      if (end === undefined) return due;
      from = Math.max(due, end - SECOND);
    }
    return undefined;
  }

  /** Undefined outside the blackouts. */
  blackoutEnd(time: number): number | undefined {
    const ends = this.#blackouts
      .map(({ starts, lengthMs }) => ({ start: starts.after(Math.max(0, time - lengthMs)), lengthMs }))
      .filter(({ start }) => start <= time)
      .map(({ start, lengthMs }) => start + lengthMs);
    return ends.length > 0 ? Math.max(...ends) : undefined;
  }
}

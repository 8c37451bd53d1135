import type { Retention } from '../api/savepoint-policy.ts';
import type { Savepoint } from '../api/savepoint.ts';
import { DAY, HOUR, parseDuration } from '../util/time.ts';
import { takenAt } from './record.ts';

/** Each is given a time, and the same moment as the zone's wall clock shows it. */
const PERIODS: Record<
  Exclude<keyof Retention, 'keepLast' | 'keepWithin' | 'sources'>,
  (time: number, wall: Date) => number
> = {
  // By its start in real time, since the wall clock shows one hour twice in autumn.
  keepHourly: (time, wall) => time - (wall.getTime() % HOUR),
  keepDaily: (_, wall) => Math.floor(wall.getTime() / DAY),
  // Day 0 was a Thursday.
  keepWeekly: (_, wall) => Math.floor((wall.getTime() / DAY + 3) / 7),
  keepMonthly: (_, wall) => wall.getUTCFullYear() * 12 + wall.getUTCMonth(),
  keepYearly: (_, wall) => wall.getUTCFullYear(),
};

/** The rules that keep each savepoint. One that no rule keeps is not in the map. */
export function keptBy(
  retention: Retention,
  newestFirst: Savepoint[],
  timeZone: string,
  now: number,
): Map<Savepoint, string[]> {
  const rules = new Map<Savepoint, string[]>();
  const keep = (savepoint: Savepoint, rule: string): unknown =>
    rules.set(savepoint, [...(rules.get(savepoint) ?? []), rule]);
  const { keepLast = 0, keepWithin } = retention;

  for (const savepoint of newestFirst.slice(0, keepLast)) keep(savepoint, 'keepLast');
  for (const savepoint of keepWithin ? newestFirst : []) {
    if (now - takenAt(savepoint) <= parseDuration(keepWithin!)!) keep(savepoint, 'keepWithin');
  }
  for (const [rule, periodOf] of Object.entries(PERIODS)) {
    const places = retention[rule as keyof typeof PERIODS] ?? 0;
    const filled = new Set<number>();
    for (const savepoint of newestFirst) {
      if (filled.size === places) break;
      const time = takenAt(savepoint);
      const period = periodOf(time, wallClock(time, timeZone));
      if (!filled.has(period)) keep(savepoint, rule);
      filled.add(period);
    }
  }
  return rules;
}

const offsetFormats = new Map<string, Intl.DateTimeFormat>();

function wallClock(time: number, timeZone: string): Date {
  if (!offsetFormats.has(timeZone)) {
    offsetFormats.set(timeZone, new Intl.DateTimeFormat('en', { timeZone, timeZoneName: 'longOffset' }));
  }
  const [, sign, hours = 0, minutes = 0] =
    /GMT([+-])(\d\d):(\d\d)/.exec(offsetFormats.get(timeZone)!.format(time)) ?? [];
  return new Date(time + (sign === '-' ? -1 : 1) * (Number(hours) + Number(minutes) / 60) * HOUR);
}

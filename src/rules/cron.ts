// Cron as a CronJob reads it. A time that daylight saving skips runs at the change, and one that it repeats runs once.
// With a * or a step in the minute or hour, the cron simply follows the wall clock.
import { Cron } from 'croner';
import { messageOf } from '../util/errors.ts';
import { quoteForeign } from '../util/text.ts';
import { MINUTE } from '../util/time.ts';

const MACROS = /^@(hourly|daily|midnight|weekly|monthly|yearly|annually)$/;
const NAMES = /sun|mon|tue|wed|thu|fri|sat|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec/gi;
const FIELD_ENDS = [59, 23, 31, 12, 6];

export class CronTimes {
  readonly #cron: Cron;

  /** Throws an error that names the cause and the remedy. */
  constructor(expression: string, timeZone: string) {
    const problem = (cause: string): Error => new Error(`The cron expression "${quoteForeign(expression)}" ${cause}.`);
    const fields = expression.trim().split(/\s+/);
    if (fields.length === 6 || fields.length === 7) {
      throw problem(`must have five fields, with no seconds: "${quoteForeign(fields.slice(1, 6).join(' '))}"`);
    }
    const isMacro = MACROS.test(fields.join(' '));
    if (!isMacro && (fields.length !== 5 || /[^\d\s*?,/-]/.test(expression.replace(NAMES, '')))) {
      throw problem(
        'must be five fields of numbers, names and * , - /: minute, hour, day of month, month and day of week',
      );
    }
    assertTimeZone(timeZone);
    const spelled = fields.map(spellOut);
    try {
      this.#cron = new Cron(spelled.join(' ').replaceAll('?', '*').replace('@midnight', '@daily'), {
        timezone: timeZone,
        fixedTimeRule: 'no-wildcard',
      });
    } catch (error) {
      throw problem(`is not valid (${quoteForeign(messageOf(error).replace('CronPattern: ', ''))}). Correct it`);
    }
    if (!this.#cron.nextRun(new Date(0))) throw problem('names a day that does not exist. Correct it');
  }

  after(time: number): number {
    return this.#cron.nextRun(new Date(time))?.getTime() ?? Infinity;
  }

  /** The last one after `from` and not after `to`. */
  lastBetween(from: number, to: number): number | undefined {
    if (this.after(from) > to) return undefined;
    // Halving, so that a year of missed minutes costs as little as one.
    let [low, high] = [from, to];
    while (high - low > MINUTE / 2) {
      const middle = Math.floor((low + high) / 2);
      if (this.after(middle) <= to) low = middle;
      else high = middle;
    }
    return this.after(low);
  }
}

/** Where a CronJob reads a field otherwise than the library does. */
function spellOut(field: string, index: number): string {
  // Both day fields count only if neither is a star, and these are stars too.
  if (/^[*?](\/1)?$/.test(field)) return '*';
  // "5/15" is "from 5 to the end".
  return field.replace(/(?<=^|,)(\w+)\//g, `$1-${FIELD_ENDS[index]}/`);
}

function assertTimeZone(timeZone: string): void {
  try {
    new Intl.DateTimeFormat('en', { timeZone });
  } catch {
    throw new Error(`"${quoteForeign(timeZone)}" is not a time zone. Use an IANA name, such as Europe/Berlin.`);
  }
}

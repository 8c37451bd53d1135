import { expect, test } from '@jest/globals';
import * as fc from 'fast-check';
import { DAY, HOUR, MINUTE } from '../util/time.ts';
import { CronTimes } from './cron.ts';

function next(expression, zone, from, count) {
  const times = new CronTimes(expression, zone);
  let time = Date.parse(`${from}Z`);
  return Array.from({ length: count }, () => new Date((time = times.after(time))).toISOString().slice(5, 16)).join(' ');
}

// 1 February 2026 is a Sunday.
test.each([
  ['5/15 * * * *', '02-01T00:05 02-01T00:20 02-01T00:35 02-01T00:50 02-01T01:05'],
  ['1,50/5 0 * * *', '02-01T00:01 02-01T00:50 02-01T00:55 02-02T00:01'],
  ['10-30/10 0 * * *', '02-01T00:10 02-01T00:20 02-01T00:30 02-02T00:10'],
  ['  0   9 * *  MON-wed ', '02-02T09:00 02-03T09:00 02-04T09:00 02-09T09:00'],
  ['0 0 1 jul,Dec *', '07-01T00:00 12-01T00:00'],
  ['0 0 1 mar/4 *', '03-01T00:00 07-01T00:00 11-01T00:00 03-01T00:00'],
  ['0 0 * * sun/3', '02-04T00:00 02-07T00:00 02-08T00:00'],
  ['0 0 * * sun-mon', '02-02T00:00 02-08T00:00 02-09T00:00'],
  ['0 0 ? * 0', '02-08T00:00 02-15T00:00'],
  ['0 0 15 * ?', '02-15T00:00 03-15T00:00'],
  ['0 0 10 * fri', '02-06T00:00 02-10T00:00 02-13T00:00'],
  ['0 0 */10 * fri', '02-06T00:00 02-11T00:00 02-13T00:00'],
  ['0 0 */1 * fri', '02-06T00:00 02-13T00:00'],
  ['0 0 10 * */1', '02-10T00:00 03-10T00:00'],
  ['0 0 31 * *', '03-31T00:00 05-31T00:00'],
  ['0 0 1,30 * *', '03-01T00:00 03-30T00:00'],
  ['0 0 29 2 *', '02-29T00:00'],
  ['0 0 31 2 mon', '02-02T00:00'],
  ['0 */24 * * *', '02-02T00:00 02-03T00:00'],
  ['@hourly', '02-01T01:00 02-01T02:00'],
  ['@daily', '02-02T00:00 02-03T00:00'],
  ['@midnight', '02-02T00:00 02-03T00:00'],
  ['@weekly', '02-08T00:00 02-15T00:00'],
  ['@monthly', '03-01T00:00 04-01T00:00'],
  ['@yearly', '01-01T00:00'],
  ['@annually', '01-01T00:00'],
])('"%s" runs at %s', (expression, expected) => {
  expect(next(expression, 'UTC', '2026-02-01T00:00', expected.split(' ').length)).toBe(expected);
});

test.each([
  ['0 0 3 * * ?', 'no seconds: "0 3 * * ?"'],
  ['0 15 10 ? * MON 2030', 'no seconds: "15 10 ? * MON"'],
  ...['', '* * * *', '@reboot', '@every 1h', '0 0 L * *', '0 0 * * 5#2', '0 0 15W * *'].map((each) => [
    each,
    'five fields',
  ]),
  ...[
    '60 * * * *',
    '0 24 * * *',
    '0 0 0 * *',
    '0 0 32 * *',
    '0 0 * 13 *',
    '0 0 * * 8',
    '*/0 * * * *',
    '9-5 * * * *',
    'mon * * * *',
    '1,,2 * * * *',
    '-5 * * * *',
  ].map((each) => [each, 'is not valid']),
  ['0 0 30 2 *', 'does not exist'],
  ['0 0 31 apr,jun *', 'does not exist'],
  ['0 0 30 2 */1', 'does not exist'],
])('"%s" is refused: %s', (expression, message) => {
  expect(() => new CronTimes(expression, 'UTC')).toThrow(message);
});

test('an unknown zone is refused', () => {
  expect(() => new CronTimes('@daily', 'Europe/Atlantis')).toThrow('IANA');
});

test.each([
  ['a skipped time runs at the change', '30 2 * * *', 'Europe/Berlin', '2026-03-28T12:00', '03-29T01:00 03-30T00:30'],
  [
    'skipped times run once',
    '*/30 * * * *',
    'Europe/Berlin',
    '2026-03-29T00:15',
    '03-29T00:30 03-29T01:00 03-29T01:30',
  ],
  ['a repeated time runs once', '30 2 * * *', 'Europe/Berlin', '2026-10-24T12:00', '10-25T00:30 10-26T01:30'],
  ['also when asked in the repeat', '30 2 * * *', 'Europe/Berlin', '2026-10-25T01:10', '10-26T01:30'],
  ['a skipped time in a list', '30 2,14 * * *', 'Europe/Berlin', '2026-03-28T20:00', '03-29T01:00 03-29T12:30'],
  ['a repeated time in a list', '30 2,14 * * *', 'Europe/Berlin', '2026-10-24T20:00', '10-25T00:30 10-25T13:30'],
  ['hourly leaves no gap', '0 * * * *', 'Europe/Berlin', '2026-10-24T23:30', '10-25T00:00 10-25T01:00 10-25T02:00'],
  ['west of Greenwich', '30 1 * * *', 'America/New_York', '2026-10-31T12:00', '11-01T05:30 11-02T06:30'],
  ['a day with no midnight', '@daily', 'America/Santiago', '2026-09-05T12:00', '09-06T04:00 09-07T03:00'],
  ['a change of half an hour', '0 12 * * *', 'Australia/Lord_Howe', '2026-10-03T00:00', '10-03T01:30 10-04T01:00'],
])('daylight saving: %s', (_, expression, zone, from, expected) => {
  expect(next(expression, zone, from, expected.split(' ').length)).toBe(expected);
});

test('around clock changes, the last time of a span is the one that stepping reaches', () => {
  const change = fc.constantFrom(
    ['Europe/Berlin', '2026-03-29T01:00Z'],
    ['Europe/Berlin', '2026-10-25T01:00Z'],
    ['America/Santiago', '2026-04-05T03:00Z'],
    ['Australia/Lord_Howe', '2026-04-04T15:00Z'],
    ['Australia/Lord_Howe', '2026-10-03T15:30Z'],
  );
  const expression = fc.constantFrom('*/20 * * * *', '30 2 * * *', '45 1-3 * * *', '10,40 2,23 * * *', '0 */2 * * *');
  const span = fc.tuple(fc.nat(240), fc.nat(240), fc.constantFrom(0, -1, 1, 500));
  fc.assert(
    fc.property(change, expression, span, ([zone, at], cron, [start, length, ms]) => {
      const times = new CronTimes(cron, zone);
      const from = Date.parse(at) - 2 * HOUR + start * MINUTE + ms;
      const to = from + length * MINUTE;
      let last;
      for (let time = times.after(from); time <= to; time = times.after(time)) {
        expect(time).toBeGreaterThan(last ?? from);
        last = time;
      }
      expect(times.lastBetween(from, to)).toBe(last);
    }),
    { seed: 1, numRuns: 150 },
  );
});

test('a span leaves out its start and takes in its end', () => {
  const times = new CronTimes('* * * * *', 'UTC');
  expect(times.lastBetween(DAY, DAY + MINUTE - 1)).toBeUndefined();
  expect(times.lastBetween(DAY, 0)).toBeUndefined();
  expect(times.lastBetween(DAY, 400 * DAY)).toBe(400 * DAY);
  expect(times.lastBetween(DAY, 400 * DAY - 1)).toBe(400 * DAY - MINUTE);
});

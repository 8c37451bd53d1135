import { expect, test } from '@jest/globals';
import { HOUR, MINUTE, SECOND } from '../util/time.ts';
import { Timetable } from './timetable.ts';

const job = (name = 'orders') => ({ kind: 'FlinkDeployment', name });
const at = (time) => Date.parse(`2026-02-02T${time}Z`);

function timetable(fields) {
  const schedule = { cron: '0 * * * *', timeZone: 'UTC', ...fields };
  return new Timetable({ metadata: { namespace: 'shop', name: 'hourly' }, spec: { schedule } }, schedule);
}

test('jitter is the same each time, within its bound, and spreads the jobs', () => {
  const delays = () =>
    Array.from({ length: 100 }, (_, index) => timetable({ jitter: '10m' }).delayOf(job(`j${index}`)));
  expect(delays()).toEqual(delays());
  expect(new Set(delays().map((delay) => Math.floor(delay / MINUTE)))).toEqual(new Set([0, 1, 2, 3, 4, 5, 6, 7, 8, 9]));
  for (const jitter of [undefined, '0s', '500ms']) expect(timetable({ jitter }).delayOf(job())).toBe(0);
});

test.each(['10m', '30h'])('with a jitter of %s, a slot is due after the delay, and once', (jitter) => {
  const table = timetable({ jitter });
  const due = at('10:00') + table.delayOf(job());
  expect(due).toBeGreaterThan(at('10:00'));
  expect(table.dueSlot(job(), at('09:00'), due - 1)).toBeUndefined();
  expect(table.dueSlot(job(), at('09:00'), due)).toBe(at('10:00'));
  expect(table.dueSlot(job(), at('10:00'), due + SECOND)).toBeUndefined();
  expect([table.nextDue(job(), due - 1), table.nextDue(job(), due)]).toEqual([due, due + HOUR]);
});

test('missed slots collapse into the newest, and a clock that goes back repeats none', () => {
  expect(timetable().dueSlot(job(), Date.parse('2024-01-01'), at('10:59'))).toBe(at('10:00'));
  expect(timetable().dueSlot(job(), at('10:00'), at('09:30'))).toBeUndefined();
});

const morning = { cron: '0 9 * * 1-5', duration: '2h' };

test.each([
  ['08:59:59', undefined],
  ['09:00', at('11:00')],
  ['10:59:59.999', at('11:00')],
  ['11:00', undefined],
])('a blackout takes in its start and leaves out its end: %s', (time, end) => {
  expect(timetable({ blackouts: [morning] }).blackoutEnd(at(time))).toBe(end);
});

test.each([
  ['one blackout', { blackouts: [morning] }, at('11:00')],
  ['two in a row', { blackouts: [morning, { cron: '30 10 * * *', duration: '2h' }] }, at('13:00')],
  ['one that overlaps itself', { blackouts: [{ cron: '0 8-10 * * *', duration: '150m' }] }, at('13:00')],
  ['one from the day before', { blackouts: [{ cron: '0 22 * * sun', duration: '14h' }] }, at('12:00')],
  ["one in the schedule's zone", { timeZone: 'Europe/Berlin', blackouts: [morning] }, at('10:00')],
  ['one that never ends', { blackouts: [{ cron: '@daily', duration: '1d' }] }, undefined],
])('the next slot that is taken passes over %s', (_, fields, expected) => {
  expect(timetable(fields).nextTaken(job(), at('08:30'))).toBe(expected);
});

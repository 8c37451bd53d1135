import { expect, test } from '@jest/globals';
import { formatDuration, parseDuration } from './time.ts';

test.each([
  ['90s', 90_000],
  ['1h30m', 5_400_000],
  ['1.5d', 129_600_000],
  ['250ms', 250],
  ['0', 0],
  ['10', undefined],
  ['-1s', undefined],
  ['1w', undefined],
  ['', undefined],
])('the duration %j is %s', (text, ms) => {
  expect(parseDuration(text)).toBe(ms);
});

test('durations show their two largest units', () => {
  expect([-5, 999, 45_000, 190_000, 3_600_000, 187_300_000].map(formatDuration)).toEqual([
    '0s',
    '0s',
    '45s',
    '3m10s',
    '1h',
    '2d4h',
  ]);
});

import { expect, test } from '@jest/globals';
import { checkFlinkVersion, checkMaxParallelism, checkOperators } from './state-checks.ts';

const operator = (id, more) => ({ id, hasState: true, parallelism: 2, maxParallelism: 128, ...more });
const baseline = (...operators) => ({ path: 's3://b/chk-1', operators });

test.each([
  ['1.20.5', 4, undefined, 'Passed'],
  ['2.2', 3, undefined, 'Passed'],
  ['1.15', 4, undefined, 'Failed'],
  ['1.20', 5, undefined, 'Failed'],
  ['2.0', 6, undefined, 'Failed'],
  ['1.20', undefined, '2.2.1', 'Failed'],
  ['1.18', 4, '1.20.0', 'Warning'],
  ['1.20', undefined, undefined, 'Unknown'],
  [undefined, 4, undefined, 'Unknown'],
])('Flink %s, format %s, written by %s: %s', (reader, format, writer, result) => {
  expect(checkFlinkVersion(reader, format, writer).result).toBe(result);
});

test.each([
  ['an added operator', [operator('a')], baseline(operator('a'), operator('b')), false, 'Passed'],
  ['a removed one with no state', [operator('a', { hasState: false })], baseline(), false, 'Passed'],
  ['a removed one', [operator('a')], baseline(), false, 'Failed'],
  ['a removed one, allowed', [operator('a')], baseline(), true, 'Warning'],
  ['nothing to compare with', [operator('a')], undefined, false, 'Unknown'],
])('%s', (_, saved, current, allow, result) => {
  expect(checkOperators(saved, current, allow).result).toBe(result);
});

test.each([
  ['the same', operator('a'), {}, 'Passed'],
  ['more subtasks than key groups', operator('a', { parallelism: 200, maxParallelism: 512 }), {}, 'Failed'],
  ['another one by configuration', operator('a', { maxParallelism: 256 }), { configured: 256 }, 'Failed'],
  ['another one that Flink may have derived', operator('a', { maxParallelism: 256 }), {}, 'Warning'],
  ['a spec that the code may override', undefined, { parallelism: 200 }, 'Warning'],
])('max parallelism: %s', (_, successor, settings, result) => {
  expect(checkMaxParallelism([operator('a')], successor && baseline(successor), settings).result).toBe(result);
});

import { expect, test } from '@jest/globals';
import { matches, readPolicy, selectorDigest, strictest } from './policy.ts';

const job = { metadata: { labels: { tier: 'gold', empty: '' } } };
const policy = (name, spec) => ({ metadata: { namespace: 'shop', name }, spec });
const where = (key, operator, values) => ({ matchExpressions: [{ key, operator, values }] });

test.each([
  [undefined, true],
  [{ matchLabels: { tier: 'gold', empty: '' } }, true],
  [{ matchLabels: { absent: '' } }, false],
  [where('tier', 'In', ['a', 'gold']), true],
  [where('absent', 'In', ['']), false],
  [where('tier', 'NotIn', ['gold']), false],
  [where('absent', 'NotIn', ['gold']), true],
  [where('empty', 'Exists', []), true],
  [where('constructor', 'Exists'), false],
  [where('tier', 'DoesNotExist'), false],
  [{ matchLabels: { tier: 'gold' }, ...where('absent', 'Exists') }, false],
])('%j matches: %s', (selector, expected) => {
  expect(matches(selector, job)).toBe(expected);
});

test('a session cluster is no job', () => {
  expect(matches({}, { ...job, isSessionCluster: true })).toBe(false);
});

test("a selector's digest goes by its meaning", () => {
  const of = (matchLabels, values) =>
    selectorDigest(policy('p', { selector: { matchLabels, ...where('c', 'In', values) } }));
  expect(of({ a: '1', b: '2' }, ['x', 'y'])).toBe(of({ b: '2', a: '1' }, ['y', 'x']));
  expect(of({ a: '1' }, ['x'])).not.toBe(of({ a: '2' }, ['x']));
  expect(of({ a: '1' }, ['x'])).not.toBe(of({ a: '1' }, ['y']));
});

test.each([
  [{}, undefined],
  [{ selector: { matchLabels: { 'a b': 'c' } } }, 'InvalidSelector'],
  [{ schedule: { cron: '@daily', timeZone: 'Mars/Base' } }, 'InvalidSchedule'],
  [
    { schedule: { cron: '@daily', timeZone: 'UTC', blackouts: [{ cron: '61 * * * *', duration: '1h' }] } },
    'InvalidSchedule',
  ],
])('%j stalls with %s', (spec, reason) => {
  expect(readPolicy(policy('p', spec)).problem?.reason).toBe(reason);
});

test('the lowest value holds, and a tie goes by name', () => {
  const policies = [policy('d', {}), policy('c', { limit: 9 }), policy('b', { limit: 2 }), policy('a', { limit: 2 })];
  expect(strictest(policies, ({ limit }) => limit)).toEqual({ policy: policies[3], value: 2 });
  expect(strictest([policies[0]], ({ limit }) => limit)).toBeUndefined();
});

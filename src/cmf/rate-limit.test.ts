import { expect, test } from '@jest/globals';
import { InFlightLimit, MAX_IN_FLIGHT } from './rate-limit.ts';

test("one caller's slow requests are bounded, hold up nobody else, and free their places even when they fail", async () => {
  const limit = new InFlightLimit();
  const { promise, reject } = Promise.withResolvers();
  const slow = Array.from({ length: MAX_IN_FLIGHT }, () => limit.run('a', () => promise));
  await expect(limit.run('a', async () => 'served')).rejects.toMatchObject({ status: 429 });
  expect(await limit.run('b', async () => 'served')).toBe('served');
  reject(new Error('failed'));
  await Promise.allSettled(slow);
  expect(await limit.run('a', async () => 'served')).toBe('served');
});

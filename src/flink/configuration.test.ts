import { expect, test } from '@jest/globals';
import { flattenConfiguration, replyCacheMs, settingOf } from './configuration.ts';

test('flattens mixed keys and scalars, and drops what is never read', () => {
  const tree = { rest: { port: 9000 }, 'security.ssl': { 'rest.enabled': true }, 's3.secret-key': 'x', state: null };
  expect(flattenConfiguration(tree)).toEqual({ 'rest.port': '9000', 'security.ssl.rest.enabled': 'true' });
});

test("the new key wins within a layer, and a job's old key wins over its cluster's new one", () => {
  const both = { 'state.savepoints.dir': 'old', 'execution.checkpointing.savepoint-dir': 'new' };
  expect(settingOf('savepointDirectory', both)).toBe('new');
  expect(settingOf('savepointDirectory', { 'state.savepoints.dir': 'job' }, both)).toBe('job');
  expect(settingOf('savepointDirectory', { 'state.savepoints.dir': ' ' }, both)).toBe('new');
});

test.each([
  [{}, 3000],
  [{ 'web.refresh-interval': '100' }, 100],
  [{ 'rest.cache.checkpoint-statistics.timeout': '1 min' }, 60_000],
  [{ 'web.refresh-interval': 'soon' }, 3000],
])('the cache interval of %j is %i', (configuration, ms) => {
  expect(replyCacheMs(configuration)).toBe(ms);
});

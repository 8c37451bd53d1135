import { expect, test } from '@jest/globals';
import { Cache } from './cache.ts';

const object = (version, fields = {}) => ({
  metadata: { namespace: 'n', name: 'a', uid: '1', resourceVersion: String(version), ...fields },
});

test('never steps back, except for a list', () => {
  const cache = new Cache();
  cache.put(object(10));
  cache.put(object(9));
  expect(cache.get('n/a').metadata.resourceVersion).toBe('10');
  cache.putListed(object(9));
  expect(cache.get('n/a').metadata.resourceVersion).toBe('9');
});

test('the deletion of an older namesake leaves the newer one', () => {
  const cache = new Cache();
  cache.put(object(5, { uid: '2' }));
  cache.remove(object(4));
  expect(cache.get('n/a').metadata.uid).toBe('2');
});

test('an index follows changes, whenever it was made', () => {
  const cache = new Cache();
  cache.put(object(1, { labels: { job: 'x' } }));
  const byJob = cache.index(({ metadata }) => [metadata.labels.job]);
  expect(byJob('x')).toHaveLength(1);
  cache.put(object(2, { labels: { job: 'y' } }));
  expect([byJob('x').length, byJob('y').length]).toEqual([0, 1]);
  cache.remove(object(3));
  expect(byJob('y')).toEqual([]);
});

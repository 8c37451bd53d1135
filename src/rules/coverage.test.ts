import { expect, test } from '@jest/globals';
import { findGrant } from './coverage.ts';

const store = (url, namespaces = ['a', 'b'], name = 'store', readOnly = false) => ({
  metadata: { name },
  spec: { url, namespaces, readOnly },
});

test.each([
  ['s3://x/sp/{namespace}', 'a', 's3a://x/sp/a/one/_metadata', true],
  ['s3://x/sp/{namespace}', 'a', 's3://x/sp/b/one', false],
  ['s3://x/sp/{namespace}', 'a', 's3://x/sp/ab/one', false],
  ['s3://x/sp/{namespace}', 'a', 's3://x/sp/a/../b/one', false],
  ['s3://x/sp/{namespace}', 'a', 's3://x/sp', false],
  ['s3://x/sp/{namespace}', 'a', 's3://y/sp/a/one', false],
  ['s3://x/sp/{namespace}', 'a', 'gs://x/sp/a/one', false],
  ['s3://x/sp/{namespace}', 'c', 's3://x/sp/c/one', false],
  ['s3://x/sp/{namespace}', '*', 's3://x/sp/b/one', true],
  ['s3://x/sp/{namespace}', '*', 's3://x/sp/c/one', false],
  ['s3://x/sp/{namespace}', '*', 's3://x/sp', false],
  ['s3://x/{namespace}/sp/', 'a', 's3://x/a/sp/one', true],
  ['s3://x/{namespace}/sp/', 'a', 's3://x/a/other', false],
  ['s3://x/sp', 'b', 's3p://x/sp/a/one', true],
  ['s3://x/sp', 'b', 's3://x/sp2/one', false],
  ['file:///data', 'a', 'file:/data/one/', true],
  ['nope://x', 'a', 'nope://x/one', false],
])('%s, for namespace %s, covers %s: %s', (url, namespace, path, covered) => {
  expect(findGrant([store(url)], namespace, path) !== undefined).toBe(covered);
});

test('the most specific store wins, unless it is read-only and we must write', () => {
  const stores = [store('s3://x', ['*'], 'wide'), store('s3://x/sp', ['*'], 'narrow', true)];
  expect(findGrant(stores, 'a', 's3://x/sp/one').store.metadata.name).toBe('narrow');
  expect(findGrant(stores, 'a', 's3://x/sp/one', { toWrite: true }).store.metadata.name).toBe('wide');
});

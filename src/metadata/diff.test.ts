import { expect, test } from '@jest/globals';
import { diffOperators } from './diff.ts';
import { operatorIdOf } from './operator-id.ts';

test.each([
  ['first', 'adf090656b210b1609ad3203d4ee7329'],
  ['1_source', 'd3f21cabc6fe0fdf76c8be915bdb22a2'],
  ['datagen-source-uid', '47aee94394d6ea26e2d544bef0a37bb5'],
  ['The quick brown fox jumps over the lazy dog', '6c1b07bc7bbc4be347939ac4a93c437a'],
])('the uid %j has the id %s', (uid, id) => {
  expect(operatorIdOf(uid)).toBe(id);
});

const operator = (id, hasState = true, maxParallelism = 128) => ({ id, hasState, maxParallelism });

test('operators are matched by id', () => {
  const from = [operator('kept'), operator('wider'), operator('stateless', false), operator('gone')];
  const to = [operator('new'), operator('wider', true, 256), operator('kept')];
  expect(diffOperators(from, to)).toEqual({
    added: [to[0]],
    removed: [from[2], from[3]],
    removedWithState: [from[3]],
    changedMaxParallelism: [{ from: from[1], to: to[1] }],
    needsAllowNonRestoredState: true,
  });
});

test('removing an operator without state needs no consent', () => {
  expect(diffOperators([operator('stateless', false)], []).needsAllowNonRestoredState).toBe(false);
});

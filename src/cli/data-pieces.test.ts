import { expect, test } from '@jest/globals';
import { stringify } from 'yaml';
import { jsonPieces, yamlPieces } from './data-pieces.ts';

test.each([0, 1, 500, 1001])('a list of %d written in parts is the same text as written at once', (length) => {
  const files = Array.from({ length }, (_, index) => ({ path: `a: ${index}`, sizes: [index] }));
  const whole = { before: [{ a: 1 }], files, after: null };
  const lazy = () => ({ ...whole, files: files.values() });
  expect([...jsonPieces(lazy())].join('')).toBe(`${JSON.stringify(whole, null, 2)}\n`);
  expect([...yamlPieces(lazy(), stringify)].join('')).toBe(stringify(whole));
});

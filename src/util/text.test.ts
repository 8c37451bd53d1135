import { expect, test } from '@jest/globals';
import { printable, quoteForeign } from './text.ts';

test('control and direction characters become visible, and other text stays', () => {
  expect(printable('é 日本\u001b[2J\n\u202e\u009b')).toBe('é 日本\\u001b[2J\\u000a\\u202e\\u009b');
});

test.each([
  ['at s3a://AKIA:hunter2@bucket/x', 'at s3a://AKIA:***@bucket/x'],
  ['GET https://a.blob/c?sv=1&sig=hunter2&se=2', 'GET https://a.blob/c?sv=1&sig=***&se=2'],
  ['s3.secret-key=hunter2, password = "hunter2"', 's3.secret-key=***, password = "***"'],
  ['abfss://container@account/x\n  is\tgone', 'abfss://container@account/x is gone'],
])('quotes %j', (text, quoted) => {
  expect(quoteForeign(text)).toBe(quoted);
});

test('a long message is cut', () => {
  expect(quoteForeign('x'.repeat(1e6))).toHaveLength(400);
});

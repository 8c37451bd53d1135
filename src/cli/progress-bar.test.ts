import { expect, test } from '@jest/globals';
import { ProgressBar } from './progress-bar.ts';

/** What the screen gets when a quarter was there before, and one more file of 100 arrives each second. */
function written(screen) {
  const texts = [];
  let now = 0;
  const bar = new ProgressBar({ ...screen, write: (text) => texts.push(text) }, () => now, 'xterm');
  for (let files = 25; files <= 50; files++, now += 1000) {
    bar.update({ files, totalFiles: 100, bytes: files, totalBytes: 100 });
  }
  bar.clear();
  return texts;
}

test('a log gets a plain line now and then', () => {
  const lines = written({});
  expect(lines).toHaveLength(3);
  expect(lines[2]).toBe('45%  45/100 files  45 B of 100 B  1 B/s  55s left\n');
});

test('a terminal gets one line that is redrawn, fits, and is cleared at the end', () => {
  const texts = written({ isTTY: true, columns: 64 });
  expect(texts.slice(-2)).toEqual([
    '\r\u001b[K[======     ] 50%  50/100 files  50 B of 100 B  1 B/s  50s left',
    '\r\u001b[K',
  ]);
  expect(written({ isTTY: true, columns: 11 })[0]).toBe('\r\u001b[K25%  25/10');
});

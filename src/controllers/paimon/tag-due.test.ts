import { expect, test } from '@jest/globals';
import { isTagDue } from './tag-due.ts';

const mark = { checkpointId: 5, since: 0 };
const savepoint = { id: 5, status: 'COMPLETED', is_savepoint: true, trigger_timestamp: 1 };
const checkpoint = (id, end) => ({ id, status: 'COMPLETED', trigger_timestamp: end - 100, latest_ack_timestamp: end });

test.each([
  ['no checkpoint has followed', [savepoint], false],
  ['a late checkpoint has only just ended', [checkpoint(6, 59_900), savepoint], false],
  ['two have only just ended', [checkpoint(7, 59_900), checkpoint(6, 59_700), savepoint], false],
  ['the next checkpoint ended a while ago', [checkpoint(7, 59_900), checkpoint(6, 50_000), savepoint], true],
  ['the history holds only the last moments', [checkpoint(300, 59_900), checkpoint(299, 59_700)], true],
])('whether the tag of a minute-old savepoint is due when %s', (_, history, isDue) => {
  expect(isTagDue(mark, 'Intermediate', { latest: {}, history }, 60_000)).toBe(isDue);
});

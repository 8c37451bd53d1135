import { describe, expect, test } from '@jest/globals';
import {
  childOf,
  formatLocation,
  isCleanPath,
  isWithin,
  locationKey,
  LocationError,
  parentOf,
  parseLocation,
  parseSnapshotLocation,
} from './location.ts';

const keyOf = (text) => locationKey(parseSnapshotLocation(text));

describe('spellings', () => {
  test.each([
    ['s3://b/sp', 's3a://b/sp', 's3p://b/sp', 'S3://b/sp', 's3://b/sp/', 's3://b//sp/_metadata'],
    ['file:/x/sp', 'file:///x/sp', 'file://localhost/x/sp/', '/x/sp/_metadata'],
    ['abfss://c@acct.dfs.core.windows.net/sp', 'wasb://c@acct.blob.core.windows.net/sp'],
  ])('%s has others', (...spellings) => {
    expect(new Set(spellings.map(keyOf)).size).toBe(1);
  });

  test('other places have other keys', () => {
    const places = [
      's3://b/sp',
      'gs://b/sp',
      'oss://b/sp',
      's3://c/sp',
      's3://b/SP',
      's3://b/s%70',
      'hdfs:/b/sp',
      '/b/sp',
    ];
    expect(new Set(places.map(keyOf)).size).toBe(places.length);
  });

  test.each(['s3a://b/a b/#1?x=%20+é', 'file:/a b/#?', 'hdfs://nn:8020/sp', 'hdfs:/sp'])(
    '%s is written back as it was',
    (text) => {
      expect(formatLocation(parseLocation(text))).toBe(text);
    },
  );

  test.each([
    ['relative/sp', 'not an absolute path'],
    ['ftp://b/sp', 'unknown scheme'],
    ['s3:///sp', 'not of the form'],
    ['s3://key:secret@b/sp', 'not of the form'],
    ['file://host/sp', 'not of the form'],
    ['abfss://acct.dfs.core.windows.net/sp', 'not of the form'],
    ['s3://b/a/../sp', '".." segment'],
    ['s3://b/a\\..\\sp', '".." segment'],
    ['s3://b/a\nb', 'control character'],
  ])('%j is refused', (text, problem) => {
    expect(() => parseLocation(text)).toThrow(problem);
  });
});

test('containment goes by whole segments', () => {
  const within = (text) => isWithin(parseLocation('s3://b/team'), parseLocation(text));
  expect(['s3a://b/team', 's3://b/team/sp'].map(within)).toEqual([true, true]);
  expect(['s3://b/team-2', 's3://b', 's3://c/team', 'gs://b/team'].filter(within)).toEqual([]);
});

test('neither a child nor a parent leaves its root', () => {
  expect(() => childOf(parseLocation('s3://b/team'), '../other')).toThrow(LocationError);
  expect(parentOf(parseLocation('s3://b'))).toBeUndefined();
});

test('a key is clean only if parsing would keep it', () => {
  expect(['a/b', 'a b/..c', '', 'a//b', '/a', 'a/', 'a/../b', 'a/./b'].filter(isCleanPath)).toEqual(['a/b', 'a b/..c']);
});

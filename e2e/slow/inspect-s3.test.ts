import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { savepointctl } from '../bed/operator.ts';
import { startS3 } from '../bed/stores/s3.ts';
import { copyFixture, writeFiles } from '../support/fixtures.ts';
import { absoluteFile, metadataWith } from '../support/metadata-bytes.ts';

const KEY = 'real/mes données #1?+%20';
let s3;

beforeAll(async () => {
  s3 = await startS3();
  copyFixture('2.2-native', `${s3.dataDir}/state/${KEY}`);
  writeFiles(s3.dataDir, {
    'state/entropy/_metadata': metadataWith(absoluteFile('s3p://state/x7q2/entropy/data', 4)),
    'state/x7q2/entropy/data': 'data',
    'state/far/_metadata': metadataWith(absoluteFile('s3://other/dir/data', 4)),
    'other/dir/data': 'data',
    'state/broken/lost/_metadata': metadataWith(absoluteFile('s3://state/gone', 4)),
    'state/broken/savepoint-abcdef-0123456789ab/part': 'part',
  });
});
afterAll(() => s3?.stop());

const ctl = (args, env = {}) => savepointctl(args, { env: { ...s3.env, ...env } });

async function json(args, env = {}) {
  const { code, stdout } = await ctl([...args, '-o', 'json'], env);
  return { code, ...JSON.parse(stdout) };
}

test.each([`s3://state/${KEY}`, `s3a://state/${KEY}/`, `s3p://state/${KEY}/_metadata`])('%s is read', async (path) => {
  expect(await json(['inspect', path])).toMatchObject({ code: 0, formatVersion: 6, formatType: 'NATIVE' });
  expect(await json(['verify', path])).toMatchObject({ code: 0, verdict: 'whole' });
});

test('a parent directory gets a list of the savepoints inside', async () => {
  expect(await ctl(['inspect', 's3://state/real/'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('inside: mes données #1?+%20'),
  });
});

test('references are followed within the bucket, and into another only with --allow', async () => {
  expect(await json(['verify', 's3://state/entropy'])).toMatchObject({ code: 0, verdict: 'whole' });
  expect(await json(['verify', 's3://state/far'])).toMatchObject({
    code: 1,
    verdict: 'unknown',
    message: expect.stringContaining('--allow "s3://other/dir"'),
  });
  expect(await json(['verify', 's3://state/far', '--allow', 's3a://other'])).toMatchObject({
    code: 0,
    verdict: 'whole',
  });
});

test('a wrong key or a missing bucket is not damage', async () => {
  const denied = await json(['verify', `s3://state/${KEY}`], { AWS_SECRET_ACCESS_KEY: 'wrong' });
  expect(denied).toMatchObject({ code: 1, verdict: 'unknown', reason: 'AccessDenied' });
  expect(await json(['verify', 's3://no-such-bucket/x'])).toMatchObject({ code: 1, verdict: 'unknown' });
});

test('scan finds everything in a bucket', async () => {
  const { code, snapshots } = await json(['scan', 's3://state']);
  expect(code).toBe(1);
  expect(Object.fromEntries(snapshots.map(({ path, state }) => [path, state]))).toEqual({
    [`s3://state/${KEY}`]: 'whole',
    's3://state/entropy': 'whole',
    's3://state/far': 'unknown',
    's3://state/broken/lost': 'damaged',
    's3://state/broken/savepoint-abcdef-0123456789ab': 'unfinished',
  });
});

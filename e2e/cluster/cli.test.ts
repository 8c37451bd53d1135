import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { parse, stringify } from 'yaml';
import { savepointctl } from '../bed/operator.ts';
import { tempDir } from '../bed/process.ts';
import { useScene } from '../support/scene.ts';

const scene = useScene();

describe('create', () => {
  test('shows progress, and prints the path alone on standard output', async () => {
    const { name, job } = await scene.fakeApplication();
    const { code, stdout, stderr } = await scene.ctl(['create', name, '--format', 'native', '--path', 's3://b/dir']);
    expect({ code, stdout }).toEqual({ code: 0, stdout: `${job.written[0]}\n` });
    expect(stderr).toMatch(/created\.\n[^]*COMPLETED/);
    expect(job.triggers).toMatchObject([
      { formatType: 'NATIVE', directory: expect.stringMatching(/^s3:\/\/b\/dir\//) },
    ]);
  });

  test('exits 1 with the cause, as text', async () => {
    const { name, job } = await scene.fakeApplication();
    job.onTrigger = (trigger) => trigger.fail('IOException: The specified bucket does not exist \u001b[2J');
    const { code, stdout, stderr } = await scene.ctl(['create', name]);
    expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
    expect(stderr).toMatch(/is FAILED.*bucket does not exist.*Create the bucket/);
    expect(stderr).not.toContain('\u001b');
  });

  test('exits 1 on a timeout, and abandon then ends the request', async () => {
    const { name } = await scene.fakeApplication({ phase: 'deploying' });
    const created = await scene.ctl(['create', name, '--name', 'slow', '--timeout', '1s']);
    expect(created).toMatchObject({ code: 1, stderr: expect.stringContaining('savepointctl abandon slow') });
    expect(await scene.ctl(['abandon', 'slow'])).toMatchObject({ code: 0 });
    expect((await scene.api.get(scene.ref('slow'))).status.state).toBe('ABANDONED');
  });

  test('refuses a job that does not exist, unless told to pass over it', async () => {
    expect(await scene.ctl(['create', 'typo'])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('no Flink job "typo"'),
    });
    expect(await scene.ctl(['create', 'typo', '--ignore-not-found'])).toMatchObject({ code: 0, stdout: '' });
    expect((await scene.ctl(['list', 'typo', '-o', 'name'])).stdout).toBe('');
  });

  test('with --no-wait prints a name that the other commands take', async () => {
    const { name } = await scene.fakeApplication();
    const printed = (await scene.ctl(['create', `flinkdeployment/${name}`, '--no-wait'])).stdout.trim();
    const savepoint = await scene.untilState(scene.ref(printed.split('/')[1]), 'COMPLETED');
    expect(parse((await scene.ctl(['describe', printed, '-o', 'yaml'])).stdout).status.path).toBe(
      savepoint.status.path,
    );
    expect(await scene.ctl(['abandon', printed])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('already COMPLETED'),
    });
  });
});

test('list and describe show what there is', async () => {
  const { name } = await scene.fakeApplication();
  const first = await scene.take(name, {}, { name: `${name}-1`, labels: { keep: 'yes' } });
  await scene.take(name, {}, { name: `${name}-2` });

  const table = (await scene.ctl(['list', name, '-A', '-o', 'wide'])).stdout.trim().split('\n');
  expect(table).toHaveLength(3);
  expect(table[0]).toMatch(/^NAMESPACE +NAME +JOB +STATE/);
  expect(table[1].split(/ +/)).toEqual(expect.arrayContaining([`${name}-1`, 'COMPLETED', first.status.path]));
  expect(JSON.parse((await scene.ctl(['list', '-l', 'keep=yes', '-o', 'json'])).stdout).items).toHaveLength(1);
  expect((await scene.ctl(['list', name, '--state', 'failed'])).stderr).toContain('No savepoints');

  const { stdout } = await scene.ctl(['describe', `${name}-1`]);
  expect(stdout).toMatch(new RegExp(`Path: +${first.status.path}\n[^]*Ready=True[^]*Events:\n.*Normal +Completed`));
});

test.each([
  [['create']],
  [['create', 'pod/x']],
  [['create', 'x', '--format', 'zip']],
  [['list', '-o', 'xml']],
  [['nope']],
])('wrong usage exits 2: %j', async (args) => {
  expect(await scene.ctl(args)).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining('error') });
});

describe('the kubeconfig', () => {
  const text = () => stringify(JSON.parse(readFileSync(scene.plane.kubeconfig, 'utf8')));
  const listWith = (content, ...args) => {
    const file = join(tempDir('kubeconfig'), 'config');
    writeFileSync(file, content);
    return savepointctl(['list', '--kubeconfig', file, ...args]);
  };

  test('may come from PowerShell', async () => {
    const saved = Buffer.from(`\ufeff${text().replaceAll('\n', '\r\n')}`, 'utf16le');
    expect(await listWith(saved)).toMatchObject({ code: 0, stderr: 'No savepoints found in namespace default.\n' });
  });

  test('gives clear errors that quote no token', async () => {
    expect((await savepointctl(['list'])).stderr).toMatch(/no kubeconfig at .* Set KUBECONFIG/);
    expect((await listWith(text(), '--context', 'prod')).stderr).toMatch(/context "prod".*it has: bed/);
    const { code, stderr } = await listWith(text().replace('token: ', 'token: [ '));
    expect({ code, stderr }).toEqual({ code: 1, stderr: expect.stringContaining('Cannot read the kubeconfig') });
    expect(stderr).not.toContain(scene.plane.token);
  });
});

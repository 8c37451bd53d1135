import { globSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { parseAllDocuments } from 'yaml';
import { ROOT } from '../bed/operator.ts';
import { useScene } from '../support/scene.ts';

const scene = useScene({ operator: false });
const apply = (object) => scene.kubectl(['apply', '-f', '-'], { input: JSON.stringify(object) });

test.each([
  ['spec.jobReference.kind', { jobReference: { kind: 'FlinkDeploymnet', name: 'orders' } }],
  ['spec.jobReference.name', { jobReference: { name: 'Orders!' } }],
  ['spec.jobReference', { jobReference: undefined }],
  ['spec.formatType', { formatType: 'canonical' }],
  ['spec.format', { format: 'NATIVE' }],
  ['spec.backoffLimit', { backoffLimit: -2 }],
  ['spec.backoffLimit', { backoffLimit: 'three' }],
  ['spec.path', { path: 'savepoints/orders' }],
  ['spec.path', { path: '' }],
  ['spec.path', { path: 's3://bucket/a/../b' }],
  ['spec.path', { path: 's3://bucket/a\n' }],
  ['spec.path', { path: 's3://bucket/a ' }],
  ['spec.path', { path: 's3://key:secret@bucket/a' }],
])('kubectl apply refuses a bad %s: %j', async (field, spec) => {
  const { code, stderr } = await apply(scene.manifest('orders', spec));
  expect(code).toBe(1);
  expect(stderr).toContain(field);
});

test.each([
  's3a://bucket/with space/é#?',
  'file:/data',
  '/data/savepoints/',
  'hdfs://namenode:8020/flink',
  'abfss://container@account.dfs.core.windows.net/flink',
])('accepts the path %s', async (path) => {
  expect((await scene.request('orders', { path })).spec.path).toBe(path);
});

test.each([
  ['jobReference', {}, { jobReference: { name: 'other' } }],
  ['jobReference', {}, { jobReference: { kind: 'FlinkSessionJob' } }],
  ['formatType', {}, { formatType: 'NATIVE' }],
  ['backoffLimit', {}, { backoffLimit: 3 }],
  ['path', {}, { path: 's3://a' }],
  ['path', { path: 's3://a' }, { path: 's3://b' }],
  ['path', { path: 's3://a' }, { path: null }],
])('refuses a change of %s from %j to %j', async (field, before, after) => {
  const savepoint = await scene.request('orders', before);
  await expect(scene.api.patch(savepoint, { spec: after })).rejects.toThrow(new RegExp(`spec.${field}.*is immutable`));
});

test('fills in defaults, and looks unfinished to Flux before the operator has seen it', async () => {
  const savepoint = await scene.api.get(await scene.request('orders'));
  expect(savepoint.spec).toEqual({
    jobReference: { kind: 'FlinkDeployment', name: 'orders' },
    formatType: 'CANONICAL',
    backoffLimit: -1,
    pinned: false,
  });
  expect(savepoint.status).toEqual({ observedGeneration: -1 });
});

test('is found by short name, category and job', async () => {
  const { metadata } = await scene.request({ kind: 'FlinkSessionJob', name: 'clicks' });
  const selector = '--field-selector=spec.jobReference.kind=FlinkSessionJob,spec.jobReference.name=clicks';
  expect((await scene.kubectl(['get', 'sp', selector, '-o=name'])).stdout).toBe(
    `savepoint.flinksavepoints.io/${metadata.name}\n`,
  );
  expect((await scene.kubectl(['get', 'flink-savepoints'])).stdout).toContain(metadata.name);
});

test.each(globSync('examples/*.yaml', { cwd: ROOT }))('%s passes a server-side dry run', async (file) => {
  const documents = parseAllDocuments(readFileSync(join(ROOT, file), 'utf8'));
  expect(documents.length).toBeGreaterThan(0);
  const { stderr } = await scene.plane.kubectl(['create', '--dry-run=server', '-f', join(ROOT, file)]);
  expect(stderr).toBe('');
});

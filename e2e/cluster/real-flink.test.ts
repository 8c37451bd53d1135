import { expect, test } from '@jest/globals';
import { readRuns } from '../bed/flink-job.ts';
import { eventually } from '../bed/wait.ts';
import { testMainJob } from '../support/main-job.ts';
import { savepointsOnDisk, useScene } from '../support/scene.ts';

const scene = useScene();
const bed = testMainJob(scene, '1.20');

test('an unknown scheme fails at once with the cause and the remedy, and the job runs on', async () => {
  const { name, out } = bed.application;
  const { status } = await scene.untilReason(await scene.request(name, { path: 'nope://bucket/dir' }), 'UnknownScheme');
  expect(status).toMatchObject({ state: 'FAILED', failures: 1, error: expect.stringMatching(/'nope'.*plugin/) });
  await scene.take(name);
  expect(readRuns(out)).toHaveLength(1);
});

test('a program can ask through kubernetes-fluent-client', async () => {
  process.env.KUBECONFIG = scene.plane.kubeconfig;
  const { K8s, kind } = await import('kubernetes-fluent-client');
  const savepoints = () =>
    K8s(kind.GenericKind, { kindOverride: { group: 'flinksavepoints.io', version: 'v1beta1', kind: 'Savepoint' } });
  const { metadata } = await savepoints().Apply(scene.manifest(bed.application.name));
  await eventually(async () => {
    const { status } = await savepoints().InNamespace(scene.namespace).Get(metadata.name);
    expect(savepointsOnDisk(bed.application.dir)).toContain(status.path);
  });
});

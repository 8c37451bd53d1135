import { expect, test } from '@jest/globals';
import { eventually } from '../bed/wait.ts';
import { policyManifest } from '../support/policies.ts';
import { restoreManifest } from '../support/restores.ts';
import { unique, useScene } from '../support/scene.ts';

const scene = useScene();
const RBAC = 'rbac.authorization.k8s.io';
const job = 'orders';

/** A user who has the chart's edit role, and these verbs on one job or on all. */
async function user(verbs, jobName) {
  const name = unique('user');
  const metadata = (suffix) => ({ name: name + suffix, namespace: scene.namespace });
  const resources = ['flinkdeployments', 'flinksessionjobs'];
  const rules = [{ apiGroups: ['flink.apache.org'], resources, resourceNames: jobName && [jobName], verbs }];
  await scene.api.create({ apiVersion: `${RBAC}/v1`, kind: 'Role', metadata: metadata(''), rules });
  const roles = [
    ['ClusterRole', 'flink-savepoint-operator-view'],
    ['ClusterRole', 'flink-savepoint-operator-edit'],
    ['Role', name],
  ];
  for (const [index, [kind, role]] of roles.entries()) {
    const roleRef = { apiGroup: RBAC, kind, name: role };
    await scene.api.create({
      apiVersion: `${RBAC}/v1`,
      kind: 'RoleBinding',
      metadata: metadata(index),
      roleRef,
      subjects: [{ kind: 'User', name }],
    });
  }
  const kubeconfig = scene.plane.kubeconfigAs(name);
  await eventually(async () =>
    expect(
      (await scene.kubectl(['auth', 'can-i', verbs[0], `flinkdeployments/${jobName ?? job}`], { kubeconfig })).code,
    ).toBe(0),
  );
  return (args, input) => scene.kubectl(args, { kubeconfig, input });
}

test.each([
  ['get', ['get'], true, []],
  ['everything on another job', ['get', 'update', 'delete'], false, []],
  ['update', ['update'], true, ['create', 'restore', 'pin', 'detach']],
  ['delete', ['delete'], true, ['delete']],
])('a user with %s', async (_, verbs, onThisJob, allowed) => {
  const kubectl = await user(verbs, onThisJob ? job : 'another');
  const { name } = (await scene.untilReason(await scene.request(job), 'JobNotFound')).metadata;
  const dry = '--dry-run=server';
  const results = {
    create: await kubectl(['create', dry, '-f', '-'], JSON.stringify(scene.manifest(job))),
    restore: await kubectl(
      ['create', dry, '-f', '-'],
      JSON.stringify(restoreManifest(scene, { name: job }, { none: {} })),
    ),
    pin: await kubectl(['patch', dry, 'sp', name, '--type=merge', '-p', '{"spec":{"pinned":true}}']),
    detach: await kubectl(['annotate', dry, 'sp', name, 'flinksavepoints.io/detach=true']),
    delete: await kubectl(['delete', dry, 'sp', name]),
  };
  for (const [action, { stderr }] of Object.entries(results)) {
    expect([action, stderr]).toEqual([
      action,
      allowed.includes(action) ? '' : expect.stringContaining(`on FlinkDeployment ${job}`),
    ]);
  }

  const forge = await kubectl([
    'patch',
    'sp',
    name,
    '--subresource=status',
    '--type=merge',
    '-p',
    '{"status":{"path":"s3://x/y"}}',
  ]);
  expect(forge.stderr).toContain('Forbidden');
});

test.each([
  [['update', 'delete'], job, '"update" on flinkdeployments'],
  [['update'], undefined, '"delete" on flinkdeployments'],
  [['update', 'delete'], undefined, undefined],
])('a policy, by a user with %j on %s', async (verbs, jobName, lacking) => {
  const kubectl = await user(verbs, jobName);
  const { stderr } = await kubectl(
    ['create', '--dry-run=server', '-f', '-'],
    JSON.stringify(policyManifest(scene, {})),
  );
  expect(stderr).toEqual(lacking ? expect.stringContaining(lacking) : '');
});

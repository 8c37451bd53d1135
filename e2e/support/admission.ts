import { expect } from '@jest/globals';
import { eventually } from '../bed/wait.ts';
import { unique } from './scene.ts';

const MESSAGE = 'refused by the test';

/** Until stopped, the API server takes only the writes for which `allowed` holds. `probe` is a kubectl write that fails it. */
export async function refuseWrites(scene, resource, allowed, probe, input) {
  const common = { apiVersion: 'admissionregistration.k8s.io/v1', metadata: { name: unique('refuse') } };
  const resourceRules = [
    { apiGroups: ['*'], apiVersions: ['*'], resources: [resource], operations: ['CREATE', 'UPDATE'] },
  ];
  const validations = [{ expression: allowed, message: MESSAGE }];
  const objects = [
    {
      ...common,
      kind: 'ValidatingAdmissionPolicyBinding',
      spec: { policyName: common.metadata.name, validationActions: ['Deny'] },
    },
    { ...common, kind: 'ValidatingAdmissionPolicy', spec: { matchConstraints: { resourceRules }, validations } },
  ];
  await Promise.all(objects.map((object) => scene.api.create(object)));
  const rule = scene.temporary({ stop: () => Promise.all(objects.map((object) => scene.api.delete(object))) });
  await eventually(async () =>
    expect((await scene.kubectl([...probe, '--dry-run=server'], { input })).stderr).toContain(MESSAGE),
  );
  return rule;
}

/** As FKO's webhook does for a job that it finds invalid. */
export function refuseJobWrites(scene, name) {
  const probe = ['annotate', 'flinkdeployment', name, 'probe=true'];
  return refuseWrites(scene, 'flinkdeployments', `object.metadata.name != '${name}'`, probe);
}

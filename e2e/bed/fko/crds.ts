import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { KubeApi, KubeObject } from '../kube-api.ts';
import { eventually } from '../wait.ts';

const REAL_CRDS = fileURLToPath(new URL('../../../../shared/reference/fko-crds', import.meta.url));
const CRD_PATH = '/apis/apiextensions.k8s.io/v1/customresourcedefinitions';
const GROUP = 'flink.apache.org';
const KINDS = ['FlinkDeployment', 'FlinkSessionJob', 'FlinkStateSnapshot', 'FlinkBlueGreenDeployment'];

const JOB_COLUMNS = [
  { name: 'Job Status', type: 'string', jsonPath: '.status.jobStatus.state' },
  { name: 'Lifecycle State', type: 'string', jsonPath: '.status.lifecycleState' },
];
const SNAPSHOT_COLUMNS = [
  { name: 'Path', type: 'string', jsonPath: '.status.path' },
  { name: 'Snapshot State', type: 'string', jsonPath: '.status.state' },
];

/** Installs FKO's own CRDs if they lie beside the checkout, and otherwise ones that accept any field. */
export async function installFkoCrds(api: KubeApi): Promise<void> {
  const real = existsSync(REAL_CRDS);
  process.stderr.write(`FKO's CRDs: ${real ? 'the real ones' : "the bed's minimal ones"}\n`);
  await Promise.all(
    KINDS.map(async (kind) => {
      const name = `${pluralOf(kind)}.${GROUP}`;
      if (real) await api.applyYaml(`${CRD_PATH}/${name}`, readRealCrd(name));
      else await api.apply(minimalCrd(kind));
      await eventually(() => api.list({ apiVersion: `${GROUP}/v1beta1`, kind }), { timeout: 60_000 });
    }),
  );
}

function pluralOf(kind: string): string {
  return `${kind.toLowerCase()}s`;
}

function readRealCrd(name: string): string {
  const file = readdirSync(REAL_CRDS).find((candidate) => candidate.startsWith(name));
  if (!file) throw new Error(`${REAL_CRDS} has no file for ${name}`);
  return readFileSync(join(REAL_CRDS, file), 'utf8');
}

function minimalCrd(kind: string): KubeObject {
  const anyObject = { type: 'object', 'x-kubernetes-preserve-unknown-fields': true };
  const version = {
    name: 'v1beta1',
    served: true,
    storage: true,
    subresources: { status: {} },
    additionalPrinterColumns: kind === 'FlinkStateSnapshot' ? SNAPSHOT_COLUMNS : JOB_COLUMNS,
    schema: { openAPIV3Schema: { type: 'object', properties: { spec: anyObject, status: anyObject } } },
  };
  return {
    apiVersion: 'apiextensions.k8s.io/v1',
    kind: 'CustomResourceDefinition',
    metadata: { name: `${pluralOf(kind)}.${GROUP}` },
    spec: { group: GROUP, scope: 'Namespaced', names: { kind, plural: pluralOf(kind) }, versions: [version] },
  };
}

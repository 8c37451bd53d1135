import type { KubeObject } from '../../api/meta.ts';
import { API_VERSION, OPERATOR_NAME, POLICIES, RESTORES, SAVEPOINTS, STORES } from '../../api/names.ts';
import {
  BLUE_GREEN_DEPLOYMENTS,
  FKO_API_VERSION,
  type FkoObject,
  FLINK_DEPLOYMENTS,
  JOB_TYPES,
} from '../../fko/resources.ts';
import type { KubeClient } from '../../kube/client.ts';
import { ignoreNotFound } from '../../kube/errors.ts';
import { type Lease, LEASES } from '../../kube/lease.ts';
import { pause, SECOND } from '../../util/time.ts';
import { type Cluster, listIfInstalled } from '../cluster.ts';
import { BINDINGS, DEPLOYMENTS, GUARDS, OURS, type PolicyBinding, RELEASE_HOLDER, WEBHOOKS } from '../install.ts';
import { findJob, noSuchJob } from '../job-argument.ts';
import { attempt } from './attempt.ts';
import type { Facts } from './facts.ts';
import { known } from './findings.ts';
import { readFkos } from './gather-fko.ts';

export async function gather(cluster: Cluster, scope: { job?: string; allNamespaces?: boolean }): Promise<Facts> {
  const { client } = cluster;
  const namespace = scope.allNamespaces ? undefined : cluster.namespace;
  // Alone and first, so that a cluster which is out of reach is one error.
  const ourResources = await attempt(resourcesOf(cluster, API_VERSION));
  const named = scope.job === undefined ? undefined : await attempt(readJob(cluster, scope.job));
  const name = named && known(named)?.[0].metadata.name;
  const ofJobs = { namespace, fieldSelector: name && `spec.jobReference.name=${name}` };

  const [fkoResources, operators, leader, guards, webhooks, fkos, stores, jobs, savepoints, policies, restores] =
    await Promise.all([
      attempt(resourcesOf(cluster, FKO_API_VERSION)),
      attempt(client.list(DEPLOYMENTS, OURS)),
      attempt(readLeader(client)),
      attempt(readGuards(client)),
      attempt(client.list(WEBHOOKS, OURS)),
      attempt(readFkos(client)),
      attempt(listIfInstalled(client, STORES)),
      named ?? attempt(listJobs(client, namespace)),
      attempt(listIfInstalled(client, SAVEPOINTS, ofJobs)),
      attempt(listIfInstalled(client, POLICIES, { namespace })),
      attempt(listIfInstalled(client, RESTORES, ofJobs)),
    ]);
  const blueGreens = named ? [] : await attempt(listIfInstalled(client, BLUE_GREEN_DEPLOYMENTS, { namespace }));
  return {
    namespace,
    ourResources,
    fkoResources,
    operators,
    leader,
    guards,
    webhooks,
    fkos,
    stores,
    jobs,
    blueGreens,
    savepoints,
    policies,
    restores,
  };
}

/** From discovery, which every user may read, unlike the CRDs themselves. */
async function resourcesOf({ connection }: Cluster, apiVersion: string): Promise<string[]> {
  const body = await connection.send({ method: 'GET', path: `/apis/${apiVersion}` }).catch(ignoreNotFound);
  const list = (await body?.json()) as { resources: { name: string }[] } | undefined;
  return list?.resources.map(({ name }) => name) ?? [];
}

async function listJobs(client: KubeClient, namespace: string | undefined): Promise<FkoObject[]> {
  return (
    await Promise.all(Object.values(JOB_TYPES).map((type) => listIfInstalled(client, type, { namespace })))
  ).flat();
}

/** The job, and then its session cluster. */
async function readJob(cluster: Cluster, argument: string): Promise<[FkoObject, ...FkoObject[]]> {
  const { client, namespace } = cluster;
  const reference = await findJob(cluster, argument);
  const job = reference && (await client.get(JOB_TYPES[reference.kind], { namespace, name: reference.name }));
  if (!job) throw noSuchJob(cluster, argument);
  if (job.kind === 'FlinkDeployment' && !job.spec?.job) {
    throw new Error(`${job.metadata.name} is a session cluster. Name one of its jobs, or none to check all.`);
  }
  const name = job.spec?.deploymentName;
  const host = name ? await client.get(FLINK_DEPLOYMENTS, { namespace, name }) : undefined;
  return host ? [job, host] : [job];
}

async function readGuards(client: KubeClient): Promise<{ policies: KubeObject[]; bindings: PolicyBinding[] }> {
  return { policies: await client.list(GUARDS, OURS), bindings: await client.list(BINDINGS, OURS) };
}

async function readLeader(client: KubeClient): Promise<string | undefined> {
  for (const lease of await client.list(LEASES, { fieldSelector: `metadata.name=${OPERATOR_NAME}` })) {
    const { holderIdentity } = lease.spec ?? {};
    if (holderIdentity && !holderIdentity.startsWith(RELEASE_HOLDER) && (await isRenewed(client, lease)))
      return holderIdentity;
  }
  return undefined;
}

/** This machine's clock may be off, so a lease that looks old is watched for as long as a renewal can take. */
async function isRenewed(client: KubeClient, { metadata, spec }: Lease): Promise<boolean> {
  const durationMs = Math.min(spec?.leaseDurationSeconds ?? 15, 60) * SECOND;
  if (Math.abs(Date.now() - Date.parse(spec?.renewTime ?? '')) < durationMs) return true;
  for (const deadline = performance.now() + durationMs / 3; performance.now() < deadline;) {
    await pause(SECOND / 2);
    const current = await client.get(LEASES, metadata);
    if (current?.spec?.holderIdentity && current.spec.renewTime !== spec?.renewTime) return true;
  }
  return false;
}

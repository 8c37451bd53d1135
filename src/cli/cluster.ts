import type { KubeObject, ResourceType } from '../api/meta.ts';
import { GROUP, SAVEPOINTS } from '../api/names.ts';
import type { Savepoint } from '../api/savepoint.ts';
import { KubeClient } from '../kube/client.ts';
import { Connection } from '../kube/connection.ts';
import { isNotFound } from '../kube/errors.ts';
import { defaultNamespace, type KubeconfigOptions, loadKubeconfig } from '../kube/kubeconfig.ts';
import { type OutputFormat, print, printData } from './terminal.ts';

export interface ClusterOptions extends KubeconfigOptions {
  namespace?: string;
  output?: OutputFormat;
}

export interface Cluster {
  client: KubeClient;
  namespace: string;
}

export function connect(options: ClusterOptions): Cluster {
  const connection = new Connection(() => loadKubeconfig(options));
  return {
    client: new KubeClient(connection, { fieldManager: 'savepointctl' }),
    namespace: options.namespace || defaultNamespace(connection.config),
  };
}

/** For `.catch()` on a call to a collection, where a plain 404 means that the CRD is missing. */
export function explainMissingCrd(error: unknown): never {
  if (!isNotFound(error) || (error as Error).message.startsWith('namespaces ')) throw error;
  throw new Error(`This cluster has no ${GROUP} CRDs. Install flink-savepoint-operator, or check --context.`);
}

/** Takes NAME, or KIND/NAME as `-o name` prints it. */
export async function getSavepoint({ client, namespace }: Cluster, argument: string): Promise<Savepoint> {
  const name = argument.replace(/^(sp|savepoints?(\.[a-z0-9.]+)?)\//i, '');
  const savepoint = await client.get(SAVEPOINTS, { namespace, name });
  if (savepoint) return savepoint;
  throw new Error(`There is no Savepoint "${name}" in namespace ${namespace}. "savepointctl list -A" shows all.`);
}

export function qualifiedName(type: ResourceType, { metadata }: KubeObject): string {
  return `${type.kind.toLowerCase()}.${GROUP}/${metadata.name}`;
}

/** Prints the object if `-o` asks for it, and says whether it did. */
export async function printObject(type: ResourceType, object: KubeObject, format?: OutputFormat): Promise<boolean> {
  if (format !== 'name') return printData(object, format);
  print(qualifiedName(type, object));
  return true;
}

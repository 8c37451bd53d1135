// The built programs, run as users run them.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parse } from 'yaml';
import type { ControlPlane } from './control-plane.ts';
import type { KubeObject } from './kube-api.ts';
import { freePort } from './ports.ts';
import { type CommandResult, type Daemon, run, startDaemon } from './process.ts';
import { eventually } from './wait.ts';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const OPERATOR_NAMESPACE = 'flink-savepoint-operator';
export const SERVICE_ACCOUNT = `${OPERATOR_NAMESPACE}/flink-savepoint-operator`;

export interface OperatorOptions {
  /** Default: all. */
  namespaces?: string[];
  /** Later flags win over the bed's. */
  args?: string[];
  env?: Record<string, string>;
  /** A proxy in front of the API server. */
  server?: string;
  kubeconfig?: string;
  /** Another bundle than the built one. */
  program?: string;
  /** Set to false to get the process before it is ready. */
  wait?: boolean;
  /** Milliseconds that it may take to get ready. */
  timeout?: number;
}

export interface Operator extends Daemon {
  /** GET on the metrics port. */
  get(path: string): Promise<{ status: number; text: string }>;
}

const installDocuments = (): string[] => readFileSync(join(ROOT, 'deploy/install.yaml'), 'utf8').split(/^---$/m);
const isWebhook = (document: string): boolean => /^kind: MutatingWebhookConfiguration$/m.test(document);

/**
 * Applies deploy/install.yaml. Its Deployment starts nothing, since the bed has no kubelet. Its webhook is left to
 * `registerWebhook`, since a Service's address is not ours to dial.
 */
export async function installOperator(plane: ControlPlane): Promise<void> {
  const input = installDocuments()
    .filter((document) => !isWebhook(document))
    .join('---')
    // Tests do not sit out the 30 s for which a restored job must stay up. Those of that wait give a stableFor.
    .replace(/(stableFor:\n(?: .*\n)*? +default:) 30s/, '$1 200ms');
  const { code, stderr } = await plane.kubectl(['apply', '-f', '-'], { input });
  if (code !== 0) throw new Error(`Cannot apply deploy/install.yaml: ${stderr}`);
  for (const crd of installDocuments().filter((document) => /^kind: CustomResourceDefinition$/m.test(document))) {
    const { group, versions, names } = parse(crd).spec;
    await eventually(() => plane.api.list({ apiVersion: `${group}/${versions[0].name}`, kind: names.kind }));
  }
}

/** Registers the webhook of deploy/install.yaml at a loopback port, or moves it there. */
export function registerWebhook(plane: ControlPlane, port: number): Promise<KubeObject> {
  const registration = parse(installDocuments().find(isWebhook)!);
  for (const webhook of registration.webhooks) {
    webhook.clientConfig = { url: `https://127.0.0.1:${port}${webhook.clientConfig.service.path}` };
  }
  return plane.api.apply(registration);
}

/** Runs the bundle under the chart's ServiceAccount, so that a missing permission shows. */
export async function startOperator(plane: ControlPlane, options: OperatorOptions = {}): Promise<Operator> {
  const port = await freePort();
  const kubeconfig = options.kubeconfig ?? (await plane.kubeconfigFor(SERVICE_ACCOUNT, { server: options.server }));
  const daemon = startDaemon(
    process.execPath,
    [
      options.program ?? join(ROOT, 'dist/savepoint-operator.js'),
      `--operator-namespace=${OPERATOR_NAMESPACE}`,
      `--metrics-address=127.0.0.1:${port}`,
      `--namespaces=${options.namespaces?.join(',') ?? ''}`,
      '--flink-url-template=http://127.0.0.1:{port}',
      '--no-leader-elect',
      ...(options.args ?? []),
    ],
    { env: { KUBECONFIG: kubeconfig, NODE_OPTIONS: '', AWS_EC2_METADATA_DISABLED: 'true', ...options.env } },
  );
  const get: Operator['get'] = async (path) => {
    const response = await fetch(`http://127.0.0.1:${port}${path}`);
    return { status: response.status, text: await response.text() };
  };
  if (options.wait !== false) {
    await daemon.waitUntil(async () => {
      const { status, text } = await get('/readyz');
      if (status !== 200) throw new Error(text);
    }, options);
  }
  return { ...daemon, get };
}

export function savepointctl(args: string[], options: Parameters<typeof run>[2] = {}): Promise<CommandResult> {
  // Never the user's own cluster.
  const env = {
    KUBECONFIG: join(ROOT, 'no-kubeconfig'),
    KUBERNETES_SERVICE_HOST: '',
    NODE_OPTIONS: '',
    ...options.env,
  };
  return run(process.execPath, [join(ROOT, 'dist/savepointctl.js'), ...args], { ...options, env });
}

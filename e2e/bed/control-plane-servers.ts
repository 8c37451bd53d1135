import { generateKeyPairSync, randomUUID } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { send } from './http.ts';
import { freePort } from './ports.ts';
import { startDaemon, type Daemon } from './process.ts';
import { tool } from './tools/index.ts';

export interface ApiServer {
  server: string;
  caFile: string;
  /** Belongs to a member of system:masters. */
  token: string;
  etcd: string;
  restart(): Promise<void>;
  stop(): Promise<void>;
}

const START = { timeout: 120_000, interval: 100 };

/** Starts etcd and kube-apiserver with their files in `dir`. */
export async function startApiServer(dir: string): Promise<ApiServer> {
  const program = await tool('kube-apiserver');
  const etcd = await startEtcd(dir);
  const port = await freePort();
  const token = randomUUID();
  const server = `https://127.0.0.1:${port}`;
  const caFile = join(dir, 'certs', 'apiserver.crt');
  const args = [...writeCredentials(dir, token), ...apiServerFlags(dir, port, etcd.url)];

  let daemon: Daemon;
  const launch = async (): Promise<void> => {
    daemon = startDaemon(program, args, { logFile: join(dir, 'kube-apiserver.log') });
    const headers = { authorization: `Bearer ${token}` };
    await daemon.waitUntil(async () => {
      const reply = await send(`${server}/readyz`, { ca: readFileSync(caFile), headers, agent: false });
      if (reply.status !== 200) throw new Error(reply.text);
    }, START);
  };
  const stop = async (): Promise<void> => {
    await Promise.all([daemon.stop(), etcd.daemon.stop()]);
  };
  const restart = async (): Promise<void> => {
    await daemon.stop();
    await launch();
  };

  try {
    await launch();
  } catch (error) {
    await stop();
    throw error;
  }
  return { server, caFile, token, etcd: etcd.url, restart, stop };
}

export function startControllerManager(dir: string, kubeconfig: string): Promise<Daemon> {
  const controllers = '--controllers=garbagecollector,namespace,serviceaccount,clusterrole-aggregation';
  return startControllers(dir, kubeconfig, [controllers, '--leader-elect=false']);
}

/** Makes the Pods of Deployments, and collects garbage. Of several on one control plane, one is elected. */
export function startWorkloadControllers(dir: string, kubeconfig: string): Promise<Daemon> {
  const controllers = '--controllers=garbagecollector,deployment,replicaset';
  // A leader that cannot renew its lease exits, which a busy machine must not bring about.
  const lease = ['--leader-elect-lease-duration=60s', '--leader-elect-renew-deadline=50s'];
  return startControllers(dir, kubeconfig, [controllers, ...lease]);
}

async function startControllers(dir: string, kubeconfig: string, chosen: string[]): Promise<Daemon> {
  const args = [
    `--kubeconfig=${kubeconfig}`,
    '--secure-port=0',
    ...chosen,
    // Deleting a namespace takes a call for every kind, which the default of 20 a second makes slow.
    '--kube-api-qps=200',
    '--kube-api-burst=400',
  ];
  const logFile = join(dir, 'kube-controller-manager.log');
  return startDaemon(await tool('kube-controller-manager'), args, { logFile });
}

async function startEtcd(dir: string): Promise<{ url: string; daemon: Daemon }> {
  const url = `http://127.0.0.1:${await freePort()}`;
  const peerUrl = `http://127.0.0.1:${await freePort()}`;
  const args = [
    `--data-dir=${join(dir, 'etcd')}`,
    '--unsafe-no-fsync',
    `--listen-client-urls=${url}`,
    `--advertise-client-urls=${url}`,
    `--listen-peer-urls=${peerUrl}`,
    `--initial-advertise-peer-urls=${peerUrl}`,
    `--initial-cluster=default=${peerUrl}`,
  ];
  const daemon = startDaemon(await tool('etcd'), args, { logFile: join(dir, 'etcd.log') });
  await daemon.waitUntil(() => send(`${url}/version`, { agent: false }), START);
  return { url, daemon };
}

function writeCredentials(dir: string, token: string): string[] {
  const tokenFile = join(dir, 'tokens.csv');
  const keyFile = join(dir, 'service-accounts.pem');
  const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  writeFileSync(tokenFile, `${token},admin,admin,system:masters\n`);
  writeFileSync(keyFile, privateKey.export({ type: 'pkcs1', format: 'pem' }));
  return [
    `--token-auth-file=${tokenFile}`,
    `--service-account-key-file=${keyFile}`,
    `--service-account-signing-key-file=${keyFile}`,
    '--service-account-issuer=bed',
  ];
}

function apiServerFlags(dir: string, port: number, etcdUrl: string): string[] {
  return [
    `--etcd-servers=${etcdUrl}`,
    `--cert-dir=${join(dir, 'certs')}`,
    `--secure-port=${port}`,
    '--bind-address=127.0.0.1',
    '--advertise-address=127.0.0.1',
    '--endpoint-reconciler-type=none',
    '--authorization-mode=RBAC',
    // Only numbers for Service objects: nothing routes or dials them.
    '--service-cluster-ip-range=10.0.0.0/16',
    // Otherwise the server would dial such a number for a webhook that is registered by Service.
    '--enable-aggregator-routing',
  ];
}

import { generateKeyPairSync } from 'node:crypto';
import { HttpError, send } from '../http.ts';
import { freePort } from '../ports.ts';
import { tool } from '../tools/index.ts';
import { startServer, type StoreServer } from './server.ts';

export interface GcsServer extends StoreServer {
  /** The JSON key of an account that does not exist. The server checks no credentials. */
  serviceAccount: string;
  createBucket(name: string): Promise<void>;
  /** Takes any key, also one that is no clean path. */
  putObject(bucket: string, key: string, content: string): Promise<void>;
  /** With directory markers. */
  keys(bucket: string, prefix?: string): Promise<string[]>;
  env: Record<string, string>;
}

/** fake-gcs-server, which keeps its objects in memory. */
export async function startGcs(): Promise<GcsServer> {
  const port = await freePort();
  const flags = [
    '-scheme',
    'http',
    '-host',
    '127.0.0.1',
    '-port',
    `${port}`,
    '-external-url',
    `http://127.0.0.1:${port}`,
  ];
  const server = await startServer(port, await tool('fake-gcs-server'), [
    ...flags,
    '-backend',
    'memory',
    '-log-level',
    'error',
  ]);

  async function ask(method: string, path: string, body?: string): Promise<string> {
    const reply = await send(server.endpoint + path, { method }, body);
    if (reply.status !== 200) throw new HttpError(`${method} ${path}`, reply);
    return reply.text;
  }

  const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  return {
    ...server,
    serviceAccount: JSON.stringify({
      type: 'service_account',
      client_email: 'bed@example.invalid',
      private_key: privateKey.export({ type: 'pkcs8', format: 'pem' }),
    }),
    createBucket: async (name) => void (await ask('POST', '/storage/v1/b', JSON.stringify({ name }))),
    putObject: async (bucket, key, content) =>
      void (await ask(
        'POST',
        `/upload/storage/v1/b/${bucket}/o?uploadType=media&name=${encodeURIComponent(key)}`,
        content,
      )),
    async keys(bucket, prefix = '') {
      const { items = [] } = JSON.parse(
        await ask('GET', `/storage/v1/b/${bucket}/o?prefix=${encodeURIComponent(prefix)}`),
      );
      return items.map(({ name }: { name: string }) => name);
    },
    env: { STORAGE_EMULATOR_HOST: server.endpoint },
  };
}

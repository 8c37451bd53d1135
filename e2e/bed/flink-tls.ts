import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { FlatConfiguration } from './flink-config.ts';
import { mustRun, tempDir } from './process.ts';

/** PEM text, under the names that Node's TLS options use. */
export interface ClientTls {
  ca: string;
  cert: string;
  key: string;
}

export interface FlinkTls extends ClientTls {
  caFile: string;
  certFile: string;
  keyFile: string;
  /** Turns REST TLS on, when added to a cluster's configuration. */
  configuration: FlatConfiguration;
}

const PASSWORD = 'bed-only';

/** Makes a CA, Flink's key stores and a client certificate. The server's certificate is valid for loopback. */
export async function makeFlinkTls(options: { mutual?: boolean; dnsNames?: string[] } = {}): Promise<FlinkTls> {
  const { mutual = false, dnsNames = [] } = options;
  const dir = tempDir('tls');
  const names = ['IP:127.0.0.1', ...['localhost', ...dnsNames].map((name) => `DNS:${name}`)];
  await makeKeyStores(dir, names);
  const [caFile, certFile, keyFile] = [join(dir, 'ca.crt'), join(dir, 'client.crt'), join(dir, 'client.key')];
  return {
    caFile,
    certFile,
    keyFile,
    ca: readFileSync(caFile, 'utf8'),
    cert: readFileSync(certFile, 'utf8'),
    key: readFileSync(keyFile, 'utf8'),
    configuration: {
      'security.ssl.rest.enabled': 'true',
      'security.ssl.rest.authentication-enabled': String(mutual),
      'security.ssl.rest.keystore': join(dir, 'keystore.p12'),
      'security.ssl.rest.keystore-password': PASSWORD,
      'security.ssl.rest.key-password': PASSWORD,
      'security.ssl.rest.truststore': join(dir, 'truststore.p12'),
      'security.ssl.rest.truststore-password': PASSWORD,
    },
  };
}

/** The client's side of a configuration that `makeFlinkTls` made; nothing when TLS is off. */
export function clientTlsFor(configuration: FlatConfiguration): ClientTls | undefined {
  if (configuration['security.ssl.rest.enabled'] !== 'true') return undefined;
  const keystore = configuration['security.ssl.rest.keystore'];
  if (!keystore) throw new Error('REST TLS is on without a keystore: use the configuration of makeFlinkTls()');
  const read = (file: string): string => readFileSync(join(keystore, '..', file), 'utf8');
  return { ca: read('ca.crt'), cert: read('client.crt'), key: read('client.key') };
}

async function makeKeyStores(dir: string, serverNames: string[]): Promise<void> {
  const inDir = (command: string): Promise<string> => {
    const [program = '', ...args] = command.split(' ');
    return mustRun(program, args, { cwd: dir });
  };
  const extensions = `[ca]\nbasicConstraints=critical,CA:TRUE\n[leaf]\nsubjectAltName=${serverNames.join(',')}\n`;
  writeFileSync(join(dir, 'extensions'), extensions);

  for (const name of ['ca', 'server', 'client']) {
    const signer = name === 'ca' ? '-signkey ca.key' : '-CA ca.crt -CAkey ca.key -CAcreateserial';
    const profile = `-sha256 -days 7 -extfile extensions -extensions ${name === 'ca' ? 'ca' : 'leaf'}`;
    await inDir(`openssl req -new -newkey rsa:2048 -nodes -subj /CN=bed-${name} -keyout ${name}.key -out ${name}.csr`);
    await inDir(`openssl x509 -req -in ${name}.csr ${signer} ${profile} -out ${name}.crt`);
  }
  await inDir(`openssl pkcs12 -export -in server.crt -inkey server.key -out keystore.p12 -passout pass:${PASSWORD}`);
  await inDir(`keytool -importcert -noprompt -alias ca -file ca.crt -keystore truststore.p12 -storepass ${PASSWORD}`);
}

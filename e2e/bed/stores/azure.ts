import { BlobServiceClient } from '@azure/storage-blob';
import { freePort } from '../ports.ts';
import { tempDir } from '../process.ts';
import { tool } from '../tools/index.ts';
import { startServer, type StoreServer } from './server.ts';

export interface AzureServer extends StoreServer {
  account: string;
  key: string;
  /** To make containers and look at blobs. */
  service: BlobServiceClient;
  env: Record<string, string>;
}

/** azurite's blob service, which checks signatures. Its `endpoint` ends with the account. */
export async function startAzure(): Promise<AzureServer> {
  const [account, key] = ['bedaccount', btoa('bed-account-key')];
  const port = await freePort();
  const address = ['--blobHost', '127.0.0.1', '--blobPort', `${port}`, '--location', tempDir('azure')];
  const flags = [...address, '--silent', '--skipApiVersionCheck', '--disableTelemetry'];
  const env = { AZURITE_ACCOUNTS: `${account}:${key}` };
  const server = await startServer(port, process.execPath, [await tool('azurite'), ...flags], { env });
  const endpoint = `${server.endpoint}/${account}`;
  const connectionString = `DefaultEndpointsProtocol=http;AccountName=${account};AccountKey=${key};BlobEndpoint=${endpoint}`;
  return {
    ...server,
    endpoint,
    account,
    key,
    service: BlobServiceClient.fromConnectionString(connectionString),
    env: { AZURE_STORAGE_CONNECTION_STRING: connectionString },
  };
}

import { BlobServiceClient, StorageSharedKeyCredential, type StoragePipelineOptions } from '@azure/storage-blob';
import { failure } from '../failure.ts';
import type { Location } from '../location.ts';
import type { StorageSettings } from '../storage.ts';
import { credential, secretLacks } from './secret.ts';

const AZURE_HOST = /^([a-z0-9]{3,24})\.(?:blob|dfs)\.(core\.(?:windows\.net|chinacloudapi\.cn|usgovcloudapi\.net))$/;
const OPTIONS: StoragePipelineOptions = { retryOptions: { maxTries: 1 } };

export function hostOf({ authority }: Location): string {
  return authority.slice(authority.indexOf('@') + 1).toLowerCase();
}

/** The blob service of the location's account, which also serves ADLS. */
export async function azureService(settings: StorageSettings, location: Location): Promise<BlobServiceClient> {
  const value = (key: string): string | undefined => credential(settings, key);
  const account = hostOf(location).split('.')[0]!;

  const connectionString =
    !settings.credentials && !settings.azure?.endpoint && value('AZURE_STORAGE_CONNECTION_STRING');
  if (connectionString) return fromConnectionString(connectionString, account, location);

  const url = settings.azure?.endpoint || publicEndpoint(location);
  const key = value('AZURE_STORAGE_KEY');
  if (key) return new BlobServiceClient(url, new StorageSharedKeyCredential(account, key), OPTIONS);
  const sas = value('AZURE_STORAGE_SAS_TOKEN');
  if (sas) return new BlobServiceClient(`${url}?${sas.replace(/^\?/, '')}`, undefined, OPTIONS);

  const [tenant, client, secret] = ['TENANT_ID', 'CLIENT_ID', 'CLIENT_SECRET'].map((name) => value(`AZURE_${name}`));
  const principal = tenant && client && secret ? { tenant, client, secret } : undefined;
  if (settings.credentials && !principal) {
    throw secretLacks(
      location,
      'AZURE_STORAGE_KEY, or AZURE_STORAGE_SAS_TOKEN, or AZURE_TENANT_ID, AZURE_CLIENT_ID and AZURE_CLIENT_SECRET',
    );
  }
  const { azureIdentity } = await import('./azure-identity.ts');
  return new BlobServiceClient(url, azureIdentity(principal), OPTIONS);
}

/** The host comes from a path, which anyone may have written, so only Azure's own hosts get credentials. */
function publicEndpoint(location: Location): string {
  const [, account, suffix] = AZURE_HOST.exec(hostOf(location)) ?? [];
  if (account) return `https://${account}.blob.${suffix}`;
  const remedy = "correct it, or set the store's azure.endpoint or AZURE_STORAGE_CONNECTION_STRING";
  throw failure('use', location, { fault: 'outside', cause: 'its host is not one of Azure Storage', remedy });
}

function fromConnectionString(text: string, account: string, location: Location): BlobServiceClient {
  const refusal = (problem: string): Error => {
    const cause = `AZURE_STORAGE_CONNECTION_STRING ${problem}`;
    return failure('use', location, { fault: 'denied', cause, remedy: 'correct or unset it' });
  };
  let service: BlobServiceClient;
  try {
    service = BlobServiceClient.fromConnectionString(text, OPTIONS);
  } catch {
    throw refusal('is not valid');
  }
  // Otherwise a container of the same name in that account would stand in for the one that was meant.
  if (service.accountName && service.accountName !== account) throw refusal('is for another account');
  return service;
}

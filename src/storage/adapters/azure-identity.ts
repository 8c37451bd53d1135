// A module of its own, so that a key or a SAS token does not pay for loading this SDK.
import { ClientSecretCredential, DefaultAzureCredential, type TokenCredential } from '@azure/identity';

export function azureIdentity(principal?: { tenant: string; client: string; secret: string }): TokenCredential {
  return principal
    ? new ClientSecretCredential(principal.tenant, principal.client, principal.secret)
    : new DefaultAzureCredential();
}

// A module of its own, so that a Secret's key does not pay for loading this SDK.
import { Storage as GoogleStorage } from '@google-cloud/storage';

/** Google's Application Default Credentials, which include workload identity. */
export function googleIdentity(): () => Promise<Record<string, string>> {
  // No call of ours needs a project, and naming one keeps the SDK from searching for it.
  const auth = new GoogleStorage({ projectId: 'none' }).storageTransport.authClient;
  // A key file then signs its own tokens, which saves a call to Google's token service.
  auth.useJWTAccessWithScope = true;
  return async () => Object.fromEntries(await auth.getRequestHeaders());
}

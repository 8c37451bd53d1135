import { sign } from 'node:crypto';
import { messageOf } from '../../util/errors.ts';
import { HOUR, SECOND } from '../../util/time.ts';
import { failure } from '../failure.ts';
import type { Location } from '../location.ts';
import type { StorageSettings } from '../storage.ts';
import { noCredentials, withinTimeout } from './requests.ts';
import { credential, secretLacks } from './secret.ts';

const SCOPE = 'https://www.googleapis.com/auth/devstorage.read_write';
const TOKEN_LIFE_MS = HOUR;

type Headers = Record<string, string>;

export interface GcsAccess {
  endpoint: string;
  headersFor(location: Location): Promise<Headers>;
}

export function gcsAccess(settings: StorageSettings): GcsAccess {
  const emulator = settings.gcs?.endpoint ? undefined : process.env.STORAGE_EMULATOR_HOST;
  const host = settings.gcs?.endpoint || emulator || 'https://storage.googleapis.com';
  let identity: Promise<() => Promise<Headers>> | undefined;
  let token = { value: '', renewAt: 0 };
  return {
    endpoint: (host.includes('://') ? host : `http://${host}`).replace(/\/storage\/v1\/?$/, ''),
    async headersFor(location) {
      if (settings.credentials) {
        if (Date.now() >= token.renewAt)
          token = { value: signedToken(settings, location), renewAt: Date.now() + TOKEN_LIFE_MS / 2 };
        return { authorization: `Bearer ${token.value}` };
      }
      if (emulator) return {};
      identity ??= import('./gcs-identity.ts').then(({ googleIdentity }) => googleIdentity());
      const headers = await identity;
      return withinTimeout(headers()).catch((error: unknown) => {
        throw failure('use', location, noCredentials(messageOf(error)));
      });
    },
  };
}

/**
 * Google takes a JWT that a service account signed itself. The Secret is not handed to the SDK, because other kinds of
 * credential file can name programs to run and addresses to call.
 */
function signedToken(settings: StorageSettings, location: Location): string {
  try {
    const account = JSON.parse(credential(settings, 'GOOGLE_CREDENTIALS')!) as Record<string, string>;
    const iat = Math.floor(Date.now() / SECOND);
    const header = { alg: 'RS256', typ: 'JWT', kid: account.private_key_id };
    const claims = {
      iss: account.client_email,
      sub: account.client_email,
      scope: SCOPE,
      iat,
      exp: iat + TOKEN_LIFE_MS / SECOND,
    };
    const content = [header, claims].map((part) => Buffer.from(JSON.stringify(part)).toString('base64url')).join('.');
    return `${content}.${sign('sha256', Buffer.from(content), account.private_key!).toString('base64url')}`;
  } catch {
    // The parser's message would quote the key.
    throw secretLacks(location, "GOOGLE_CREDENTIALS, a service account's JSON key");
  }
}

// Who calls, and what they may do. Kubernetes decides both, each time.
import type { IncomingMessage } from 'node:http';
import { TLSSocket } from 'node:tls';
import type { ResourceType } from '../api/meta.ts';
import type { KubeClient } from '../kube/client.ts';
import { digest } from '../util/digest.ts';
import { HttpError } from './errors.ts';
import { RateLimit } from './rate-limit.ts';

interface User {
  username: string;
  uid?: string;
  groups?: string[];
  extra?: Record<string, string[]>;
}

export interface Right {
  verb: string;
  type: ResourceType;
  namespace?: string;
  name?: string;
}

const TOKEN_REVIEWS: ResourceType<{ status: { authenticated?: boolean; user?: User } }> = {
  apiVersion: 'authentication.k8s.io/v1',
  kind: 'TokenReview',
  plural: 'tokenreviews',
  namespaced: false,
};
const ACCESS_REVIEWS: ResourceType<{ status: { allowed?: boolean } }> = {
  apiVersion: 'authorization.k8s.io/v1',
  kind: 'SubjectAccessReview',
  plural: 'subjectaccessreviews',
  namespaced: false,
};

export class Caller {
  readonly #client: KubeClient;
  readonly #user: User;
  /** Undefined for one who came with a certificate. */
  readonly token?: string;

  constructor(client: KubeClient, user: User, token?: string) {
    this.#client = client;
    this.#user = user;
    this.token = token;
  }

  get name(): string {
    return this.#user.username;
  }

  async may({ verb, type, namespace, name }: Right): Promise<boolean> {
    const { username: user, uid, groups, extra } = this.#user;
    const [group, version] = type.apiVersion.split('/');
    const resourceAttributes = { verb, group, version, resource: type.plural, namespace, name };
    const review = await this.#client.create(ACCESS_REVIEWS, {
      metadata: {},
      spec: { user, uid, groups, extra, resourceAttributes },
    });
    return review.status.allowed === true;
  }

  async must(...rights: Right[]): Promise<void> {
    const allowed = await Promise.all(rights.map((right) => this.may(right)));
    const lacking = rights[allowed.indexOf(false)];
    if (!lacking) return;
    const { verb, type, namespace, name } = lacking;
    const what = [type.plural, name].filter(Boolean).join('/') + (namespace ? ` in namespace ${namespace}` : '');
    throw new HttpError(403, `${this.name} may not ${verb} ${what}. Ask for a role that allows it.`);
  }
}

const MAX_KNOWN_TOKENS = 10_000;

export class Authenticator {
  readonly #client: KubeClient;
  readonly #users: RateLimit;
  readonly #failures: RateLimit;
  /** Behind a proxy all share an address, and a stranger's failures must not lock out a token that has worked. */
  readonly #knownTokens = new Set<string>();

  constructor(client: KubeClient, perSecond: number) {
    this.#client = client;
    this.#users = new RateLimit(perSecond);
    this.#failures = new RateLimit(perSecond);
  }

  async authenticate({ headers, socket }: IncomingMessage): Promise<Caller> {
    const token = /^Bearer +(\S+) *$/i.exec(headers.authorization ?? '')?.[1];
    if (token) return new Caller(this.#client, await this.#review(token, socket.remoteAddress ?? ''), token);

    const { CN: username, O: groups = [] } =
      (socket instanceof TLSSocket && socket.authorized && socket.getPeerCertificate().subject) || {};
    if (typeof username !== 'string' || !username)
      throw unauthorized('Send a Kubernetes bearer token, or a client certificate.');
    this.#charge(`certificate ${username}`);
    return new Caller(this.#client, { username, groups: [groups, 'system:authenticated'].flat() });
  }

  async #review(token: string, address: string): Promise<User> {
    const key = digest(token, 32);
    if (this.#knownTokens.has(key)) {
      this.#charge(key);
    } else {
      this.#failures.assertOpen(address);
      this.#failures.spend(address);
    }
    const { status } = await this.#client.create(TOKEN_REVIEWS, { metadata: {}, spec: { token } });
    if (!status.authenticated || !status.user) {
      this.#knownTokens.delete(key);
      throw unauthorized('Kubernetes does not accept this token. It may have expired.');
    }
    if (this.#knownTokens.size >= MAX_KNOWN_TOKENS) this.#knownTokens.clear();
    this.#knownTokens.add(key);
    return status.user;
  }

  #charge(key: string): void {
    this.#users.assertOpen(key);
    this.#users.spend(key);
  }
}

function unauthorized(message: string): HttpError {
  return new HttpError(401, message, { 'www-authenticate': 'Bearer' });
}

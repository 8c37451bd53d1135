import { readFileSync } from 'node:fs';
import { Agent } from 'node:https';
import { HttpError, send } from './http.ts';
import { parseJson, stringifyJson, type Json } from './json.ts';

export interface KindRef {
  apiVersion: string;
  kind: string;
  namespace?: string;
}

export interface ObjectRef extends KindRef {
  name: string;
}

export interface KubeObject {
  apiVersion: string;
  kind: string;
  metadata: { name?: string; namespace?: string; [field: string]: Json };
  [field: string]: Json;
}

/** An object stands for its own address. */
export type Target = ObjectRef | KubeObject;

const APPLY_PATCH = 'application/apply-patch+yaml';
const MERGE_PATCH = 'application/merge-patch+json';

/** A plain client of the API server. A refusal is an `HttpError` with the server's message. */
export class KubeApi {
  readonly #server: string;
  readonly #token: string;
  readonly #agent: Agent;
  readonly #resources = new Map<string, { name: string; namespaced: boolean }>();

  constructor({ server, caFile, token }: { server: string; caFile: string; token: string }) {
    this.#server = server;
    this.#token = token;
    this.#agent = new Agent({ ca: readFileSync(caFile), keepAlive: true, maxSockets: 64 });
  }

  async get<T = KubeObject>(target: Target): Promise<T | undefined> {
    return this.request('GET', await this.#objectPath(target)).catch(ignoreNotFound);
  }

  /** Lists all namespaces when `kind` names none. */
  async list<T = KubeObject>(
    kind: KindRef,
    selectors: { labelSelector?: string; fieldSelector?: string } = {},
  ): Promise<T[]> {
    const { items } = await this.request('GET', `${await this.#kindPath(kind)}?${new URLSearchParams(selectors)}`);
    // Items of built-in kinds come without their type.
    return items.map((item: object) => ({ apiVersion: kind.apiVersion, kind: kind.kind, ...item }));
  }

  /** Refuses unknown fields, as kubectl does. */
  async create<T = KubeObject>(object: KubeObject): Promise<T> {
    return this.request('POST', `${await this.#kindPath(refOf(object))}?fieldValidation=Strict`, object);
  }

  /** A server-side apply that wins conflicts. */
  async apply<T = KubeObject>(object: KubeObject, fieldManager = 'bed'): Promise<T> {
    return this.applyYaml(await this.#objectPath(object), stringifyJson(object), fieldManager);
  }

  /** The same for text, which the server parses much faster than a YAML library would. */
  applyYaml(path: string, yaml: string, fieldManager = 'bed'): Promise<Json> {
    return this.request('PATCH', `${path}?force=true&fieldManager=${fieldManager}`, yaml, APPLY_PATCH);
  }

  async patch<T = KubeObject>(target: Target, mergePatch: object): Promise<T> {
    return this.request('PATCH', await this.#objectPath(target), mergePatch, MERGE_PATCH);
  }

  /** Merges `status`, the content of the field, into the object's status. */
  async patchStatus<T = KubeObject>(target: Target, status: object): Promise<T> {
    return this.request('PATCH', `${await this.#objectPath(target)}/status`, { status }, MERGE_PATCH);
  }

  async replaceStatus<T = KubeObject>(target: Target, status: object): Promise<T> {
    const patch = [{ op: 'add', path: '/status', value: status }];
    return this.request('PATCH', `${await this.#objectPath(target)}/status`, patch, 'application/json-patch+json');
  }

  /** Does not wait for finalizers. An object that is absent is no error. */
  async delete(target: Target, deleteOptions: object = {}): Promise<void> {
    await this.request('DELETE', await this.#objectPath(target), deleteOptions).catch(ignoreNotFound);
  }

  async request(method: string, path: string, body?: object | string, contentType = 'application/json'): Promise<Json> {
    const headers = { authorization: `Bearer ${this.#token}`, 'content-type': contentType, 'user-agent': 'bed' };
    const text = typeof body === 'object' ? stringifyJson(body) : body;
    const reply = await send(this.#server + path, { method, headers, agent: this.#agent }, text);
    if (reply.status >= 300) throw new HttpError(`${method} ${path}`, reply);
    return reply.text.startsWith('{') ? parseJson(reply.text) : reply.text;
  }

  /** Drops idle connections. The client can still be used afterwards. */
  close(): void {
    this.#agent.destroy();
  }

  async #objectPath(target: Target): Promise<string> {
    const ref = refOf(target);
    return `${await this.#kindPath(ref)}/${encodeURIComponent(ref.name)}`;
  }

  async #kindPath({ apiVersion, kind, namespace }: KindRef): Promise<string> {
    const root = apiVersion.includes('/') ? `/apis/${apiVersion}` : `/api/${apiVersion}`;
    if (!this.#resources.has(`${root}/${kind}`)) await this.#discover(root);
    const resource = this.#resources.get(`${root}/${kind}`);
    if (!resource) throw new Error(`The API server has no kind ${kind} in ${apiVersion}`);
    return `${root}${resource.namespaced && namespace ? `/namespaces/${namespace}` : ''}/${resource.name}`;
  }

  async #discover(root: string): Promise<void> {
    for (const resource of (await this.request('GET', root)).resources) {
      if (!resource.name.includes('/')) this.#resources.set(`${root}/${resource.kind}`, resource);
    }
  }
}

function refOf(target: Target): ObjectRef {
  if (!('metadata' in target)) return target;
  const { apiVersion, kind, metadata } = target;
  return { apiVersion, kind, namespace: metadata.namespace, name: metadata.name ?? '' };
}

function ignoreNotFound(error: unknown): undefined {
  if (error instanceof HttpError && error.status === 404) return undefined;
  throw error;
}

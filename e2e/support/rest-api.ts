// An operator that serves the REST API, callers with real tokens and roles, and their requests.
import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { text as readText } from 'node:stream/consumers';
import { parse } from 'yaml';
import { parseJson, stringifyJson } from '../bed/json.ts';
import { freePort } from '../bed/ports.ts';
import { eventually } from '../bed/wait.ts';
import { assertCmfReply } from './cmf-schema.ts';
import { unique } from './scene.ts';

export const PREFIX = '/cmf/api/v1';
export const VIEW = ['get', 'list'];
export const EDIT = [...VIEW, 'create', 'update', 'patch', 'delete'];

const RBAC = 'rbac.authorization.k8s.io';

export const onJobs = (verbs, resourceNames) => ({
  apiGroups: ['flink.apache.org'],
  resources: ['flinkdeployments', 'flinksessionjobs'],
  verbs,
  resourceNames,
});

export const onOurs = (verbs, resources = ['savepoints', 'savepointrestores']) => ({
  apiGroups: ['flinksavepoints.io'],
  resources,
  verbs,
});

export const roleWith = (verbs) => ({
  rules: [onJobs(verbs), onOurs(verbs)],
  clusterRules: [onOurs(verbs, ['detachedsavepoints'])],
});

/** An operator with the API's `url`, until the test ends. `tls` has `certFile`, `keyFile` and maybe `clientCaFile`. */
export async function startApi(scene, { args = [], tls, ...options } = {}) {
  const port = await freePort();
  const flags = [`--api-address=127.0.0.1:${port}`, '--api-rate-limit=1000'];
  if (tls) flags.push(`--api-cert-file=${tls.certFile}`, `--api-key-file=${tls.keyFile}`);
  if (tls?.clientCaFile) flags.push(`--api-client-ca-file=${tls.clientCaFile}`);
  const operator = await scene.startOperator({ args: [...flags, ...args], ...options });
  return Object.assign(operator, { url: `${tls ? 'https' : 'http'}://127.0.0.1:${port}` });
}

/** Gives a user `rules` in a namespace and `clusterRules` everywhere, and waits until they are in force. */
export async function grant(scene, user, { rules = [], clusterRules = [], namespace = scene.namespace } = {}) {
  for (const [kind, granted, scope] of [
    ['Role', rules, namespace],
    ['ClusterRole', clusterRules, undefined],
  ]) {
    if (granted.length === 0) continue;
    const head = { apiVersion: `${RBAC}/v1`, metadata: { name: unique('caller'), namespace: scope } };
    await scene.api.create({ ...head, kind, rules: granted });
    await scene.api.create({
      ...head,
      kind: `${kind}Binding`,
      roleRef: { apiGroup: RBAC, kind, name: head.metadata.name },
      subjects: [{ apiGroup: RBAC, kind: 'User', name: user }],
    });
    const [{ apiGroups, resources, verbs, resourceNames }] = granted;
    const resourceAttributes = {
      group: apiGroups[0],
      resource: resources[0],
      verb: verbs[0],
      name: resourceNames?.[0],
      namespace: scope,
    };
    await eventually(async () => {
      const review = { apiVersion: 'authorization.k8s.io/v1', kind: 'SubjectAccessReview', metadata: {} };
      const { status } = await scene.api.create({ ...review, spec: { user, resourceAttributes } });
      if (!status.allowed) throw new Error(`The ${kind} of ${user} is not in force`);
    });
  }
}

/** The token of a new ServiceAccount with that role. */
export async function tokenWith(scene, role = roleWith(EDIT)) {
  const { namespace } = scene;
  const name = unique('caller');
  await scene.api.create({ apiVersion: 'v1', kind: 'ServiceAccount', metadata: { namespace, name } });
  await grant(scene, `system:serviceaccount:${namespace}:${name}`, role);
  return scene.plane.tokenFor(`${namespace}/${name}`);
}

/**
 * `client.get(path, headers)`, `client.post(path, body, headers)` and so on, with paths below the prefix. A body
 * that is text or bytes goes as it is. `tls` holds Node's `ca`, `cert` and `key`.
 */
export function clientOf({ url }, { token, ...tls } = {}) {
  async function send(method, path, content, extraHeaders = {}) {
    const bytes = typeof content === 'object' && !Buffer.isBuffer(content) ? stringifyJson(content) : content;
    const headers = {
      ...(token && { authorization: `Bearer ${token}` }),
      ...(bytes !== undefined && { 'content-type': 'application/json', 'content-length': Buffer.byteLength(bytes) }),
      ...extraHeaders,
    };
    const transport = url.startsWith('https:') ? https : http;
    const request = transport.request(url + PREFIX + path, { method, headers, agent: false, ...tls });
    const [response] = await once(request.end(bytes), 'response');
    // The server may hang up on a body that it has refused.
    request.on('error', () => undefined);
    const text = await readText(response);
    const isYaml = response.headers['content-type']?.includes('yaml');
    const body = text ? (isYaml ? parse(text) : parseJson(text)) : undefined;
    const reply = { status: response.statusCode, headers: response.headers, text, body };
    assertCmfReply(method, PREFIX + path.split('?')[0], reply);
    return reply;
  }
  return {
    send,
    get: (path, headers) => send('GET', path, undefined, headers),
    delete: (path, headers) => send('DELETE', path, undefined, headers),
    post: (path, body, headers) => send('POST', path, body, headers),
    put: (path, body, headers) => send('PUT', path, body, headers),
  };
}

/** The body of a reply that must have this status. */
export async function answer(status, pending) {
  const reply = await pending;
  if (reply.status !== status) throw new Error(`Expected ${status}, but got ${reply.status}: ${reply.text}`);
  return reply.body;
}

/** The message of a reply that must be an error with this status. */
export async function refusal(status, pending) {
  return (await answer(status, pending)).errors[0].message;
}

export const applicationPath = ({ namespace }, { name }) => `/environments/${namespace}/applications/${name}`;
export const statementPath = ({ namespace }, { name }) => `/environments/${namespace}/statements/${name}`;

/** Reads a savepoint until it is COMPLETED, as a script does. */
export function untilCompleted(client, path) {
  return eventually(
    async () => {
      const savepoint = await answer(200, client.get(path));
      if (savepoint.status.state !== 'COMPLETED') throw new Error(JSON.stringify(savepoint.status));
      return savepoint;
    },
    { timeout: 60_000 },
  );
}

/** Returns the COMPLETED savepoint, with the path that it is `at`. */
export async function takeSavepoint(client, jobPath, body = {}) {
  const { metadata } = await answer(201, client.post(`${jobPath}/savepoints`, body));
  const at = `${jobPath}/savepoints/${metadata.name}`;
  return { ...(await untilCompleted(client, at)), at };
}

// Who may do what through the REST API: never more than with kubectl.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { ROUTES } from '../../src/cmf/routes/index.ts';
import { mustRun, tempDir } from '../bed/process.ts';
import { untilRunNoted } from '../support/fake-jobs.ts';
import {
  answer,
  applicationPath,
  clientOf,
  EDIT,
  grant,
  onJobs,
  onOurs,
  refusal,
  roleWith,
  startApi,
  statementPath,
  takeSavepoint,
  tokenWith,
  VIEW,
} from '../support/rest-api.ts';
import { redeployFake } from '../support/restores.ts';
import { unique, useScene } from '../support/scene.ts';

const scene = useScene({ operator: false });
const applications = `/environments/${scene.namespace}/applications`;
const STATEMENT = { labels: { 'flinksavepoints.io/workload': 'statement' } };
const callers = {};
let server, authority;

/** A CA that issues certificates for loopback. */
async function makeAuthority() {
  const dir = tempDir('tls');
  const openssl = (args) => mustRun('openssl', args.split(' '), { cwd: dir });
  const newKey = '-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes';
  await openssl(`req -x509 ${newKey} -subj /CN=bed-ca -keyout ca.key -out ca.crt`);
  writeFileSync(join(dir, 'extensions'), 'subjectAltName=IP:127.0.0.1\n');
  async function issue(subject) {
    const name = unique('leaf');
    await openssl(`req -new ${newKey} -subj ${subject} -keyout ${name}.key -out ${name}.csr`);
    await openssl(
      `x509 -req -in ${name}.csr -CA ca.crt -CAkey ca.key -CAcreateserial -extfile extensions -out ${name}.crt`,
    );
    const [certFile, keyFile] = [join(dir, `${name}.crt`), join(dir, `${name}.key`)];
    return { certFile, keyFile, pem: { cert: readFileSync(certFile), key: readFileSync(keyFile) } };
  }
  return { issue, file: join(dir, 'ca.crt'), ca: readFileSync(join(dir, 'ca.crt')) };
}

const callerBy = (credentials) => clientOf(server, { ca: authority.ca, ...credentials });
const callerWith = async (role) => callerBy({ token: await tokenWith(scene, role) });

beforeAll(async () => {
  authority = await makeAuthority();
  const tls = { ...(await authority.issue('/CN=server')), clientCaFile: authority.file };
  server = scene.keep(await startApi(scene, { tls }));
  const elsewhere = unique('elsewhere');
  await scene.api.create({ apiVersion: 'v1', kind: 'Namespace', metadata: { name: elsewhere } });
  Object.assign(callers, {
    nobody: await callerWith({}),
    viewer: await callerWith(roleWith(VIEW)),
    anotherJobs: await callerWith({ rules: [onJobs(EDIT, ['another']), onOurs(EDIT)] }),
    anotherNamespaces: await callerWith({ rules: roleWith(EDIT).rules, namespace: elsewhere }),
    jobsOnly: await callerWith({ rules: [onJobs(EDIT)] }),
    editor: await callerWith(roleWith(EDIT)),
  });
});

describe('every route', () => {
  const OPEN = ['listEnvironments', 'getSystemInformation', 'getOpenApi'];

  function allowedOn({ operationId, method, path }) {
    if (OPEN.includes(operationId)) return Object.keys(callers);
    return ['editor', ...(method === 'GET' ? ['viewer'] : []), ...(path.includes('savepoints') ? [] : ['jobsOnly'])];
  }

  /** A request that an editor gets through, on objects of its own. */
  async function requestFor({ method, path: template }) {
    const isStatement = template.includes('{stmtName}');
    const job = await scene.fakeApplication(isStatement ? STATEMENT : {});
    await untilRunNoted(scene, job);
    const detached = { path: `s3://bucket/${unique('savepoint')}` };
    const hasSavepoint = template.includes('/savepoints');
    const savepoint = hasSavepoint && (await scene.take(job.name));
    const values = {
      envName: scene.namespace,
      appName: job.name,
      stmtName: job.name,
      savepointName: savepoint.metadata?.name,
      detachedSavepointName: template.includes('{detached') && (await scene.detached(detached)).metadata.name,
    };
    let path = template.replace(/\{(\w+)\}/g, (_, name) => values[name]);
    if (method === 'DELETE' && path.endsWith('/savepoints')) path += '?source=MANUAL';

    let body = { metadata: { name: job.name }, spec: { ...job.manifest.spec, image: 'another' } };
    if (isStatement) body = { spec: { stopped: true } };
    if (hasSavepoint) body = { spec: { pinned: true } };
    if (template.startsWith('/detached')) body = { metadata: { name: unique('dsp') }, spec: detached };
    return { job, args: [method, path, ['POST', 'PUT'].includes(method) ? body : undefined] };
  }

  async function stateOf(job) {
    // One that an earlier route has deleted goes at any moment.
    const detached = (await scene.api.list(scene.ref(undefined, 'DetachedSavepoint'))).filter(
      ({ metadata }) => !metadata.deletionTimestamp,
    );
    const objects = [await scene.api.get(job.manifest), ...(await scene.savepointsOf(job.name)), ...detached];
    return objects.map(({ metadata, spec }) => [metadata.uid, metadata.deletionTimestamp, metadata.annotations, spec]);
  }

  test.each(ROUTES)('$method $path', async (route) => {
    const { job, args } = await requestFor(route);
    const allowed = allowedOn(route);
    const before = await stateOf(job);
    await refusal(401, callerBy({}).send(...args));
    await refusal(401, callerBy({ token: 'wrong' }).send(...args));
    for (const [name, caller] of Object.entries(callers)) {
      if (!allowed.includes(name)) expect([name, (await caller.send(...args)).status]).toEqual([name, 403]);
    }
    expect(await stateOf(job)).toEqual(before);

    for (const name of allowed) {
      const request = name === 'editor' || route.method === 'GET' ? args : (await requestFor(route)).args;
      await answer(route.status, callers[name].send(...request));
    }
  });
});

test('a refusal does not tell what exists', async () => {
  expect((await answer(200, callers.nobody.get('/environments'))).items).toEqual([]);
  await answer(403, callers.nobody.get(`${applications}/absent`));
  await answer(403, callers.nobody.get('/detached-savepoints/absent'));
  await answer(404, callers.viewer.get(`${applications}/absent`));
});

test('a restore needs the right to create one, and force the right to patch', async () => {
  const [app, statement] = [await scene.fakeApplication(), await scene.fakeApplication(STATEMENT)];
  const at = applicationPath(scene, app);
  const savepoint = await takeSavepoint(callers.editor, at);
  const caller = await callerWith({ rules: [onJobs(EDIT), onOurs([...VIEW, 'delete'])] });
  const startFromSavepoint = { uid: savepoint.metadata.uid, savepointRedeployNonce: 1 };
  for (const request of [
    () => caller.post(`${at}/start?startFromSavepointUid=${savepoint.metadata.uid}`),
    () => caller.put(at, { spec: { ...app.manifest.spec, startFromSavepoint } }),
    () => caller.put(statementPath(scene, statement), { spec: { startFromSavepoint } }),
  ]) {
    expect(await refusal(403, request())).toMatch('may not create savepointrestores');
  }
  for (const path of [`${savepoint.at}?force=true`, `${at}/savepoints?source=MANUAL&force=true`])
    expect(await refusal(403, caller.delete(path))).toMatch('may not patch savepoints');
});

test('one who may only create applications cannot replace one', async () => {
  const { name, manifest } = await scene.fakeApplication();
  const caller = await callerWith({ rules: [onJobs(['create'])] });
  await answer(409, caller.post(applications, { metadata: { name }, spec: { ...manifest.spec, image: 'another' } }));
  expect((await scene.api.get(manifest)).spec).toEqual(manifest.spec);
});

describe('a client certificate', () => {
  const user = unique('user');
  let caller;

  beforeAll(async () => {
    await grant(scene, user, roleWith(EDIT));
    caller = callerBy((await authority.issue(`/CN=${user}`)).pem);
  });

  test('may change startFromSavepoint and stopped, and nothing else of a job', async () => {
    const app = await scene.fakeApplication();
    const at = applicationPath(scene, app);
    const savepoint = await takeSavepoint(caller, at);
    const body = await answer(200, caller.get(at));
    body.spec.job.startFromSavepoint = { uid: savepoint.metadata.uid, savepointRedeployNonce: 1 };
    for (const changed of [
      { ...body, spec: { ...body.spec, image: 'another' } },
      { ...body, metadata: { ...body.metadata, annotations: { 'flinksavepoints.io/on-delete': 'delete' } } },
      { metadata: { name: unique('new') }, spec: app.manifest.spec },
    ]) {
      expect(await refusal(403, caller.post(applications, changed))).toMatch('With a certificate');
    }
    expect((await scene.api.get(app.manifest)).spec).toEqual(app.manifest.spec);
    await answer(201, caller.post(applications, body));
    expect((await redeployFake(scene, app)).path).toBe(savepoint.status.path);

    const statement = await scene.fakeApplication(STATEMENT);
    await answer(200, caller.put(statementPath(scene, statement), { spec: { stopped: true } }));
    expect((await scene.api.get(statement.manifest)).spec.job.state).toBe('suspended');
  });

  test('counts only from our CA, has only the rights of its name, and gives way to a token', async () => {
    const at = applicationPath(scene, await scene.fakeApplication());
    await answer(401, callerBy((await (await makeAuthority()).issue(`/CN=${user}`)).pem).get(at));
    await answer(403, callerBy((await authority.issue('/CN=stranger')).pem).get(at));
    await answer(401, caller.get(at, { authorization: 'Bearer wrong' }));
  });
});

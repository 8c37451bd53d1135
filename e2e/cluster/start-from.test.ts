import { rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { once } from 'node:events';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { applicationManifest, FKO_API_VERSION, sessionClusterManifest, sessionJobManifest } from '../bed/fko/index.ts';
import { send } from '../bed/http.ts';
import { SERVICE_ACCOUNT } from '../bed/operator.ts';
import { tempDir } from '../bed/process.ts';
import { eventually } from '../bed/wait.ts';
import { writeSnapshot } from '../support/local-snapshots.ts';
import { localPath, unique, useScene } from '../support/scene.ts';
import { createS3Store, createStore, untilCondition } from '../support/stores.ts';
import { REGISTRATION, startingFrom, startWebhook, WEBHOOK_SECRET } from '../support/webhook.ts';

const scene = useScene({ operator: false });
const { namespace } = scene;
const dir = tempDir('data');
const STATEMENT = { 'flinksavepoints.io/workload': 'statement' };
let webhook;

beforeAll(async () => {
  webhook = await startWebhook(scene, { keep: true });
});

const job = (from, options) =>
  applicationManifest({ name: unique('job'), namespace, annotations: startingFrom(from), ...options });
const pathOf = (object) => object.spec.job.initialSavepointPath;
const startedAt = async (manifest) => pathOf(await scene.api.create(manifest));
const redeploy = (manifest, savepointRedeployNonce, more) =>
  scene.api.patch(manifest, { spec: { job: { savepointRedeployNonce, ...more } } });
const kubectl = (args, manifest) => scene.kubectl([...args, '-f', '-'], { input: JSON.stringify(manifest) });

function written() {
  const path = `${dir}/${unique('savepoint')}`;
  writeSnapshot(path, [{ path: 'state' }]);
  return `file:${path}`;
}

/** A COMPLETED Savepoint, newer than every one before it. */
let clock = Date.now() - 3600_000;
async function record(of, existingPath = written()) {
  const triggerTimestamp = new Date((clock += 2000)).toISOString();
  const annotations = { 'flinksavepoints.io/adopted-from': JSON.stringify({ triggerTimestamp }) };
  const savepoint = await scene.take(of, { existingPath, deletionPolicy: 'Retain' }, { annotations });
  return { ...savepoint.metadata, path: savepoint.status.path, savepoint };
}

describe('each form sets the path', () => {
  test('savepoint/NAME and uid/UID, on both kinds', async () => {
    const { name, uid, path } = await record('earlier');
    expect(await startedAt(job(`savepoint/${name}`))).toBe(path);
    const annotations = startingFrom(`uid/${uid}`);
    expect(
      await startedAt(sessionJobManifest({ name: unique('job'), namespace, deploymentName: 'pool', annotations })),
    ).toBe(path);
  });

  test('detached/NAME, only for the namespaces that it lists', async () => {
    const ours = await scene.detached({ path: written(), namespaces: [namespace] });
    expect(await startedAt(job(`detached/${ours.metadata.name}`))).toBe(ours.spec.path);
    const { metadata } = await scene.detached({ path: written(), namespaces: ['other'] });
    await expect(startedAt(job(`detached/${metadata.name}`))).rejects.toThrow('There is no DetachedSavepoint');
    await expect(startedAt(job(`uid/${metadata.uid}`))).rejects.toThrow('There is no savepoint with uid');
  });

  test('latest and latest/JOB, whose job may be of the other kind', async () => {
    const name = unique('job');
    await record(name);
    const newest = await record(name);
    const ofSessionJob = await record({ kind: 'FlinkSessionJob', name });
    expect(await startedAt(job('latest', { name }))).toBe(newest.path);
    expect(await startedAt(job(`latest/${name}`))).toBe(newest.path);
    await scene.remove(ofSessionJob.savepoint);

    const moved = await record({ kind: 'FlinkSessionJob', name: 'moved' });
    expect(await startedAt(job('latest/moved'))).toBe(moved.path);
  });

  test('a statement starts only from its own', async () => {
    const [own, foreign] = [await record('query'), await record('another')];
    const statement = (from) => job(from, { name: 'query', labels: STATEMENT });
    for (const from of [`savepoint/${foreign.name}`, `uid/${foreign.uid}`, 'latest/another']) {
      await expect(startedAt(statement(from))).rejects.toThrow('is a statement');
    }
    expect(await startedAt(statement('latest'))).toBe(own.path);
  });

  test('a dry run shows the path, the age and what would lose the state', async () => {
    const { name, path } = await record('earlier');
    const manifest = job(`savepoint/${name}`, {
      job: { upgradeMode: 'stateless' },
      configuration: { 'execution.state-recovery.claim-mode': 'CLAIM' },
    });
    const { stdout, stderr } = await kubectl(['create', '--dry-run=server', '-o', 'json'], manifest);
    expect(pathOf(JSON.parse(stdout))).toBe(path);
    expect(stderr.trim().split('\n')).toEqual([
      expect.stringMatching(`Warning: The job starts from Savepoint ${name}, taken \\d+[hm].* ago`),
      'Warning: It was taken of another job, FlinkDeployment earlier.',
      expect.stringContaining('the next upgrade discards this state'),
      expect.stringContaining('may delete it'),
    ]);
  });
});

describe('refusals', () => {
  test('a job that would claim a pinned savepoint', async () => {
    const { name, path, savepoint } = await record('pinned');
    await scene.api.patch(savepoint, { spec: { pinned: true } });
    const configuration = { 'execution.state-recovery.claim-mode': 'CLAIM' };
    await expect(startedAt(job(`savepoint/${name}`, { configuration }))).rejects.toThrow(`${name} is pinned`);
    expect(await startedAt(job(`savepoint/${name}`))).toBe(path);
  });

  test("an application that would claim it by FKO's defaults, as another has shown, and never a session job", async () => {
    const { name, path, savepoint } = await record('pinned-too');
    await scene.api.patch(savepoint, { spec: { pinned: true } });
    const dryRun = (manifest) => kubectl(['create', '--dry-run=server'], manifest);
    expect((await dryRun(job(`savepoint/${name}`))).stderr).toContain("If FKO's default is CLAIM");

    const other = await scene.fakeApplication({ phase: false });
    scene.temporary({ stop: () => scene.remove(other.manifest) });
    other.flink.configuration['execution.state-recovery.claim-mode'] = 'CLAIM';
    await other.enter('running');
    await eventually(async () =>
      expect((await dryRun(job(`savepoint/${name}`))).stderr).toContain(`${name} is pinned`),
    );

    const configuration = { 'execution.state-recovery.claim-mode': 'CLAIM' };
    const annotations = startingFrom(`savepoint/${name}`);
    const sessionJob = sessionJobManifest({
      name: unique('job'),
      namespace,
      deploymentName: 'pool',
      configuration,
      annotations,
    });
    expect(await startedAt(sessionJob)).toBe(path);
  });

  test.each([
    ['', 'not a source'],
    ['Latest', 'not a source'],
    ['savepoint/', 'not a source'],
    ['savepoint/a/b', 'not a source'],
    ['latest/a,b=c', 'not a source'],
    ['s3://bucket/savepoint-1', 'Give savepoint/NAME'],
    ['savepoint/absent', 'There is no Savepoint absent'],
    ['latest', 'has no savepoint'],
    ['latest/absent', 'FlinkDeployment absent has no savepoint'],
    ['latest-or-empty', 'Nothing proves that'],
  ])('"%s"', async (from, cause) => {
    await expect(startedAt(job(from))).rejects.toThrow(cause);
  });

  test('a session cluster, a job with no name yet, and an unfinished savepoint', async () => {
    const pool = sessionClusterManifest({ name: 'pool', namespace, annotations: startingFrom('latest') });
    await expect(scene.api.create(pool)).rejects.toThrow('Put the annotation on its jobs');
    const nameless = job('latest', { name: undefined });
    nameless.metadata.generateName = 'job-';
    await expect(startedAt(nameless)).rejects.toThrow('Set metadata.name');
    const { metadata } = await scene.request('absent-job');
    await expect(startedAt(job(`savepoint/${metadata.name}`))).rejects.toThrow('Wait until it is COMPLETED');
  });

  test("a path of the user's own, in the request or from before", async () => {
    const { name, path } = await record('earlier');
    const from = `savepoint/${name}`;
    const own = { initialSavepointPath: path };
    await expect(startedAt(job(from, { job: own }))).rejects.toThrow('initialSavepointPath names a savepoint too');
    const configuration = { 'execution.savepoint.path': path };
    await expect(startedAt(job(from, { configuration }))).rejects.toThrow('flinkConfiguration names a savepoint too');

    const started = await scene.api.create(job(from));
    await expect(redeploy(started, 1, { initialSavepointPath: 'file:/mine' })).rejects.toThrow('Remove either');

    const older = await scene.api.apply(job(from, { annotations: {}, job: { initialSavepointPath: 'file:/mine' } }));
    await scene.annotate(older, 'start-from', from);
    await expect(redeploy(older, 1)).rejects.toThrow('Remove either');
    expect(pathOf(await redeploy(older, 1, { initialSavepointPath: null }))).toBe(path);
  });
});

describe('a FlinkBlueGreenDeployment', () => {
  const annotations = startingFrom('latest');
  const blueGreen = (metadata, templateMetadata) => ({
    apiVersion: FKO_API_VERSION,
    kind: 'FlinkBlueGreenDeployment',
    metadata: { namespace, name: unique('job'), ...metadata },
    spec: { template: { metadata: templateMetadata, spec: job('').spec } },
  });
  const REMEDY = 'spec.template.spec.job.initialSavepointPath';

  test.each([
    ['on itself', { annotations }, undefined],
    ['on its template', {}, { annotations }],
  ])('is refused with the annotation %s', async (_, metadata, templateMetadata) => {
    await expect(scene.api.create(blueGreen(metadata, templateMetadata))).rejects.toThrow(REMEDY);
    const plain = await scene.api.create(blueGreen());
    const patch = { metadata, spec: { template: { metadata: templateMetadata } } };
    await expect(scene.api.patch(plain, patch)).rejects.toThrow(REMEDY);
  });

  test('that had the annotation before the rule can be changed, but not redeployed by it', async () => {
    const kind = 'ValidatingAdmissionPolicyBinding';
    const binding = { apiVersion: REGISTRATION.apiVersion, kind, name: 'flink-savepoint-operator-blue-green' };
    const bindAs = (action) => scene.api.patch(binding, { spec: { validationActions: [action] } });
    scene.temporary({ stop: () => bindAs('Deny') });
    await bindAs('Audit');
    const old = await eventually(() => scene.api.create(blueGreen({ annotations })));
    await bindAs('Deny');
    await eventually(() => expect(scene.api.create(blueGreen({ annotations }))).rejects.toThrow(REMEDY));

    const change = (fields) => scene.api.patch(old, { spec: { template: { spec: { job: fields } } } });
    await change({ parallelism: 3 });
    await expect(change({ savepointRedeployNonce: 1 })).rejects.toThrow(REMEDY);
    await scene.annotate(old, 'start-from', null);
    expect((await change({ savepointRedeployNonce: 1 })).spec.template.spec.job.parallelism).toBe(3);
  });
});

describe('with a store', () => {
  test('damage that no record shows yet is refused by name and passed over by latest, with no path told', async () => {
    await createStore(scene, { url: `file://${dir}` });
    const name = unique('job');
    const [older, newer] = [await record(name), await record(name)];
    for (const { savepoint } of [older, newer]) await untilCondition(scene, savepoint, 'Verified', { status: 'True' });
    rmSync(`${localPath(newer.path)}/state`);

    const refused = await kubectl(['create'], job(`savepoint/${newer.name}`));
    expect(refused.stderr).toContain(`Savepoint ${newer.name} is damaged (FileMissing)`);
    const latest = await kubectl(['create', '-o', 'json'], job(`latest/${name}`));
    expect(pathOf(JSON.parse(latest.stdout))).toBe(older.path);
    expect(latest.stderr).toContain(`Newer, but damaged: Savepoint ${newer.name}.`);

    rmSync(`${localPath(older.path)}/_metadata`);
    await expect(startedAt(job(`latest/${name}`))).rejects.toThrow('and so is the one before it');
    await scene.annotate(newer.savepoint, 'verify', 'now');
    await untilCondition(scene, newer.savepoint, 'Verified', { status: 'False' });
    const known = await kubectl(['create'], job(`savepoint/${newer.name}`));
    expect(known.stderr).toContain('is damaged');
    expect(refused.stderr + latest.stderr + known.stderr).not.toContain(dir);
  });

  test('a store that never answers does not block', async () => {
    const silent = createServer();
    await once(silent.listen(0, '127.0.0.1'), 'listening');
    scene.temporary({ stop: () => silent.close().closeAllConnections() });
    const s3 = { endpoint: `http://127.0.0.1:${silent.address().port}`, accessKey: 'dummy', secretKey: 'dummy' };
    const asked = once(silent, 'request');
    await createS3Store(scene, s3, { url: 's3://bucket/savepoints' }, { reason: null });
    await asked;
    const { name, path } = await record('earlier', 's3://bucket/savepoints/savepoint-1');
    const { stdout, stderr } = await kubectl(['create', '-o', 'json'], job(`savepoint/${name}`));
    expect(stderr).toContain('could not be checked');
    expect(pathOf(JSON.parse(stdout))).toBe(path);
  });
});

describe("latest waits for FKO's", () => {
  test('snapshot that is newer and not adopted yet', async () => {
    const name = unique('job');
    await record(name);
    const path = written();
    const snapshot = await scene.api.create({
      apiVersion: FKO_API_VERSION,
      kind: 'FlinkStateSnapshot',
      metadata: { namespace, name: unique(name), labels: { 'snapshot.trigger-type': 'UPGRADE' } },
      spec: { jobReference: { kind: 'FlinkDeployment', name }, savepoint: { alreadyExists: true, path } },
    });
    await expect(startedAt(job('latest', { name }))).rejects.toThrow(`${snapshot.metadata.name} may be the latest`);
    await scene.api.patchStatus(snapshot, { state: 'COMPLETED', path });
    expect(await eventually(() => startedAt(job('latest', { name })))).toBe(path);
  });

  test('last savepoint of a job that is being deleted', async () => {
    const leaving = job('', { annotations: { 'flinksavepoints.io/on-delete': 'keep' } });
    leaving.metadata.finalizers = ['flinkdeployments.flink.apache.org/finalizer'];
    await scene.api.create(leaving);
    await record(leaving.metadata.name);
    await scene.api.delete(leaving);
    await expect(startedAt(job(`latest/${leaving.metadata.name}`))).rejects.toThrow('Try again once it is gone');
  });
});

describe('later writes', () => {
  test('only a new nonce resolves again, even one that differs only beyond 2^53', async () => {
    const name = unique('job');
    const first = await record(name);
    const nonce = 2n ** 62n + 1n;
    const manifest = job('latest', { name, job: { savepointRedeployNonce: nonce } });
    expect((await scene.api.create(manifest)).spec.job.savepointRedeployNonce).toBe(nonce);
    const second = await record(name);
    expect(pathOf(await redeploy(manifest, nonce, { parallelism: 2 }))).toBe(first.path);
    expect((await redeploy(manifest, nonce + 1n)).spec.job).toMatchObject({
      initialSavepointPath: second.path,
      savepointRedeployNonce: nonce + 1n,
    });
    await record(name);
    expect(pathOf(await redeploy(manifest, null))).toBe(second.path);
  });

  test.each([['--server-side=true'], ['--server-side=false']])('apply %s causes no drift', async (mode) => {
    const name = unique('job');
    const manifest = job('latest', { name });
    const applied = async () => JSON.parse((await kubectl(['apply', mode, '-o', 'json'], manifest)).stdout);
    const first = await record(name);
    await applied();
    const second = await record(name);
    const again = await applied();
    expect([pathOf(again), again.metadata.generation]).toEqual([first.path, 1]);

    manifest.spec.job.savepointRedeployNonce = 1;
    expect(pathOf(await applied())).toBe(second.path);
    await record(name);
    const settled = await applied();
    expect([pathOf(settled), settled.metadata.generation]).toEqual([second.path, 2]);
  });

  test("the operator's own patch keeps its path, which is no obstacle to the next nonce", async () => {
    const { name, path } = await record('earlier');
    const { metadata } = await scene.api.create(job(`savepoint/${name}`));
    const restore = async (savepointRedeployNonce, args, options) => {
      const initialSavepointPath = `file:/restored-${savepointRedeployNonce}`;
      const patch = JSON.stringify({ spec: { job: { savepointRedeployNonce, initialSavepointPath } } });
      const command = ['patch', 'flinkdeployment', metadata.name, '--type=merge', '-p', patch, '-o', 'json', ...args];
      return pathOf(JSON.parse((await scene.kubectl(command, options)).stdout));
    };
    expect(await restore(1, [], { kubeconfig: await scene.plane.kubeconfigFor(SERVICE_ACCOUNT) })).toBe(
      'file:/restored-1',
    );
    // As when it runs out of cluster, under another account.
    expect(await restore(2, ['--field-manager=flink-savepoint-operator'])).toBe('file:/restored-2');
    expect(pathOf(await redeploy(job('', metadata), 3))).toBe(path);
  });
});

test('the port refuses what is no review, too large, or about a namespace that is not served', async () => {
  const ca = Buffer.from((await scene.api.get(WEBHOOK_SECRET)).data['tls.crt'], 'base64');
  const post = (body, path = '/start-from') =>
    send(
      `https://127.0.0.1:${webhook.port}${path}`,
      { method: 'POST', ca, agent: false, headers: { connection: 'keep-alive' } },
      body,
    );
  expect((await post('{}', '/')).status).toBe(404);
  for (const body of ['', '{', 'null', '{"request":{}}']) expect((await post(body)).status).toBe(400);
  expect((await post(' '.repeat(7 * 1024 * 1024 + 1))).status).toBe(413);

  const { text } = await post(JSON.stringify({ request: { uid: '1', namespace: 'default', object: job('latest') } }));
  expect(JSON.parse(text).response).toEqual({
    uid: '1',
    allowed: false,
    status: { code: 400, message: expect.stringContaining('does not serve namespace default') },
  });
});

// Last, since it stops the file's operator.
test('with the operator down, only a request that start-from must resolve is refused', async () => {
  const { name } = await record('earlier');
  const started = await scene.api.create(job(`savepoint/${name}`, { job: { savepointRedeployNonce: 1 } }));
  expect(await webhook.stop('SIGTERM')).toBe(0);

  const plain = await scene.api.create(job('', { annotations: undefined }));
  await redeploy(plain, 1, { initialSavepointPath: 'file:/mine' });
  expect((await redeploy(started, 1, { parallelism: 2 })).spec.job.parallelism).toBe(2);
  await expect(redeploy(started, 2)).rejects.toThrow('failed calling webhook');
  await expect(startedAt(job(`savepoint/${name}`))).rejects.toThrow('failed calling webhook');
  await scene.remove(started);
});

import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { parseAllDocuments, stringify } from 'yaml';
import { applicationManifest, sessionJobManifest } from '../bed/fko/index.ts';
import { counterArgs, countInSavepoint, readRuns, waitForRun } from '../bed/flink-job.ts';
import { ROOT } from '../bed/operator.ts';
import { freePort } from '../bed/ports.ts';
import { run, startDaemon, tempDir } from '../bed/process.ts';
import { startApiProxy } from '../bed/proxy.ts';
import { eventually } from '../bed/wait.ts';
import { runSessionCluster, runSessionJob } from '../support/real-jobs.ts';
import { API_VERSION, isOnDisk, localPath, savepointsOnDisk, unique, useScene } from '../support/scene.ts';
import { createStore } from '../support/stores.ts';
import { REGISTRATION, startWebhook } from '../support/webhook.ts';

const scene = useScene({ operator: false });
const DIRECT = '--flink-url-template=http://127.0.0.1:{port}';
const INTERVAL = 'execution.checkpointing.interval';
/** The first checkpoint comes no sooner than the pause, so the drill goes on waiting. */
const NEVER = { [INTERVAL]: '1h', 'execution.checkpointing.min-pause': '1h' };
const example = (file) =>
  parseAllDocuments(readFileSync(join(ROOT, 'examples/drill', file), 'utf8')).map((document) => document.toJS());

let pool, production, savepoint;

beforeAll(async () => {
  await startWebhook(scene, { keep: true });
  // With these, a session job would claim its savepoint, and FKO would take one when it is deleted.
  const defaults = { 'execution.state-recovery.claim-mode': 'CLAIM' };
  const fko = await scene.startFko({ defaults });
  const configuration = { 'kubernetes.operator.job.savepoint-on-deletion': 'true' };
  pool = await runSessionCluster(scene, fko, { configuration });
  production = await runSessionJob(scene, fko, pool, { counter: { extraOperators: 1 } });
  await scene.take(production.reference);
  savepoint = await scene.take(production.reference);
}, 180_000);

function drillFile({ configuration, counter, ...options } = {}) {
  const dir = tempDir('drill');
  const [name, out, file] = [unique('drill'), join(dir, 'count'), join(dir, 'job.yaml')];
  const job = sessionJobManifest({
    name,
    namespace: scene.namespace,
    deploymentName: pool.name,
    configuration: { [INTERVAL]: '500ms', ...configuration },
    job: { args: counterArgs({ out, extraOperators: 1, ...counter }) },
    ...options,
  });
  const map = {
    apiVersion: 'v1',
    kind: 'ConfigMap',
    metadata: { name: job.metadata.name, namespace: scene.namespace },
  };
  writeFileSync(file, [job, map].map((each) => stringify(each)).join('---\n'));
  return { job, map, out, file, args: ['drill', '-f', file, '--from', production.name] };
}

function startDrill(args, env = {}) {
  const command = [join(ROOT, 'dist/savepointctl.js'), ...args, DIRECT];
  return scene.temporary(
    startDaemon(process.execPath, ['--', ...command, '-n', scene.namespace], {
      env: { KUBECONFIG: scene.plane.kubeconfig, NODE_OPTIONS: '', ...env },
    }),
  );
}

async function throughProxy() {
  const proxy = scene.temporary(await startApiProxy(scene.plane));
  const KUBECONFIG = join(tempDir('drill'), 'config');
  writeFileSync(KUBECONFIG, readFileSync(scene.plane.kubeconfig, 'utf8').replace(scene.plane.server, proxy.url));
  return { proxy, env: { KUBECONFIG } };
}

const RECOVERED = 'Waiting for the first checkpoint';
const untilRecovered = (drill) => drill.waitUntil(() => expect(drill.log()).toContain(RECOVERED), { timeout: 90_000 });

async function expectNoTrace({ job, map }) {
  expect([await scene.api.get(job), await scene.api.get(map)]).toEqual([undefined, undefined]);
  expect(await scene.savepointsOf(job.metadata.name)).toEqual([]);
  const snapshots = { apiVersion: job.apiVersion, kind: 'FlinkStateSnapshot', namespace: scene.namespace };
  expect(await scene.api.list(snapshots)).toEqual([]);
  expect(savepointsOnDisk(pool.dir)).toHaveLength(2);

  expect(isOnDisk(savepoint)).toBe(true);
  expect((await scene.api.get(savepoint)).status.claimed).toBeUndefined();
  expect(await scene.api.get(production.manifest)).toMatchObject({
    metadata: { generation: 1 },
    status: { jobStatus: { jobId: production.jobId, state: 'RUNNING' } },
  });
  expect(readRuns(production.out)).toHaveLength(1);
}

const expectCountContinued = (out) =>
  expect(readRuns(out)[0].first).toBe(countInSavepoint(readRuns(production.out)[0], savepoint.status.path) + 1);

test("the example's CronJob, with only its rights, counts on from the latest savepoint and leaves nothing", async () => {
  // The example's production job is a FlinkDeployment; here it has only a savepoint, as on a standby cluster.
  const record = await scene.take('orders', { existingPath: savepoint.status.path, deletionPolicy: 'Retain' });
  const [cronJob] = example('cronjob.yaml');
  expect((await scene.kubectl(['apply', '-f', join(ROOT, 'examples/drill/cronjob.yaml')])).stderr).toBe('');
  const pod = cronJob.spec.jobTemplate.spec.template.spec;
  const kubeconfig = await scene.plane.kubeconfigFor(`${scene.namespace}/${pod.serviceAccountName}`);

  const dir = tempDir('drill');
  const [map, job] = example('job.yaml');
  const out = join(dir, 'count');
  const local = applicationManifest({ ...job.metadata, port: await freePort(), dir }).spec.flinkConfiguration;
  Object.assign(job.spec.flinkConfiguration, local, { [INTERVAL]: '500ms' });
  Object.assign(job.spec.job, { entryClass: 'Counter', parallelism: 1, args: counterArgs({ out, extraOperators: 1 }) });
  const file = join(dir, 'job.yaml');
  writeFileSync(file, `\ufeff${stringify(map)}---\n${stringify(job)}`.replaceAll('\n', '\r\n'), 'utf16le');

  const args = [...pod.containers[0].args, `--filename=${file}`, DIRECT, '--timeout=2m'];
  const { code, stdout, stderr } = await scene.ctl(args, { env: { KUBECONFIG: kubeconfig } });
  expect({ code, stderr }).toEqual({ code: 0, stderr: expect.not.stringContaining('error') });
  const report = JSON.parse(stdout);
  expect(report).toMatchObject({
    result: 'Passed',
    from: { kind: 'FlinkDeployment', name: 'orders' },
    savepoint: { name: record.metadata.name, path: savepoint.status.path, isCopy: false },
    leftBehind: [],
  });
  expect(readRuns(out)[0].snapshots.has(report.checkpointId)).toBe(true);
  expect(report.recoverySeconds).toBeGreaterThan(0);
  expect(report.firstCheckpointSeconds).toBeGreaterThanOrEqual(report.recoverySeconds);
  expectCountContinued(out);
  for (const each of [job, map]) each.metadata.namespace = scene.namespace;
  await expectNoTrace({ job, map });
  expect(savepointsOnDisk(dir)).toEqual([]);

  const can = async (...what) => (await scene.kubectl(['auth', 'can-i', ...what], { kubeconfig })).stdout.trim();
  expect(await can('delete', 'flinkdeployment/orders')).toBe('no');
  expect(await can('get', 'service/orders-drill-rest')).toBe('yes');
}, 240_000);

test('by default it asks Flink through the API server, and prints the age and the times', async () => {
  // An API server proxies to no loopback address, so this stands in for that one route.
  const { proxy, env } = await throughProxy();
  const port = pool.manifest.spec.flinkConfiguration['rest.port'];
  const route = `/api/v1/namespaces/${scene.namespace}/services/http:${pool.name}-rest:${port}/proxy`;
  proxy.intercept = async (exchange) => {
    if (!exchange.url.startsWith(route)) return exchange.forward();
    const reply = await fetch(`http://127.0.0.1:${port}${exchange.url.slice(route.length)}`);
    exchange.reply(reply.status, await reply.text());
  };

  const drill = drillFile();
  const input = readFileSync(drill.file, 'utf8');
  const { code, stdout, stderr } = await scene.ctl([...drill.args, '-f', '-', '--timeout=90s'], {
    input,
    env,
  });
  expect({ code, stderr }).toEqual({ code: 0, stderr: expect.not.stringContaining('error') });
  expect(stdout).toMatch(new RegExp(`^Result: +Passed\nSavepoint: +${savepoint.metadata.name} of FlinkSessionJob`));
  expect(stdout).toMatch(/Savepoint age: +\d.*\nRecovery time: +\d.*\nFirst checkpoint: +\d/);
  expectCountContinued(drill.out);
  await expectNoTrace(drill);
}, 120_000);

test('with the data of the latest savepoint lost, it counts on from the copy and says so', async () => {
  const [first, second] = [tempDir('first'), tempDir('second')];
  await createStore(scene, { url: `file://${first}` });
  const { metadata } = await createStore(scene, { url: `file://${second}` });
  const newest = await scene.take(production.reference, { path: `file://${first}`, copies: [metadata.name] });
  scene.temporary({ stop: () => scene.remove(newest) });
  const { status } = await scene.until(newest, (object) => expect(object.status.copies[0].state).toBe('Ready'));
  const [{ path }] = status.copies;
  rmSync(localPath(status.path), { recursive: true });

  const drill = drillFile();
  const { stdout, stderr } = await scene.ctl([...drill.args, DIRECT, '-o=json', '--timeout=90s']);
  expect(stderr).not.toContain('error');
  expect(JSON.parse(stdout)).toMatchObject({
    result: 'Passed',
    savepoint: { name: newest.metadata.name, path, isCopy: true },
  });
  expect(readRuns(drill.out)[0].first).toBe(countInSavepoint(readRuns(production.out)[0], path) + 1);
  await expectNoTrace(drill);
}, 120_000);

test('a job that cannot take the state fails the drill with the cause, and is removed', async () => {
  const drill = drillFile({ counter: { extraOperators: 0 } });
  const { code, stdout, stderr } = await scene.ctl([...drill.args, DIRECT, '-o=json', '--timeout=90s']);
  expect(stderr).toMatch(/error: The job did not start.*Cannot map checkpoint\/savepoint state/);
  expect([code, JSON.parse(stdout).result]).toEqual([1, 'Failed']);
  await expectNoTrace(drill);
}, 120_000);

test.each(['SIGINT', 'SIGTERM'])(
  '%s ends it after the clean-up',
  async (signal) => {
    const drill = drillFile({ configuration: NEVER });
    const running = startDrill(drill.args);
    await untilRecovered(running);
    expect(await running.stop(signal)).toBe(1);
    expect(running.log()).toMatch(/Result: +Interrupted/);
    await expectNoTrace(drill);
  },
  120_000,
);

test('what a killed drill has left is in no policy, holds up the next, and goes with --replace', async () => {
  const drill = drillFile({ configuration: NEVER });
  const killed = startDrill(drill.args);
  await untilRecovered(killed);
  await killed.stop('SIGKILL');

  const policy = await scene.api.create({
    apiVersion: API_VERSION,
    kind: 'SavepointPolicy',
    metadata: { name: 'all', namespace: scene.namespace },
    spec: { selector: {}, freshness: '1d' },
  });
  const { status } = await scene.until(policy, (object) => expect(object.status.jobs).toBeDefined());
  expect(status.jobs.map(({ name }) => name)).toContain(production.name);
  expect(status.jobs.map(({ name }) => name)).not.toContain(drill.job.metadata.name);
  await scene.remove(policy);

  const { uid } = (await scene.api.get(drill.job)).metadata;
  expect((await scene.ctl([...drill.args, DIRECT])).stderr).toContain('a drill that is running or was killed');
  expect((await scene.api.get(drill.job)).metadata).toEqual(expect.objectContaining({ uid }));

  const { code, stdout, stderr } = await scene.ctl([...drill.args, DIRECT, '--replace', '--timeout=2s', '-o=json']);
  expect(stderr).toMatch(/An earlier drill has left[^]*error: The drill has not passed within 2s/);
  expect([code, JSON.parse(stdout).result]).toEqual([1, 'TimedOut']);
  await expectNoTrace(drill);
}, 180_000);

test('a job that takes the name meanwhile is left alone', async () => {
  const drill = drillFile({ configuration: NEVER });
  const { proxy, env } = await throughProxy();
  const running = startDrill(drill.args, env);
  // Held between two looks: one that had read the old job would go on to find it cancelled in Flink.
  const replaced = Promise.withResolvers();
  proxy.intercept = async (exchange) => {
    if (running.log().includes(RECOVERED)) await replaced.promise;
    await exchange.forward();
  };
  await untilRecovered(running);
  await scene.remove(drill.job);
  const other = await scene.api.create({ ...drill.job, spec: { ...drill.job.spec, job: { state: 'suspended' } } });
  replaced.resolve();

  expect(await running.exited).toBe(1);
  expect(running.log()).toContain('Someone deleted the job');
  expect((await scene.api.get(other)).metadata.deletionTimestamp).toBeUndefined();
  await scene.remove(other);
  await expectNoTrace(drill);
}, 120_000);

test('a job whose creation was never confirmed is removed, through a failing API server', async () => {
  const { proxy, env } = await throughProxy();
  let deletions = 0;
  proxy.intercept = async (exchange) => {
    const { method, url } = exchange;
    if (method === 'DELETE' && ++deletions === 1) return exchange.reply(503, { message: 'Unavailable' });
    if (method !== 'POST' || !url.includes('flinksessionjobs') || url.includes('dryRun')) return exchange.forward();
    expect((await exchange.fetch()).statusCode).toBe(201);
    exchange.drop();
  };
  const drill = drillFile();
  const { code, stderr } = await scene.ctl([...drill.args, DIRECT], { env });
  expect([code, stderr, deletions]).toEqual([1, expect.stringContaining('Cannot reach the Kubernetes API'), 3]);
  await expectNoTrace(drill);
}, 120_000);

test('with nobody reading its output, it still cleans up and fails', async () => {
  const drill = drillFile({ configuration: NEVER });
  const command = [process.execPath, join(ROOT, 'dist/savepointctl.js'), ...drill.args, DIRECT, '--timeout=1s'];
  const env = { KUBECONFIG: scene.plane.kubeconfig, NODE_OPTIONS: '' };
  const { code, stdout } = await run(
    'bash',
    ['-o', 'pipefail', '-c', '"$@" 2>&1 | head -1', '-', ...command, '-n', scene.namespace],
    { env },
  );
  expect([code, stdout]).toEqual([1, expect.stringContaining('Starting FlinkSessionJob')]);
  await expectNoTrace(drill);
}, 120_000);

test('a job that will not go is named with the command that removes it, and keeps what it needs', async () => {
  const drill = drillFile({ configuration: NEVER });
  const running = startDrill([...drill.args, '--cleanup-timeout=2s']);
  await waitForRun(drill.out);
  const hold = (operation) =>
    scene.kubectl([
      'patch',
      'flinksessionjob',
      drill.job.metadata.name,
      '--type=json',
      '-p',
      JSON.stringify([operation]),
    ]);
  await hold({ op: 'add', path: '/metadata/finalizers/0', value: 'example.com/hold' });
  expect(await running.stop('SIGTERM')).toBe(1);
  const { name } = drill.job.metadata;
  expect(running.log()).toMatch(/waits for the finalizer example.com\/hold/);
  expect(running.log()).toContain(`kubectl delete -n ${scene.namespace} flinksessionjob/${name} configmap/${name}`);
  expect(await scene.api.get(drill.map)).toBeDefined();
  await hold({ op: 'remove', path: '/metadata/finalizers/0' });
  await scene.untilGone(drill.job);
}, 120_000);

describe('with nothing made', () => {
  async function refusalOf(drill, args = [], options) {
    const { code, stdout, stderr } = await scene.ctl([...drill.args, DIRECT, ...args], options);
    expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
    expect(await scene.api.get(drill.map)).toBeUndefined();
    return stderr;
  }

  test('a dry run names the savepoint', async () => {
    const drill = drillFile();
    const { stdout } = await scene.ctl([...drill.args, '--dry-run', '-o=json']);
    const report = JSON.parse(stdout);
    expect(report).toMatchObject({ result: 'DryRun', savepoint: { takenAt: savepoint.status.triggerTimestamp } });
    const age = Date.parse(report.startTime) - Date.parse(savepoint.status.triggerTimestamp);
    expect(report.savepoint.ageSeconds).toBeCloseTo(age / 1000, 0);
    await expectNoTrace(drill);
  });

  test("production's name, a real job's and a former job's are refused", async () => {
    const named = () => drillFile({ name: production.name });
    expect(await refusalOf(named())).toContain('has the name of the job whose savepoint is tried');
    expect(await refusalOf(named(), ['--from=other', '--replace'])).toContain('exists, and no drill made it');
    await scene.request('former');
    expect(await refusalOf(drillFile({ name: 'former' }))).toContain("is or was a real job's");
  });

  test('a certificate file that is none is refused', async () => {
    const drill = drillFile();
    expect(await refusalOf(drill, ['--flink-ca-file', drill.file])).toContain('it is not PEM');
  });

  test('a clone is refused', async () => {
    expect(await refusalOf(drillFile({ job: production.manifest.spec.job }))).toContain(
      'would write to the same sinks',
    );
  });

  test("a job with no savepoint, or another kind's, is refused", async () => {
    expect(await refusalOf(drillFile(), ['--from=nobody'])).toMatch(
      /admitted: FlinkSessionJob nobody has no savepoint/,
    );
    const otherKind = `--from=flinkdeployment/${production.name}`;
    expect(await refusalOf(drillFile(), [otherKind])).toContain(`is one of FlinkSessionJob ${production.name}`);
  });

  test("Paimon tables of the drill's own get the checks of start-from", async () => {
    const paimon = { warehouse: 'file:///lake', sqlGateway: { name: 'gateway', port: 8083 } };
    const metadata = { name: 'lake', namespace: scene.namespace };
    const spec = { selector: { matchLabels: { lake: 'drill' } }, paimon };
    const policy = await scene.api.create({ apiVersion: API_VERSION, kind: 'SavepointPolicy', metadata, spec });
    await scene.until(policy, (object) => expect(object.status).toBeDefined());
    const drill = drillFile({ labels: { lake: 'drill' }, annotations: { 'flinksavepoints.io/paimon-tables': 'a.b' } });
    expect(await refusalOf(drill)).toContain("Whether the job's Paimon tables need a rollback cannot be told");
  });

  test('someone who could not clean up is refused', async () => {
    const resources = 'flinksessionjobs,flinkdeployments,configmaps,savepoints';
    await scene.kubectl(['create', 'role', 'maker', '--verb=get,list,create', `--resource=${resources}`]);
    await scene.kubectl(['create', 'serviceaccount', 'maker']);
    await scene.kubectl([
      'create',
      'rolebinding',
      'maker',
      '--role=maker',
      `--serviceaccount=${scene.namespace}:maker`,
    ]);
    const env = { KUBECONFIG: await scene.plane.kubeconfigFor(`${scene.namespace}/maker`) };
    expect(await refusalOf(drillFile(), [], { env })).toContain('You may not delete FlinkSessionJob');
  });

  // Last, since it takes the webhook away.
  test('with no webhook, the job is not started empty', async () => {
    await scene.api.delete(REGISTRATION);
    await eventually(async () => expect(await refusalOf(drillFile(), ['--dry-run'])).toContain('would start empty'));
  });
});

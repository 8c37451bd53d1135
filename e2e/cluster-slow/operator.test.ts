// The process as a whole: restarts, a lagging or throttling API server, leadership and shutdown.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { OPERATOR_NAMESPACE, SERVICE_ACCOUNT } from '../bed/operator.ts';
import { tempDir } from '../bed/process.ts';
import { startApiProxy } from '../bed/proxy.ts';
import { eventually } from '../bed/wait.ts';
import { untilRunNoted } from '../support/fake-jobs.ts';
import { condition } from '../support/kstatus.ts';
import { useScene } from '../support/scene.ts';

const scene = useScene({ operator: false });
const isWrite = ({ method }) => method !== 'GET';
const proxied = async () => scene.temporary(await startApiProxy(scene.plane));

test('serves health and metrics', async () => {
  const operator = await scene.startOperator();
  await scene.take((await scene.fakeApplication()).name);
  expect(await operator.get('/healthz')).toEqual({ status: 200, text: 'ok\n' });
  // It is counted after the status is stored.
  await eventually(async () =>
    expect((await operator.get('/metrics')).text).toContain(
      'savepoint_operator_events_total{controller="trigger",type="Normal",reason="Completed"} 1',
    ),
  );
});

test('a restart writes nothing and asks Flink nothing for what is finished', async () => {
  const first = await scene.startOperator();
  const { name, flink, manifest } = await scene.fakeApplication();
  await scene.take(name);
  await untilRunNoted(scene, { manifest });
  expect(await first.stop('SIGTERM')).toBe(0);

  const requests = flink.requests.length;
  const proxy = await proxied();
  const second = await scene.startOperator({ server: proxy.url });
  await eventually(async () =>
    expect((await second.get('/metrics')).text).toMatch(/reconcile_total.*"trigger".*success/),
  );
  await second.stop('SIGTERM');
  expect(proxy.log.filter(isWrite)).toEqual([]);
  expect(flink.requests).toHaveLength(requests);
});

test('a backoff outlasts a restart', async () => {
  // The first operator never gets to store a third attempt, so the backoff cannot pass unseen.
  const proxy = await proxied();
  proxy.intercept = (exchange) =>
    (exchange.body.includes('"failures":2') && exchange.body.includes('"state":"IN_PROGRESS"')) || exchange.forward();
  const first = await scene.startOperator({ server: proxy.url });
  const { name, job } = await scene.fakeApplication();
  const times = [];
  job.onTrigger = (trigger) =>
    times.push(Date.now()) < 3 ? trigger.fail('expired before completing') : trigger.complete();
  const savepoint = await scene.request(name);
  const { status } = await scene.until(savepoint, ({ status }) =>
    expect(status).toMatchObject({ failures: 2, state: 'TRIGGER_PENDING' }),
  );
  await first.stop();
  await scene.startOperator();
  await scene.untilState(savepoint, 'COMPLETED');
  expect(times[2]).toBeGreaterThanOrEqual(Date.parse(status.retryTimestamp));
});

test('a JobManager that does not answer in time is reported', async () => {
  await scene.startOperator({ args: ['--flink-timeout=1s'] });
  const { name, flink } = await scene.fakeApplication();
  flink.intercept = () => undefined;
  const savepoint = await scene.untilReason(await scene.request(name), 'JobManagerUnreachable');
  expect(condition(savepoint, 'Ready').message).toContain('no answer within 1s');
  flink.intercept = undefined;
  await scene.untilState(savepoint, 'COMPLETED');
});

test('a stale cache does not repeat a savepoint that another replica took', async () => {
  const { name, job, enter } = await scene.fakeApplication({ phase: 'deploying' });
  const proxy = await proxied();
  proxy.intercept = (exchange) =>
    exchange.url.includes('/savepoints?') && exchange.url.includes('watch=') ? undefined : exchange.forward();
  const savepoint = await scene.request(name);
  const stale = await scene.startOperator({ server: proxy.url });
  await scene.untilReason(savepoint, 'JobNotRunning');

  process.kill(stale.pid, 'SIGSTOP');
  await enter('running');
  const fresh = await scene.startOperator();
  const { status } = await scene.untilState(savepoint, 'COMPLETED');
  await fresh.stop();
  job.expireResults();
  process.kill(stale.pid, 'SIGCONT');

  await eventually(async () => expect((await stale.get('/metrics')).text).toMatch(/"trigger",result="conflict"/));
  await stale.stop('SIGTERM');
  expect(job.written).toEqual([status.path]);
  expect((await scene.api.get(savepoint)).status).toEqual(status);
});

test.each([
  ['throttled', (exchange) => exchange.reply(429, { message: 'slow down' }, { 'retry-after': '1' })],
  ['carried out with its reply lost', async (exchange) => ((await exchange.fetch()).resume(), exchange.drop())],
])('with every other write %s, there is still one savepoint', async (_, fault) => {
  const proxy = await proxied();
  let writes = 0;
  proxy.intercept = (exchange) => (isWrite(exchange) && writes++ % 2 === 1 ? fault(exchange) : exchange.forward());
  await scene.startOperator({ server: proxy.url });
  const { name, job } = await scene.fakeApplication();
  const { status } = await scene.take(name, { backoffLimit: 0 });
  expect(job.written).toEqual([status.path]);
});

test('follows a token file that is rotated', async () => {
  const dir = tempDir('token');
  const [kubeconfig, tokenFile] = [join(dir, 'kubeconfig'), join(dir, 'token')];
  writeFileSync(tokenFile, 'expired\n');
  writeFileSync(
    kubeconfig,
    JSON.stringify({
      clusters: [{ name: 'c', cluster: { server: scene.plane.server, 'certificate-authority': scene.plane.caFile } }],
      users: [{ name: 'u', user: { tokenFile: 'token' } }],
      contexts: [{ name: 'x', context: { cluster: 'c', user: 'u' } }],
      'current-context': 'x',
    }),
  );
  const operator = await scene.startOperator({ kubeconfig, wait: false });
  await eventually(async () =>
    expect(await operator.get('/readyz')).toEqual({ status: 503, text: expect.stringContaining('Unauthorized') }),
  );
  writeFileSync(tokenFile, `${await scene.plane.tokenFor(SERVICE_ACCOUNT)}\n`);
  await scene.take((await scene.fakeApplication()).name);
});

describe('with leader election', () => {
  const lease = {
    apiVersion: 'coordination.k8s.io/v1',
    kind: 'Lease',
    namespace: OPERATOR_NAMESPACE,
    name: 'flink-savepoint-operator',
  };
  const replica = () => scene.startOperator({ args: ['--leader-elect'] });
  const leads = (operator) =>
    eventually(() => expect(operator.log()).toContain('Running the controllers'), { timeout: 10_000 });

  test('a standby does nothing until the leader hands over, and then finishes its work', async () => {
    await scene.api.delete(lease);
    const leader = await replica();
    await leads(leader);
    const standby = await replica();
    const { name, job } = await scene.fakeApplication();
    job.hold();
    const savepoint = await scene.untilState(await scene.request(name), 'IN_PROGRESS');
    await eventually(() => expect(job.triggers).toHaveLength(1));
    expect(standby.log()).not.toContain('Running the controllers');

    expect(await leader.stop('SIGTERM')).toBe(0);
    await leads(standby);
    const path = job.triggers[0].complete();
    expect((await scene.untilState(savepoint, 'COMPLETED')).status.path).toBe(path);
  });

  test('a leader whose lease is taken exits', async () => {
    await scene.api.delete(lease);
    const leader = await replica();
    await leads(leader);
    await scene.api.patch(lease, { spec: { holderIdentity: 'another' } });
    expect(await leader.exited).toBe(1);
    expect(leader.log()).toContain('Lost the lease');
  });
});

test("starts without FKO's CRDs, says so, and picks them up; and outlives an API server restart", async () => {
  const bare = await scene.neighbour({ controlPlane: { fkoCrds: false }, operator: { namespaces: undefined } });
  expect(await bare.operator.get('/readyz')).toEqual({
    status: 200,
    text: expect.stringContaining('waiting for the FlinkDeployment CRD'),
  });
  expect(bare.operator.log()).toContain('Waiting for the FlinkDeployment CRD');
  const savepoint = await bare.untilReason(await bare.request('orders'), 'FlinkOperatorMissing');

  await bare.plane.installFkoCrds();
  await bare.untilReason(savepoint, 'JobNotFound');
  // A starting API server denies everyone until it has read the roles.
  bare.allowsDenials = true;
  await bare.plane.restartApiServer();
  await eventually(() => bare.fakeApplication({ name: 'orders' }));
  await bare.untilState(savepoint, 'COMPLETED', { timeout: 60_000 });
});

import { rmSync } from 'node:fs';
import { describe, expect, test } from '@jest/globals';
import { errorText } from '../bed/fko/status.ts';
import { startApiProxy } from '../bed/proxy.ts';
import { eventually } from '../bed/wait.ts';
import { refuseWrites } from '../support/admission.ts';
import { setStatus, silence } from '../support/fake-jobs.ts';
import { condition } from '../support/kstatus.ts';
import { Clock, createPolicy, MINUTE, nudge, policyManifest } from '../support/policies.ts';
import { redeployFake, restore, untilNonce } from '../support/restores.ts';
import { localPath, unique, useScene } from '../support/scene.ts';
import { createStore, untilCondition } from '../support/stores.ts';

const clock = new Clock();
const scene = useScene({ operator: { env: clock.env } });
const HOURLY = { cron: '0 * * * *' };

/** A job, and a policy that selects it alone. */
async function setUp(spec, options = {}, place = scene) {
  const labels = { tier: unique('tier') };
  const app = await place.fakeApplication({ labels, ...options });
  clock.nextHour();
  return { app, policy: await createPolicy(place, { selector: { matchLabels: labels }, ...spec }) };
}

function untilEntry(policy, expected, place = scene) {
  return place.until(policy, ({ status }) => expect(status.jobs).toMatchObject([expected]));
}

/** Goes to the next slot, and returns why it was skipped, if it was. */
async function nextSlot(policy, place = scene) {
  const lastScheduleTime = clock.nextHour();
  await nudge(place, policy);
  return (await untilEntry(policy, { lastScheduleTime }, place)).status.jobs[0].lastSkip;
}

/** Until the policy knows that its first savepoint has finished, it would skip the next slot. */
function untilFirstSeen(policy, place = scene) {
  return untilEntry(policy, { lastSavepointTime: expect.any(String) }, place);
}

const untilWritten = (app, count, place = scene) =>
  eventually(async () => {
    expect((await place.savepointsOf(app.name)).map(({ status }) => status.state)).toEqual(
      Array(count).fill('COMPLETED'),
    );
    expect(app.job.written).toHaveLength(count);
  });

describe('a schedule', () => {
  test('takes one savepoint a slot by its template, and missed slots collapse into one', async () => {
    const name = `${'long-'.repeat(50)}job`;
    const { app, policy } = await setUp({ schedule: HOURLY, template: { formatType: 'NATIVE' } }, { name });
    await untilWritten(app, 1);
    const first = Date.parse((await untilFirstSeen(policy)).status.lastScheduleTime);
    // In one jump, since a pass between two would take a slot of its own.
    clock.advance(6 * 60 * MINUTE);
    await nudge(scene, policy);
    await untilEntry(policy, { lastScheduleTime: new Date(first + 6 * 60 * MINUTE).toISOString() });
    await untilWritten(app, 2);
    const { status } = await scene.api.get(policy);
    expect(Date.parse(status.nextScheduleTime) - Date.parse(status.lastScheduleTime)).toBe(60 * MINUTE);
    expect(await scene.savepointsOf(name)).toMatchObject(
      Array(2).fill({ spec: { formatType: 'NATIVE' }, status: { source: 'SCHEDULE' } }),
    );
  });

  test('skips a slot while the last is unfinished, the job is not running, or in a blackout, and none while suspended', async () => {
    const { app, policy } = await setUp({ schedule: HOURLY });
    await untilWritten(app, 1);
    await untilFirstSeen(policy);
    app.job.hold();
    expect(await nextSlot(policy)).toBeUndefined();
    await eventually(() => expect(app.job.triggers).toHaveLength(2));
    expect(await nextSlot(policy)).toBe('Unfinished');
    app.job.triggers[1].complete();
    await untilWritten(app, 2);

    await app.enter('deploying');
    await scene.untilReason(await scene.request(app.name), 'JobNotRunning').then((probe) => scene.remove(probe));
    expect(await nextSlot(policy)).toBe('JobNotRunning');
    await app.enter('running');
    await scene.api.patch(policy, { spec: { schedule: { blackouts: [{ cron: '50 * * * *', duration: '20m' }] } } });
    await scene.untilReason(policy, 'Active');
    expect(await nextSlot(policy)).toBe('Blackout');

    await scene.api.patch(policy, { spec: { schedule: { blackouts: null, suspend: true } } });
    await scene.untilReason(policy, 'Active');
    clock.nextHour();
    await scene.api.patch(policy, { spec: { limit: 9 } });
    expect((await scene.untilReason(policy, 'Active')).status.nextScheduleTime).toBeUndefined();
    await untilWritten(app, 2);
  });

  test('is not doubled by a crash between the savepoint and the status, nor by deleting the savepoint', async () => {
    const place = await scene.neighbour({ operator: false });
    const proxy = place.temporary(await startApiProxy(place.plane));
    const victim = await place.startOperator({ server: proxy.url, env: clock.env });
    const { app, policy } = await setUp({ schedule: HOURLY }, {}, place);
    await untilWritten(app, 1, place);
    await untilFirstSeen(policy, place);
    proxy.intercept = async (exchange) => {
      if (exchange.method !== 'POST' || !exchange.url.includes('/savepoints?')) return exchange.forward();
      (await exchange.fetch()).resume();
      await victim.stop();
    };
    const lastScheduleTime = clock.nextHour();
    await nudge(place, policy);
    await victim.exited;

    await place.startOperator({ env: clock.env });
    await untilEntry(policy, { lastScheduleTime }, place);
    await untilWritten(app, 2, place);
    for (const savepoint of await place.savepointsOf(app.name)) await place.remove(savepoint);
    await place.api.patch(policy, { spec: { limit: 9 } });
    await place.untilReason(policy, 'Active');
    expect([await place.savepointsOf(app.name), app.job.written.length]).toEqual([[], 2]);
  });
});

test('the lowest limit is exact under simultaneous requests, and automatic savepoints go on and count', async () => {
  const { app, policy } = await setUp({ limit: 3 });
  await createPolicy(scene, { limit: 5 });
  const requests = await Promise.all(Array.from({ length: 10 }, () => scene.request(app.name)));
  const results = await Promise.all(
    requests.map((request) => scene.until(request, ({ status }) => expect(status.resultTimestamp).toBeDefined())),
  );
  expect(results.map((result) => condition(result, 'Ready').reason).sort()).toEqual([
    ...Array(3).fill('Completed'),
    ...Array(7).fill('LimitExceeded'),
  ]);

  await scene.api.patch(policy, { spec: { schedule: HOURLY } });
  await eventually(() => expect(app.job.written).toHaveLength(4));
  const request = await restore(scene, app, { latest: {} });
  await redeployFake(scene, app);
  await scene.untilState(request, 'COMPLETED');
  await scene.take(
    app.name,
    { existingPath: `file://${app.dir}/upgrade` },
    { labels: { 'flinksavepoints.io/source': 'UPGRADE' } },
  );
  expect((await scene.untilReason(await scene.request(app.name), 'LimitExceeded')).status.error).toContain(
    `has 6 savepoints, and SavepointPolicy ${policy.metadata.name} allows 3`,
  );
});

test('a stale job shows in a condition, an event and a metric, until it has a savepoint', async () => {
  const { app, policy } = await setUp({ freshness: '30m' });
  const metric = async () =>
    (await scene.operator.get('/metrics')).text.split('\n').find((line) => line.includes(`job_name="${app.name}"`));
  await scene.take(app.name);
  await untilCondition(scene, policy, 'Fresh', { status: 'True' });
  await eventually(async () => expect(await metric()).toMatch(/^savepoint_operator_job_stale\{.*\} 0$/));

  clock.advance(31 * MINUTE);
  await nudge(scene, policy);
  const { status } = await untilCondition(scene, policy, 'Fresh', {
    status: 'False',
    message: expect.stringContaining(app.name),
  });
  expect(status).toMatchObject({ matchedJobs: 1, staleJobs: 1, jobs: [{ name: app.name, stale: true }] });
  await scene.untilEvent(policy, { type: 'Warning', reason: 'Stale' });
  await eventually(async () => expect(await metric()).toMatch(/ 1$/));
  await app.enter('suspended');
  await untilCondition(scene, policy, 'Fresh', { status: 'True' });
});

test('a slot that the API server refuses is reported, hides no staleness, and is taken later', async () => {
  const app = await scene.fakeApplication({ labels: { tier: unique('tier') } });
  const deny = await refuseWrites(
    scene,
    'savepoints',
    `object.spec.jobReference.name != '${app.name}'`,
    ['create', '-f', '-'],
    JSON.stringify(scene.manifest(app.name)),
  );
  const spec = { selector: { matchLabels: app.manifest.metadata.labels }, schedule: HOURLY, freshness: '1h' };
  const policy = await createPolicy(scene, spec, { reason: 'CreateRefused' });
  expect(policy.status.jobs).toEqual([{ kind: 'FlinkDeployment', name: app.name, stale: true }]);
  await deny.stop();
  await eventually(async () => {
    await nudge(scene, policy);
    expect(app.job.written).toHaveLength(1);
  });
});

test('periodic verification finds files that were removed from outside, and latest passes over them', async () => {
  const { app } = await setUp({ verifyInterval: '1h' });
  await createStore(scene, { url: `file://${app.dir}` });
  const [older, newer] = [await scene.take(app.name), await scene.take(app.name)];
  await untilCondition(scene, newer, 'Verified', { status: 'True' });
  rmSync(localPath(newer.status.path), { recursive: true });
  clock.advance(61 * MINUTE);
  await nudge(scene, newer);
  await scene.untilReason(newer, 'Damaged');
  const { status } = await scene.untilReason(await restore(scene, app, { latest: {} }, { dryRun: true }), 'DryRun');
  expect(status.path).toBe(older.status.path);
});

test('a job that would lose its state is named, with the setting that mends it', async () => {
  const { app, policy } = await setUp(
    {},
    { job: { upgradeMode: 'stateless' }, configuration: { 'execution.checkpointing.savepoint-dir': '' } },
  );
  const { status } = await untilCondition(scene, policy, 'StateSafe', {
    status: 'False',
    message: expect.stringMatching(/set execution.checkpointing.savepoint-dir.*Set spec.job.upgradeMode: savepoint/),
  });
  expect(status.jobs[0].risks).toEqual(['Stateless', 'NoSavepointDirectory']);
  await scene.untilEvent(policy, { type: 'Warning', reason: 'StateAtRisk' });
  app.manifest.spec.job.upgradeMode = 'savepoint';
  await app.enter('running');
  await untilCondition(scene, policy, 'StateSafe', { status: 'True' });
});

describe('autoRecover', () => {
  const restoresOf = (app) =>
    scene.api.list(scene.ref(undefined, 'SavepointRestore'), { fieldSelector: `spec.jobReference.name=${app.name}` });
  /** Lets time pass, and waits for a pass of the policy after that. */
  async function later(policy, minutes) {
    clock.advance(minutes * MINUTE);
    await scene.api.patch(policy, { spec: { limit: Math.floor(clock.now() / MINUTE) } });
    return (await scene.untilReason(policy, 'Active')).status.jobs[0].outage;
  }
  async function failJob(app) {
    app.job.state = 'FAILED';
    await scene.api.patchStatus(app.manifest, { jobStatus: { state: 'FAILED' } });
  }

  test('acts after its delay and once per outage, even with two policies', async () => {
    const { app, policy } = await setUp({ autoRecover: { after: '10m' } });
    const second = await createPolicy(scene, { selector: policy.spec.selector, autoRecover: { after: '11m' } });
    const savepoint = await scene.take(app.name);
    await failJob(app);
    await untilEntry(policy, { outage: { since: expect.any(String) } });
    await later(policy, 9);
    expect(await restoresOf(app)).toEqual([]);

    await later(policy, 3);
    await later(second, 0);
    expect((await redeployFake(scene, app)).path).toBe(savepoint.status.path);
    await untilEntry(policy, { outage: { runningSince: expect.any(String) } });
    await scene.untilState((await restoresOf(app))[0], 'COMPLETED');
    await failJob(app);
    await scene.until(policy, ({ status }) => expect(status.jobs[0].outage.runningSince).toBeUndefined());
    await later(policy, 60);
    expect(await restoresOf(app)).toHaveLength(1);

    await scene.api.patchStatus(app.manifest, { jobStatus: { state: 'RUNNING' } });
    await untilEntry(policy, { outage: { runningSince: expect.any(String) } });
    expect(await later(policy, 11)).toBeUndefined();
  });

  const BY_POLICY = { annotations: { 'flinksavepoints.io/policy': 'gold' } };
  const NOT_FOUND = { error: errorText('Job Not Found') };
  const stays = (phase, status) => async (app) => {
    await app.enter(phase);
    if (status) await scene.api.patchStatus(app.manifest, status);
  };

  test.each([
    ['has finished', stays('finished'), false],
    ['is suspended', stays('suspended', NOT_FOUND), false],
    ['is being deployed', stays('deploying'), false],
    [
      'is loading its state, with the error of its slow start',
      (app) => ((app.job.state = 'CREATED'), setStatus(scene, app, 'CREATED', 'READY', NOT_FOUND)),
      false,
    ],
    [
      'FKO has yet to see, and Flink has',
      (app) => ((app.job.state = 'INITIALIZING'), setStatus(scene, app, 'RECONCILING', 'READY', NOT_FOUND)),
      false,
    ],
    ['Flink does not know', (app) => (app.flink.jobs.clear(), setStatus(scene, app, 'RECONCILING', 'READY')), true],
    [
      'has lost its cluster, with no error',
      (app) => (silence(app), setStatus(scene, app, 'RECONCILING', 'MISSING')),
      true,
    ],
    [
      'has a cluster that FKO may not create',
      (app) => (silence(app), setStatus(scene, app, 'RECONCILING', 'MISSING', { error: errorText('exceeded quota') })),
      false,
    ],
  ])('a job that %s', async (_, arrange, recovers) => {
    const app = await scene.fakeApplication({ labels: { tier: unique('tier') } });
    await arrange(app);
    const policy = await createPolicy(scene, {
      selector: { matchLabels: app.manifest.metadata.labels },
      autoRecover: { after: '1m' },
    });
    await untilEntry(policy, recovers ? { outage: expect.anything() } : { name: app.name });
    await later(policy, 60);
    expect(await restoresOf(app)).toHaveLength(Number(recovers));
  });

  test('counts on while FKO clears and sets its error, and then restores with no checkpoint to be found', async () => {
    const { app, policy } = await setUp({ autoRecover: { after: '10m' } });
    const savepoint = await scene.take(app.name);
    const revive = silence(app);
    const error = errorText('HA metadata not available to restore from last state.');
    await setStatus(scene, app, 'RECONCILING', 'MISSING', { error });
    const { outage } = (await untilEntry(policy, { outage: expect.anything() })).status.jobs[0];
    await scene.api.patchStatus(app.manifest, { error: null });
    expect(await later(policy, 6)).toEqual(outage);
    await later(policy, 6);
    expect((await redeployFake(scene, app, () => void revive())).path).toBe(savepoint.status.path);
    await scene.untilState((await restoresOf(app))[0], 'COMPLETED');
  });

  test("waits for a store that fails to list the job's checkpoints, but not for ever", async () => {
    const app = await scene.fakeApplication();
    const savepoint = await scene.take(app.name);
    await createStore(
      scene,
      { url: `file://${app.dir}/checkpoints`, file: { mountPath: '/no/such/mount' } },
      { reason: 'Unreachable' },
    );
    silence(app);
    await setStatus(scene, app, 'RECONCILING', 'MISSING');
    const request = await restore(
      scene,
      app,
      { latest: { includeCheckpoints: true } },
      { discardCurrentState: true },
      BY_POLICY,
    );
    await scene.untilReason(request, 'StoreUnreachable');
    clock.advance(4 * MINUTE);
    expect((await untilNonce(scene, app)).spec.job.initialSavepointPath).toBe(savepoint.status.path);
  });

  test('leaves a job alone that has come back before its restore begins', async () => {
    const app = await scene.fakeApplication();
    await scene.take(app.name);
    await scene.untilReason(
      await restore(scene, app, { latest: {} }, { discardCurrentState: true }, BY_POLICY),
      'JobRecovered',
    );
    expect(app.job.state).toBe('RUNNING');
  });
});

describe('a bad policy', () => {
  test.each([
    [{ schedule: { cron: '0 0 */6 * * ?' } }, 'with no seconds: \\"0 */6 * * ?\\"'],
    [{ schedule: { cron: '* * *' } }, 'must have five fields'],
    [{ schedule: { ...HOURLY, timeZone: 'UTC +1' } }, 'spec.schedule.timeZone'],
    [{ schedule: { ...HOURLY, jitter: '5' } }, 'spec.schedule.jitter'],
    [{ schedule: { ...HOURLY, blackouts: [{ ...HOURLY, duration: '0s' }] } }, 'must be more than zero'],
    [{ freshness: '1w' }, 'spec.freshness'],
    [{ retention: {} }, 'needs at least one of keepLast'],
    [{ retention: { keepLast: 0 } }, 'spec.retention.keepLast'],
    [{ selector: { matchExpressions: [{ key: 'tier', operator: 'In' }] } }, 'In and NotIn need values'],
    [{ selector: { matchExpressions: [{ key: 'tier', operator: 'Equals' }] } }, 'operator'],
    [{ template: { path: 'relative' } }, 'spec.template.path'],
  ])('%j is refused at apply', async (spec, cause) => {
    await expect(scene.api.create(policyManifest(scene, spec))).rejects.toThrow(cause);
  });

  test.each([
    [{ schedule: { cron: '61 * * * *' } }, 'InvalidSchedule', '"61 * * * *" is not valid'],
    [{ schedule: { ...HOURLY, timeZone: 'Europe/Atlantis' } }, 'InvalidSchedule', 'is not a time zone'],
    [{ selector: { matchLabels: { 'tier=gold': '' } } }, 'InvalidSelector', 'tier=gold'],
  ])('%j stalls alone', async (spec, reason, cause) => {
    const bad = await createPolicy(scene, { limit: 1, ...spec }, { reason });
    expect(condition(bad, 'Stalled').message).toContain(cause);
    const { app } = await setUp({ schedule: HOURLY });
    await untilWritten(app, 1);
    await scene.take(app.name);
  });
});

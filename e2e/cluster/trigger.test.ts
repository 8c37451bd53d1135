import { describe, expect, test } from '@jest/globals';
import { applyInPhase, sessionClusterManifest, sessionJobManifest } from '../bed/fko/index.ts';
import { eventually } from '../bed/wait.ts';
import { untilRunNoted } from '../support/fake-jobs.ts';
import { condition } from '../support/kstatus.ts';
import { savepointsOnDisk, unique, useScene } from '../support/scene.ts';

const scene = useScene();
const triggered = (job, count = 1) => eventually(() => expect(job.triggers).toHaveLength(count));
const NOT_RUNNING = 'CheckpointException: Not all required tasks are currently running.';

describe('a request', () => {
  test('ends COMPLETED with its record, label and event', async () => {
    const { name, job, dir } = await scene.fakeApplication();
    const savepoint = await scene.take(name, { formatType: 'NATIVE' }, { generateName: 'nightly-' });
    const { metadata, status } = savepoint;

    expect(savepointsOnDisk(dir)).toEqual([status.path]);
    expect(status.path).toContain(`${dir}/savepoints/${metadata.name}-${status.triggerId.slice(0, 8)}/savepoint-`);
    expect(status).toMatchObject({ source: 'MANUAL', type: 'Intermediate', jobId: job.id, flinkVersion: '1.20.0' });
    expect(Date.parse(status.resultTimestamp)).toBeGreaterThanOrEqual(Date.parse(status.triggerTimestamp));
    expect(job.triggers[0].formatType).toBe('NATIVE');
    expect(metadata.labels).toEqual({ 'flinksavepoints.io/source': 'MANUAL' });
    expect(metadata.ownerReferences).toBeUndefined();
    // The operator may hear of the savepoint before it hears of the job.
    const reasons = async () =>
      (await scene.events(savepoint)).map(({ reason }) => reason).filter((reason) => !/^JobNot/.test(reason));
    await eventually(async () => expect(await reasons()).toEqual(['Completed']));
  });

  test('works with the longest name', async () => {
    const { name, dir } = await scene.fakeApplication();
    const { status } = await scene.take(name, {}, { name: 'a'.repeat(253) });
    expect(savepointsOnDisk(dir)).toEqual([status.path]);
  });

  test('leaves Flink alone once it is final', async () => {
    const first = await scene.fakeApplication();
    const savepoint = await scene.take(first.name);
    await untilRunNoted(scene, first);
    const requests = first.flink.requests.length;
    await scene.annotate(savepoint, 'note', 'changed');
    await scene.api.patchStatus(first.manifest, { jobStatus: { updateTime: '1' } });
    await scene.take((await scene.fakeApplication()).name);
    expect(first.flink.requests).toHaveLength(requests);
  });
});

describe('the directory', () => {
  test.each([
    ['the current key', { 'execution.checkpointing.savepoint-dir': 's3a://b/dir' }],
    ['a nested key', { execution: { 'checkpointing.savepoint-dir': 's3a://b/dir/' } }],
    ['the old key', { state: { savepoints: { dir: 's3a://b/dir' } } }],
  ])('comes from %s', async (_, configuration) => {
    const { name } = await scene.fakeApplication({ dir: undefined, configuration });
    expect((await scene.take(name)).status.path).toMatch(/^s3a:\/\/b\/dir\/sp-/);
  });

  test('comes from spec.path first', async () => {
    const { name } = await scene.fakeApplication();
    expect((await scene.take(name, { path: 'gs://mine/a b#c' })).status.path).toMatch(/^gs:\/\/mine\/a b#c\/sp-/);
  });

  test("comes from the cluster's defaults last, and without those the request fails", async () => {
    const { name, flink, job } = await scene.fakeApplication({ dir: undefined });
    const failed = await scene.untilReason(await scene.request(name), 'NoDirectory');
    expect(failed.status).toMatchObject({ state: 'FAILED', error: expect.stringContaining('spec.path') });
    expect(job.triggers).toEqual([]);

    flink.configuration['state.savepoints.dir'] = 's3://defaults';
    expect((await scene.take(name)).status.path).toMatch(/^s3:\/\/defaults\/sp-/);
  });

  test("of a session job is its own, else its cluster's", async () => {
    const { flink, job } = await scene.fakeApplication({ phase: null });
    const [namespace, pool] = [scene.namespace, unique('pool')];
    const configuration = { 'execution.checkpointing.savepoint-dir': 's3://pool' };
    await applyInPhase(
      scene.api,
      sessionClusterManifest({ name: pool, namespace, port: flink.port, configuration }),
      'running',
    );
    const take = async (own) => {
      const manifest = sessionJobManifest({ name: unique('job'), namespace, deploymentName: pool, configuration: own });
      await applyInPhase(scene.api, manifest, 'running', { jobId: job.id });
      return (await scene.take({ kind: 'FlinkSessionJob', name: manifest.metadata.name })).status.path;
    };
    expect(await take(undefined)).toMatch(/^s3:\/\/pool\//);
    expect(await take({ 'state.savepoints.dir': 's3://own' })).toMatch(/^s3:\/\/own\//);

    expect((await scene.untilReason(await scene.request(pool), 'NotAJob')).status.state).toBe('FAILED');
  });
});

test('the port comes from the Service when the spec has none', async () => {
  const { name, flink } = await scene.fakeApplication({ port: undefined });
  const spec = { clusterIP: 'None', ports: [{ name: 'rest', port: flink.port }] };
  await scene.api.create({
    apiVersion: 'v1',
    kind: 'Service',
    metadata: { name: `${name}-rest`, namespace: scene.namespace },
    spec,
  });
  expect((await scene.take(name)).status.path).toBeDefined();
});

describe('the job', () => {
  test('is waited for until it exists and runs, with no failure counted', async () => {
    const { name, flink, enter } = await scene.fakeApplication({ phase: null });
    const savepoint = await scene.request(name, { backoffLimit: 0 });
    expect((await scene.untilReason(savepoint, 'JobNotFound')).status.state).toBe('TRIGGER_PENDING');
    await enter('deploying');
    await scene.untilReason(savepoint, 'JobNotRunning');
    await enter('suspended');
    await scene.untilReason(savepoint, 'JobSuspended');
    await enter('upgrading');
    await scene.untilReason(savepoint, 'JobNotRunning');
    expect(flink.requests).toEqual([]);
    await enter('running');
    expect((await scene.untilState(savepoint, 'COMPLETED')).status.failures).toBeUndefined();
  });

  test('is waited for while Flink, unlike FKO, says that it does not run', async () => {
    const { name, job } = await scene.fakeApplication();
    job.state = 'RESTARTING';
    const savepoint = await scene.untilReason(await scene.request(name), 'JobNotRunning');
    expect(job.triggers).toEqual([]);
    job.state = 'RUNNING';
    await scene.untilState(savepoint, 'COMPLETED');
  });

  test.each(['finished', 'failed'])('having %s abandons the request', async (phase) => {
    const { name, enter } = await scene.fakeApplication({ phase: 'deploying' });
    const savepoint = await scene.untilReason(await scene.request(name), 'JobNotRunning');
    await enter(phase);
    expect((await scene.untilReason(savepoint, 'JobEnded')).status.state).toBe('ABANDONED');
  });

  test('being deleted abandons the request', async () => {
    const { name, manifest } = await scene.fakeApplication({ phase: 'deploying' });
    const savepoint = await scene.untilReason(await scene.request(name), 'JobNotRunning');
    await scene.annotate(manifest, 'on-delete', 'keep');
    await scene.api.delete(manifest);
    expect((await scene.untilReason(savepoint, 'JobDeleted')).status.state).toBe('ABANDONED');
  });

  test('ending after the write still leaves a COMPLETED record', async () => {
    const { name, job, enter } = await scene.fakeApplication();
    job.hold();
    const savepoint = await scene.request(name);
    await triggered(job);
    await enter('finished');
    const path = job.triggers[0].complete();
    expect((await scene.untilState(savepoint, 'COMPLETED')).status.path).toBe(path);
  });
});

describe('a failure that may pass', () => {
  test('is retried under a new trigger id and directory', async () => {
    const { name, job } = await scene.fakeApplication();
    job.onTrigger = (trigger) => (job.triggers.length === 1 ? trigger.fail(NOT_RUNNING) : trigger.complete());
    const { status } = await scene.take(name);
    expect(status).toMatchObject({ failures: 1, path: job.written[0], triggerId: job.triggers[1].id });
    expect(status.error).toBeUndefined();
    expect(job.triggers[1].directory).not.toBe(job.triggers[0].directory);
  });

  test.each([0, 1])('is retried backoffLimit=%i times', async (backoffLimit) => {
    const { name, job } = await scene.fakeApplication();
    job.onTrigger = (trigger) => trigger.fail(NOT_RUNNING);
    const savepoint = await scene.untilState(await scene.request(name, { backoffLimit }), 'FAILED');
    expect(savepoint.status.failures).toBe(backoffLimit + 1);
    expect(job.triggers).toHaveLength(backoffLimit + 1);
    expect(condition(savepoint, 'Stalled').message).toMatch(/backoffLimit.*Not all required tasks/);
  });

  test('is not retried if it restarted the job, but is if something else did', async () => {
    const { name, job } = await scene.fakeApplication();
    const causes = [
      'Exception: TaskManager with id 7 is no longer reachable',
      'FlinkRuntimeException: Exceeded checkpoint tolerable failure threshold.',
    ];
    job.onTrigger = (trigger) => {
      job.exceptions.unshift({ stacktrace: causes.shift(), timestamp: Date.now() });
      trigger.fail(
        'CheckpointException: Asynchronous task checkpoint failed.\nCaused by: java.io.IOException: Disk is full',
      );
    };
    const { status } = await scene.untilReason(await scene.request(name), 'JobRestarted');
    expect(status).toMatchObject({ state: 'FAILED', failures: 2, error: expect.stringContaining('Disk is full') });
    expect(job.triggers).toHaveLength(2);
  });
});

describe('savepoints of one job', () => {
  test("go one at a time: a restore's first, then the oldest", async () => {
    const { name, job } = await scene.fakeApplication();
    job.hold();
    const first = await scene.request(name, {}, { name: `${name}-0` });
    await triggered(job);
    const waiting = [
      await scene.request(name, {}, { name: `${name}-1` }),
      await scene.request(name, {}, { name: `${name}-2` }),
      await scene.request(name, {}, { name: `${name}-3`, labels: { 'flinksavepoints.io/source': 'RESTORE' } }),
    ];
    for (const savepoint of waiting) await scene.untilReason(savepoint, 'Queued');

    for (const [index, savepoint] of [first, waiting[2], waiting[0], waiting[1]].entries()) {
      await triggered(job, index + 1);
      const path = job.triggers[index].complete();
      expect((await scene.untilState(savepoint, 'COMPLETED')).status.path).toBe(path);
    }
  });

  test('never overlap when they arrive together', async () => {
    const { name, job } = await scene.fakeApplication();
    let overlaps = 0;
    job.onTrigger = (trigger) => {
      if (job.triggers.length - job.written.length > 1) overlaps++;
      setTimeout(trigger.complete, 30);
    };
    await Promise.all(Array.from({ length: 12 }, () => scene.take(name)));
    expect({ overlaps, written: job.written.length }).toEqual({ overlaps: 0, written: 12 });
  });

  test('do not wait for one that is backing off', async () => {
    const { name, job } = await scene.fakeApplication();
    job.onTrigger = (trigger) =>
      trigger.directory.includes('unlucky') ? trigger.fail(NOT_RUNNING) : trigger.complete();
    const unlucky = await scene.untilReason(await scene.request(name, { path: 's3://unlucky' }), 'BackingOff');
    await scene.take(name);
    await scene.annotate(unlucky, 'abandon', 'true');
    await scene.untilState(unlucky, 'ABANDONED');
  });
});

test('a savepoint that Flink finishes after it was abandoned is still recorded', async () => {
  const { name, job } = await scene.fakeApplication();
  job.hold();
  const savepoint = await scene.request(name);
  await triggered(job);
  await scene.annotate(savepoint, 'abandon', 'true');
  await scene.untilState(savepoint, 'ABANDONED');
  const path = job.triggers[0].complete();
  await scene.until(savepoint, ({ status }) => expect(status).toMatchObject({ state: 'ABANDONED', path }));
});

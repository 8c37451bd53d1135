import { Readable } from 'node:stream';
import { describe, expect, test } from '@jest/globals';
import { FakeFlink } from '../bed/fake-flink.ts';
import { eventually } from '../bed/wait.ts';
import { condition } from '../support/kstatus.ts';
import { useScene } from '../support/scene.ts';

// Far longer than any wait here: a test passes only if the hanging requests hold nothing up.
const scene = useScene({ operator: { args: ['--flink-timeout=10m'] } });

async function inFlight(spec) {
  const application = await scene.fakeApplication();
  application.job.hold();
  const savepoint = await scene.request(application.name, spec);
  await eventually(() => expect(application.job.triggers).toHaveLength(1));
  return { ...application, savepoint, trigger: application.job.triggers[0] };
}

describe('a result that Flink no longer has', () => {
  test('is found in the statistics, even after many checkpoints', async () => {
    const { job, savepoint, trigger } = await inFlight();
    const path = trigger.complete();
    job.expireResults();
    for (let count = 0; count < 20; count++) job.checkpoint();
    expect((await scene.untilState(savepoint, 'COMPLETED')).status.path).toBe(path);
    expect(job.written).toEqual([path]);
  });

  test('counts as a failure if the statistics show one', async () => {
    const { job, savepoint, trigger } = await inFlight({ backoffLimit: 0 });
    trigger.fail('Checkpoint expired before completing.');
    job.expireResults();
    expect((await scene.untilReason(savepoint, 'SavepointExpired')).status.state).toBe('FAILED');
    expect(job.triggers).toHaveLength(1);
  });

  test('is not asked for again after a JobManager restart, and the record says where it may be', async () => {
    const { job, savepoint, trigger } = await inFlight();
    trigger.complete();
    job.restartJobManager();
    const { status } = await scene.untilReason(savepoint, 'ResultLost');
    expect(status).toMatchObject({ state: 'FAILED', attempt: { outcome: 'Unknown', directory: trigger.directory } });
    expect(status.error).toContain(trigger.directory);
    expect(job.triggers).toHaveLength(1);
  });

  test('is abandoned if the job has been replaced', async () => {
    const { flink, job, savepoint, enter } = await inFlight();
    flink.jobs.delete(job.id);
    const successor = flink.addJob();
    await enter('running', { jobId: successor.id });
    expect((await scene.untilReason(savepoint, 'JobEnded')).status.state).toBe('ABANDONED');
    expect(successor.triggers).toEqual([]);
  });
});

describe('a trigger request', () => {
  test.each([
    ['that never arrives', ({ response }) => response.destroy()],
    ['whose reply is lost', ({ response, serve }) => (response.destroy(), serve())],
  ])('%s gives one savepoint and no failure', async (_, fault) => {
    const { name, flink, job } = await scene.fakeApplication();
    flink.intercept = (request) => {
      if (request.method !== 'POST') return request.serve();
      flink.intercept = undefined;
      fault(request);
    };
    const { status } = await scene.take(name, { backoffLimit: 0 });
    expect(job.written).toEqual([status.path]);
  });

  test('that Flink keeps refusing counts as a failure', async () => {
    const { name, flink } = await scene.fakeApplication();
    flink.intercept = ({ method, response, serve }) =>
      method === 'POST' ? response.writeHead(500).end('{"errors":["Internal server error."]}') : serve();
    const { status } = await scene.untilReason(await scene.request(name, { backoffLimit: 0 }), 'TriggerRefused');
    expect(status).toMatchObject({ state: 'FAILED', error: expect.stringContaining('Internal server error') });
  });
});

test('a JobManager that is away for a while costs nothing', async () => {
  const { flink, savepoint, trigger } = await inFlight({ backoffLimit: 0 });
  flink.stop();
  expect((await scene.untilReason(savepoint, 'JobManagerUnreachable')).status.state).toBe('IN_PROGRESS');
  const path = trigger.complete();
  await flink.start();
  expect((await scene.untilState(savepoint, 'COMPLETED')).status.path).toBe(path);
});

describe('a JobManager that misbehaves', () => {
  function* endless() {
    for (;;) yield Buffer.alloc(1 << 20, ' ');
  }

  test.each([
    ['garbage', ({ response }) => response.end('<html>\u001b[2J internal page'), 'not one of Flink'],
    ['JSON of another shape', ({ response }) => response.end('{"state":7}'), 'not one of Flink'],
    ["a proxy's 404", ({ response }) => response.writeHead(404).end('no route'), 'not one of Flink'],
    ['an endless body', ({ response }) => Readable.from(endless()).pipe(response), 'larger than 8 MiB'],
  ])('with %s is reported, and other jobs go on', async (_, fault, cause) => {
    const { flink, savepoint, trigger, job } = await inFlight();
    flink.intercept = fault;
    const waiting = await scene.until(savepoint, (object) =>
      expect(condition(object, 'Ready').message).toContain(cause),
    );
    expect(JSON.stringify(waiting.status)).not.toContain('internal page');
    await scene.take((await scene.fakeApplication()).name);

    flink.intercept = undefined;
    const path = trigger.complete();
    expect((await scene.untilState(savepoint, 'COMPLETED')).status.path).toBe(path);
    expect(job.triggers).toHaveLength(1);
  });

  test('by hanging, 40 of them at once, holds up no other job', async () => {
    const hanging = await Promise.all(Array.from({ length: 40 }, () => scene.fakeApplication()));
    for (const { name, flink } of hanging) {
      flink.intercept = () => undefined;
      await scene.request(name);
    }
    await eventually(() =>
      expect(hanging.filter(({ flink }) => !flink.requests.some((line) => line.includes('/jobs/')))).toEqual([]),
    );
    expect((await scene.take((await scene.fakeApplication()).name)).status.path).toBeDefined();
    for (const { enter } of hanging) await enter('finished');
  });

  test('with a redirect is not followed', async () => {
    const elsewhere = scene.temporary(await new FakeFlink().start());
    const { name, flink } = await scene.fakeApplication();
    flink.intercept = ({ path, response }) =>
      response.writeHead(307, { location: `http://127.0.0.1:${elsewhere.port}${path}` }).end();
    await scene.untilReason(await scene.request(name), 'JobManagerUnreachable');
    expect(elsewhere.requests).toEqual([]);
  });
});

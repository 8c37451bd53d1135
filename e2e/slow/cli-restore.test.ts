import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { describe, expect, test } from '@jest/globals';
import { ROOT } from '../bed/operator.ts';
import { mustRun } from '../bed/process.ts';
import { eventually } from '../bed/wait.ts';
import { byName, redeployFake, restore, untilNonce } from '../support/restores.ts';
import { unique, useScene } from '../support/scene.ts';

const scene = useScene();
const nameOf = ({ metadata }) => metadata.name;
const restoresOf = ({ name }, place = scene) =>
  place.api.list(place.ref(undefined, 'SavepointRestore'), { fieldSelector: `spec.jobReference.name=${name}` });

async function savedApplication(place = scene) {
  const app = await place.fakeApplication();
  return { app, savepoint: await place.take(app.name) };
}

async function expectUntouched(app) {
  expect(await restoresOf(app)).toEqual([]);
  expect((await scene.api.get(app.manifest)).metadata.generation).toBe(1);
  expect(app.job.state).toBe('RUNNING');
}

/** The command, left running so that a test can answer or interrupt it. */
function start(args) {
  const cluster = ['-n', scene.namespace, '--kubeconfig', scene.plane.kubeconfig];
  const child = spawn(process.execPath, [`${ROOT}/dist/savepointctl.js`, 'restore', ...args, ...cluster]);
  scene.temporary({ stop: () => child.kill('SIGKILL') });
  let stderr = '';
  child.stderr.on('data', (chunk) => (stderr += chunk));
  const untilSaid = (text) => eventually(() => expect(stderr).toContain(text));
  return { child, untilSaid, exit: once(child, 'exit') };
}

describe('restore', () => {
  test.each([
    [[]],
    [['--latest', '--none']],
    [['--savepoint', 'a', '--uid', 'b']],
    [['--savepoint', '']],
    [['--path', 'relative/path']],
    [['--none', '--max-age', '1h']],
    [['--latest', '--of-job', '']],
    [['--latest', '--step-timeout', '0']],
    [['--latest', '--not-after', 'tomorrow']],
    [['--latest', '--safety-savepoint', 'maybe']],
  ])('with %j is wrong usage', async (args) => {
    expect((await scene.ctl(['restore', 'orders', '--yes', ...args])).code).toBe(2);
  });

  test('of a job that does not exist is an error', async () => {
    expect(await scene.ctl(['restore', 'nobody', '--latest', '--yes'])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('There is no Flink job "nobody"'),
    });
  });

  test('prints the checks, follows the steps, and leaves one record', async () => {
    const { app, savepoint } = await savedApplication();
    const name = unique('undo');
    const args = ['restore', app.name, '--savepoint', nameOf(savepoint), '--name', name];
    const [{ code, stdout, stderr }, { job, path }] = await Promise.all([
      scene.ctl(args, { input: 'y\n' }),
      redeployFake(scene, app),
    ]);
    expect({ code, stdout, path }).toEqual({
      code: 0,
      stdout: `Flink runs job ${job.id}, restored from ${savepoint.status.path}.\n`,
      path: savepoint.status.path,
    });
    expect(stderr).toMatch(/Source +Passed.*\[y\/N\].*s {2}COMPLETED\n.*from before is in Savepoint undo-/s);
    expect((await restoresOf(app)).map(nameOf)).toEqual([name]);
    expect(await scene.ctl(args)).toMatchObject({ code: 1, stderr: expect.stringContaining('another --name') });
  });

  test('--dry-run resolves every source, and touches nothing', async () => {
    const { app, savepoint } = await savedApplication();
    const other = await savedApplication();
    const detached = await scene.detached({ path: `s3://elsewhere/${unique('savepoint')}` });
    const { path } = savepoint.status;
    for (const [args, expected] of [
      [['--savepoint', `savepoint.flinksavepoints.io/${nameOf(savepoint)}`], path],
      [['--detached', nameOf(detached)], detached.spec.path],
      [['--uid', savepoint.metadata.uid], path],
      [['--path', `${path}/_metadata`], path],
      [['--latest', '--max-age', '1d', '--include-checkpoints'], path],
      [['--latest', '--of-job', other.app.name], other.savepoint.status.path],
      [['--none'], undefined],
    ]) {
      const { code, stdout, stderr } = await scene.ctl(['restore', app.name, '--dry-run', '-o', 'json', ...args]);
      expect({ code, stderr }).toMatchObject({ code: 0 });
      expect(JSON.parse(stdout).status.path).toBe(expected);
    }
    expect((await scene.ctl(['restore', app.name, '--latest', '--dry-run'])).stdout).toMatch(/^CHECK.*\nSource +Pass/);
    await expectUntouched(app);
  });

  describe('of a statement from its checkpoint', () => {
    async function failedStatement() {
      const app = await scene.fakeApplication({ labels: { 'flinksavepoints.io/workload': 'statement' } });
      app.job.state = 'FAILED';
      const failAt = async (number) => {
        const path = `file:${app.dir}/checkpoints/${app.job.id}/chk-${number}`;
        await app.enter('failed', { upgradeSavepointPath: path });
        return path;
      };
      return { app, failAt, checkpoint: await failAt(500), args: [app.name, '--latest', '--include-checkpoints'] };
    }

    test('is not turned into a path, which a statement refuses', async () => {
      const { app, checkpoint, args } = await failedStatement();
      const [{ code, stderr }, { path }] = await Promise.all([
        scene.ctl(['restore', ...args], { input: 'y\n' }),
        redeployFake(scene, app),
      ]);
      expect({ code, stderr, path }).toMatchObject({ code: 0, path: checkpoint });
    });

    test('is called off if the latest changes while the question stands', async () => {
      const { app, failAt, checkpoint, args } = await failedStatement();
      const { child, untilSaid, exit } = start(args);
      await untilSaid('[y/N]');
      await failAt(501);
      child.stdin.end('y\n');
      expect(await exit).toEqual([1, null]);
      await untilSaid(`no longer ${checkpoint}`);
      expect(await restoresOf(app)).toEqual([]);
    });
  });

  test('touches nothing after a failed check, or without a yes', async () => {
    const { app } = await savedApplication();
    expect(await scene.ctl(['restore', app.name, '--latest', '--max-age', '1ms', '--yes'])).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/Source +Failed.*error: .*maxAge is 1ms/s),
    });
    expect(await scene.ctl(['restore', app.name, '--none'], { input: '' })).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/with empty state\? .*Nothing was changed/s),
    });
    await expectUntouched(app);
  });

  test('removes its dry run when it is interrupted or runs out of time', async () => {
    const { app } = await savedApplication();
    // The checks wait for a JobManager that does not answer.
    app.flink.stop();
    const { child, untilSaid, exit } = start([app.name, '--latest', '--yes']);
    await untilSaid('PENDING');
    expect(await restoresOf(app)).toHaveLength(1);
    child.kill('SIGINT');
    expect(await exit).toEqual([null, 'SIGINT']);
    await expectUntouched(app);

    expect(await scene.ctl(['restore', app.name, '--latest', '--yes', '--timeout', '200ms'])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('The checks are not finished'),
    });
    await expectUntouched(app);
  });

  test('uses the savepoint that it showed, although a newer one appears while it asks', async () => {
    const { app, savepoint } = await savedApplication();
    const { child, untilSaid, exit } = start([app.name, '--latest']);
    await untilSaid(`from Savepoint ${nameOf(savepoint)}? [y/N]`);
    await scene.take(app.name);
    child.stdin.end('y\n');
    expect((await redeployFake(scene, app)).path).toBe(savepoint.status.path);
    expect(await exit).toEqual([0, null]);
  });

  test('--no-wait returns the restore, with every option in its spec', async () => {
    const { app, savepoint } = await savedApplication();
    const options = `--latest --allow-non-restored-state --safety-savepoint if-running --on-failure leave
      --override-gitops --not-after 2999-01-01T00:00:00Z --step-timeout 1h30m
      --stable-for 300ms --discard-current-state --yes --no-wait -o json`;
    const created = JSON.parse((await scene.ctl(['restore', app.name, ...options.split(/\s+/)])).stdout);
    expect(created.spec).toEqual({
      jobReference: { kind: 'FlinkDeployment', name: app.name },
      from: { uid: savepoint.metadata.uid },
      allowNonRestoredState: true,
      safetySavepoint: 'IfRunning',
      onFailure: 'Leave',
      overrideGitOps: true,
      rollbackPaimon: false,
      notAfter: '2999-01-01T00:00:00Z',
      timeout: '1h30m',
      stableFor: '300ms',
      discardCurrentState: true,
      dryRun: false,
    });
    await redeployFake(scene, app);
    await scene.untilState(created, 'COMPLETED');
  });

  test("exits 1 with Flink's cause when the job does not start", async () => {
    const { app } = await savedApplication();
    const command = scene.ctl(['restore', app.name, '--latest', '--yes']);
    await redeployFake(scene, app, (job) => {
      job.state = 'FAILED';
      job.exceptions = [{ stacktrace: 'java.io.IOException: the disk is gone', timestamp: Date.now() }];
    });
    await redeployFake(scene, app);
    expect(await command).toMatchObject({
      code: 1,
      stdout: '',
      stderr: expect.stringMatching(/error: .* is FAILED\..*the disk is gone.*back on the safety savepoint/),
    });
  });
});

test('release frees restores, removes the webhook, and says how to finish by hand', async () => {
  // A control plane of its own, since this takes the admission rules away.
  const place = await scene.neighbour({ controlPlane: {} });
  const [stopped, stopping, emptied] = await Promise.all([1, 2, 3].map(() => savedApplication(place)));
  const restores = [];
  for (const { app, savepoint } of [stopped, stopping]) {
    app.job.hold();
    restores.push(await restore(place, app, byName(savepoint)));
    await eventually(() => expect(app.job.triggers).toHaveLength(2));
  }
  restores.push(await restore(place, emptied.app, { none: {} }));
  await untilNonce(place, emptied.app);
  await place.operator.stop();

  // As if the operator had ended right after it recorded the safety savepoint.
  const path = stopped.app.job.triggers[1].complete("s3://bucket/it's/savepoint-1");
  const safety = await place.api.get(place.ref((await place.api.get(restores[0])).status.safetySavepointName));
  await place.api.replaceStatus(safety, { ...safety.status, state: 'COMPLETED', path });
  const webhooks = { apiVersion: 'admissionregistration.k8s.io/v1', kind: 'MutatingWebhookConfiguration' };
  const labels = { 'app.kubernetes.io/name': 'flink-savepoint-operator' };
  await place.api.create({ ...webhooks, metadata: { name: 'ours', labels } });
  await place.api.create({ ...webhooks, metadata: { name: 'theirs' } });

  const { code, stderr } = await place.ctl(['release', '--yes']);
  expect({ code, stderr }).toMatchObject({ code: 0 });
  expect((await place.api.list(webhooks)).map(nameOf)).toEqual(['theirs']);
  expect(stderr).toContain(`leaves FlinkDeployment ${stopped.app.name} in namespace ${place.namespace} stopped`);
  expect(stderr).toContain(`asked to stop FlinkDeployment ${stopping.app.name}`);
  expect(stderr).toContain(`redeploying FlinkDeployment ${emptied.app.name}`);

  const follow = async (advice) => {
    const line = stderr.split('\n').find((each) => each.startsWith('  kubectl') && each.includes(advice));
    const words = await mustRun('sh', ['-c', `printf '%s\\n' ${line}`]);
    expect(await place.plane.kubectl(words.trim().split('\n').slice(1))).toMatchObject({ code: 0 });
  };
  await follow(`patch flinkdeployment ${stopped.app.name}`);
  expect((await redeployFake(place, stopped.app)).path).toBe(path);
  await follow(`patch flinkdeployment ${emptied.app.name}`);
  expect((await place.api.get(emptied.app.manifest)).spec.job.upgradeMode).toBe('savepoint');
  for (const each of restores) {
    expect((await place.api.get(each)).metadata.finalizers ?? []).toEqual([]);
    await follow(`delete savepointrestore ${nameOf(each)}`);
    await place.untilGone(each);
  }
}, 120_000);

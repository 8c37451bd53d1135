import { describe, expect, test } from '@jest/globals';
import { eventually } from '../bed/wait.ts';
import { refuseJobWrites } from '../support/admission.ts';
import { condition } from '../support/kstatus.ts';
import { isOnDisk, unique, useScene } from '../support/scene.ts';
import { createStore, untilCondition } from '../support/stores.ts';

const scene = useScene();
const GUARD = 'flinksavepoints.io/has-savepoints';
const STATEMENT = { 'flinksavepoints.io/workload': 'statement' };
const detachedRef = (name) => scene.ref(name, 'DetachedSavepoint');
const untilGuarded = (job, guarded = true) =>
  eventually(async () => expect(((await scene.api.get(job)).metadata.finalizers ?? []).includes(GUARD)).toBe(guarded));

async function guarded(options) {
  const application = await scene.fakeApplication(options);
  await createStore(scene, { url: `file://${application.dir}` });
  const savepoint = await scene.take(application.name);
  await untilGuarded(application.manifest);
  return { ...application, savepoint };
}

describe('the guard', () => {
  const otherPhases = {
    'never-deployed': async ({ manifest }) => {
      await scene.annotate(manifest, 'on-delete', 'keep');
      await scene.remove(manifest);
      expect((await scene.api.apply(manifest)).status).toBeUndefined();
      await untilGuarded(manifest);
    },
    'crash-looping': ({ manifest }) => scene.api.patchStatus(manifest, { jobStatus: { state: 'RESTARTING' } }),
  };

  test.each(['running', 'finished', 'failed', 'suspended', 'deploying', ...Object.keys(otherPhases)])(
    "refuses to delete a %s job, and the refusal's own command clears the way",
    async (phase) => {
      const { name, manifest, enter, savepoint } = await guarded();
      await (otherPhases[phase]?.({ manifest }) ?? enter(phase));
      const { code, stderr } = await scene.kubectl(['delete', 'flinkdeployment', name]);
      expect({ code, stderr }).toEqual({
        code: 1,
        stderr: expect.stringMatching(/savepointctl list.*savepointctl detach.*on-delete=keep/),
      });

      const [, command] = /"savepointctl (delete [^"]+)"/.exec(stderr);
      expect(await scene.ctl(command.split(' '), { input: 'y\n' })).toMatchObject({ code: 0 });
      await untilGuarded(manifest, false);
      await scene.remove(manifest);
      expect(isOnDisk(savepoint)).toBe(false);
    },
  );

  test('does not hold a job whose savepoints have no data', async () => {
    const { name, manifest } = await scene.fakeApplication({ dir: undefined });
    await scene.untilState(await scene.request(name), 'FAILED');
    await scene.remove(manifest);
  });

  test("leaves others' finalizers alone, and takes a misspelt mode for block", async () => {
    const { manifest, savepoint } = await guarded({ annotations: { 'flinksavepoints.io/on-delete': 'Keep' } });
    await scene.api.patch(manifest, { metadata: { finalizers: [GUARD, 'example.com/other'] } });
    await expect(scene.api.delete(manifest)).rejects.toThrow('has savepoints');
    await scene.remove(savepoint);
    await eventually(async () =>
      expect((await scene.api.get(manifest)).metadata.finalizers).toEqual(['example.com/other']),
    );
  });

  test('lets a blue/green child go', async () => {
    const { manifest, savepoint } = await guarded();
    const owner = {
      apiVersion: 'flink.apache.org/v1beta1',
      kind: 'FlinkBlueGreenDeployment',
      name: 'x',
      uid: savepoint.metadata.uid,
    };
    await scene.api.patch(manifest, { metadata: { ownerReferences: [owner] } });
    await scene.remove(manifest);
    expect(isOnDisk(await scene.api.get(savepoint))).toBe(true);
  });
});

describe('on-delete', () => {
  const deleteUnder = async (mode, manifest) => {
    await scene.annotate(manifest, 'on-delete', mode);
    await scene.remove(manifest);
  };

  test('keep leaves the records attached to the name, to guard its next bearer', async () => {
    const { manifest, savepoint, enter } = await guarded();
    await deleteUnder('keep', manifest);
    expect(isOnDisk(await scene.api.get(savepoint))).toBe(true);
    await enter('deploying');
    await untilGuarded(manifest);
  });

  test('detach hands each over', async () => {
    const { manifest, savepoint } = await guarded();
    await deleteUnder('detach', manifest);
    await scene.untilGone(savepoint);
    expect(isOnDisk(await scene.untilState(detachedRef(savepoint.metadata.name), 'COMPLETED'))).toBe(true);
  });

  test("detach keeps a statement's", async () => {
    const { manifest, savepoint } = await guarded({ labels: STATEMENT });
    await deleteUnder('detach', manifest);
    await scene.annotate(savepoint, 'detach', 'true');
    await untilCondition(scene, savepoint, 'Detached', { status: 'False', reason: 'Statement' });
    expect(await scene.api.get(detachedRef(savepoint.metadata.name))).toBeUndefined();
  });

  test('delete deletes what is not pinned, even what the job would have resumed from', async () => {
    const { name, manifest, savepoint, enter } = await guarded();
    const pinned = await scene.take(name, { pinned: true });
    await enter('suspended', { upgradeSavepointPath: savepoint.status.path });
    await deleteUnder('delete', manifest);
    await scene.untilGone(savepoint);
    expect([isOnDisk(savepoint), isOnDisk(await scene.api.get(pinned))]).toEqual([false, true]);
  });

  test('delete does not make the job wait for data that cannot be deleted', async () => {
    const { name, manifest, flink } = await scene.fakeApplication();
    const savepoint = await scene.take(name);
    await untilGuarded(manifest);
    flink.stop();
    await deleteUnder('delete', manifest);
    expect(isOnDisk(await scene.untilReason(savepoint, 'NoStore'))).toBe(true);
  });
});

describe('detaching', () => {
  test('keeps the origin and the data, even of a pinned one, and takes no GitOps mark along', async () => {
    const { name, manifest, savepoint } = await guarded();
    await scene.api.patch(savepoint, {
      metadata: { labels: { 'app.kubernetes.io/instance': 'apps' } },
      spec: { pinned: true, deletionPolicy: 'Delete' },
    });
    const newName = unique('kept');
    await scene.annotate(savepoint, 'detach', newName);
    await scene.untilGone(savepoint);

    const { metadata, spec, status } = await untilCondition(scene, detachedRef(newName), 'Verified', {
      status: 'True',
    });
    expect(metadata.labels).toBeUndefined();
    expect(spec).toEqual({ path: savepoint.status.path, namespaces: [scene.namespace], deletionPolicy: 'Retain' });
    expect(status.triggerTimestamp).toBe(savepoint.status.triggerTimestamp);
    const { uid, name: oldName } = savepoint.metadata;
    expect(status.origin).toEqual({
      namespace: scene.namespace,
      job: { kind: 'FlinkDeployment', name },
      name: oldName,
      uid,
    });
    await untilGuarded(manifest, false);
  });

  test.each([false, true])('wins over a delete that follows at once (refused before: %s)', async (refused) => {
    const { savepoint } = await guarded();
    if (refused) {
      const other = await scene.detached({ path: 's3://elsewhere/savepoint' });
      await scene.annotate(savepoint, 'detach', other.metadata.name);
      await untilCondition(scene, savepoint, 'Detached', { reason: 'NameTaken' });
    }
    process.kill(scene.operator.pid, 'SIGSTOP');
    await scene.annotate(savepoint, 'detach', 'true');
    await scene.api.delete(savepoint).finally(() => process.kill(scene.operator.pid, 'SIGCONT'));
    await scene.untilGone(savepoint);
    expect(isOnDisk(await scene.untilState(detachedRef(savepoint.metadata.name), 'COMPLETED'))).toBe(true);
  });

  test('to a name that another path has changes nothing and says so', async () => {
    const { savepoint } = await guarded();
    const other = await scene.detached({ path: 's3://elsewhere/savepoint' });
    await scene.annotate(savepoint, 'detach', other.metadata.name);
    const refused = await untilCondition(scene, savepoint, 'Detached', { status: 'False', reason: 'NameTaken' });
    expect([refused.metadata.deletionTimestamp, condition(refused, 'Ready').status]).toEqual([undefined, 'True']);
    expect(await scene.api.get(other)).toEqual(other);

    await scene.annotate(savepoint, 'detach', null);
    await scene.until(savepoint, (object) => expect(condition(object, 'Detached')).toBeUndefined());
  });
});

describe('when admission refuses writes to the job', () => {
  const quoted = expect.stringContaining('refused by the test');

  async function expectReport(job, savepoint, reason) {
    await scene.untilEvent(job, { type: 'Warning', reason, message: quoted });
    await untilCondition(scene, savepoint, 'Guarded', { status: 'False', reason, message: quoted });
  }
  const untilCleared = (savepoint) =>
    scene.until(savepoint, (current) => expect(condition(current, 'Guarded')).toBeUndefined());

  test('its savepoints say that it is not guarded, until it is', async () => {
    const { name, manifest } = await scene.fakeApplication();
    const rule = await refuseJobWrites(scene, name);
    const savepoint = await scene.take(name);
    const job = await scene.api.get(manifest);
    await expectReport(job, savepoint, 'GuardNotAdded');

    await rule.stop();
    await untilGuarded(manifest);
    await untilCleared(savepoint);
    expect((await scene.events(job)).filter(({ reason }) => reason === 'GuardNotAdded')).toHaveLength(1);
  });

  test('they say why it stays Terminating, until it has gone', async () => {
    const { name, manifest, savepoint } = await guarded({ annotations: { 'flinksavepoints.io/on-delete': 'delete' } });
    await scene.api.patch(savepoint, { spec: { pinned: true } });
    const rule = await refuseJobWrites(scene, name);
    await scene.api.delete(manifest);
    await expectReport(await scene.api.get(manifest), savepoint, 'GuardNotRemoved');

    await rule.stop();
    await scene.untilGone(manifest);
    await untilCleared(savepoint);
  });
});

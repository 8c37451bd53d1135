// Holds FKO, the stand-in or the real one, to what the real one did in the same test. See docs/test-bed.md.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { expect } from '@jest/globals';
import { HaMetadata } from '../bed/fko/ha-metadata.ts';
import { realFkoClassPath } from '../bed/fko/interface.ts';
import { momentOf, objectsOf, stepsOf } from '../bed/fko/recorded.ts';
import { ROOT } from '../bed/operator.ts';
import { startDaemon } from '../bed/process.ts';
import { tool } from '../bed/tools/index.ts';
import { eventually } from '../bed/wait.ts';

const SLOW = { timeout: 120_000, interval: 100 };

// While recording there is no known state to wait for, so FKO gets a few passes in which to settle.
const SETTLE_MS = 3000;

const isRecording = () => Boolean(process.env.BED_RECORD_FKO && realFkoClassPath());

/** Follows a FlinkDeployment or FlinkSessionJob from its present version, or from its creation, until `end`. `detail` is for `stepsOf`. */
export async function follow(scene, name, target, detail) {
  const file = join(ROOT, 'e2e/fixtures/fko', `${name}.json`);
  const recorded = isRecording() ? { moments: {} } : JSON.parse(readFileSync(file, 'utf8'));
  const { versions, watch } = await watchVersions(scene, target);
  const ha = new HaMetadata(scene.api, scene.namespace, target.metadata.name);
  const look = async () => ({
    ...momentOf([...versions(), await scene.api.get(target)]),
    haCheckpoint: await ha.hasCheckpoint(),
  });
  const seen = [];

  return {
    /** Every version of the object so far. */
    versions,
    /** Waits for the state that the real FKO settled in. `ask` adds what Flink says. */
    async moment(label, ask = () => ({})) {
      const view = async () => JSON.parse(JSON.stringify({ ...(await look()), ...(await ask()) }));
      seen.push(label);
      if (!isRecording()) return eventually(async () => expect(await view()).toEqual(recorded.moments[label]), SLOW);
      await delay(SETTLE_MS);
      recorded.moments[label] = await eventually(view, SLOW);
    },
    /** Compares the steps that FKO took on the way. */
    async end() {
      const { resourceVersion } = (await scene.api.get(target)).metadata;
      await watch.waitUntil(() =>
        expect(versions().map((each) => each.metadata.resourceVersion)).toContain(resourceVersion),
      );
      const steps = stepsOf(versions(), detail);
      expect(seen).toEqual(Object.keys(recorded.moments));
      if (!isRecording()) return expect(steps).toEqual(recorded.steps);
      mkdirSync(dirname(file), { recursive: true });
      writeFileSync(file, `${JSON.stringify({ steps, moments: recorded.moments }, null, 2)}\n`);
    },
  };
}

async function watchVersions(scene, target) {
  const { apiVersion, kind, metadata } = target;
  const collection = `/apis/${apiVersion}/namespaces/${scene.namespace}/${kind.toLowerCase()}s`;
  const path = `${collection}?fieldSelector=metadata.name=${metadata.name}`;
  const list = await scene.api.request('GET', path);
  const args = ['get', '--raw', `${path}&watch=1&resourceVersion=${list.metadata.resourceVersion}`];
  const watch = scene.temporary(
    startDaemon(await tool('kubectl'), args, { env: { KUBECONFIG: scene.plane.kubeconfig } }),
  );
  return { watch, versions: () => [...list.items, ...objectsOf(watch.log())] };
}

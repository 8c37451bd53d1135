// What the tests of one file share: a namespace, the operator that serves it, and short ways to act and to look.
import { randomBytes } from 'node:crypto';
import { existsSync, globSync } from 'node:fs';
import { dirname } from 'node:path';
import { afterAll, afterEach, beforeAll, expect } from '@jest/globals';
import { connectControlPlane, startControlPlane } from '../bed/control-plane.ts';
import { FakeFlink } from '../bed/fake-flink.ts';
import { applicationManifest, applyInPhase, startFko } from '../bed/fko/index.ts';
import { realFkoClassPath } from '../bed/fko/interface.ts';
import { installOperator, savepointctl, startOperator } from '../bed/operator.ts';
import { tempDir } from '../bed/process.ts';
import { startRealFko } from '../bed/real-fko/index.ts';
import { eventually } from '../bed/wait.ts';
import { condition, expectKstatus } from './kstatus.ts';

export const API_VERSION = 'flinksavepoints.io/v1beta1';

export const unique = (prefix) => `${prefix}-${randomBytes(3).toString('hex')}`;

export const localPath = (location) => location.replace(/^file:(\/\/)?/, '');

export const isOnDisk = ({ status }) => existsSync(`${localPath(status.path)}/_metadata`);

/** The finished savepoints below a local folder, spelled as Flink reports them. */
export function savepointsOnDisk(dir) {
  return globSync('**/savepoint-*/_metadata', { cwd: dir })
    .map((file) => `file:${dir}/${dirname(file)}`)
    .sort();
}

export class Scene {
  namespace = unique('test');
  plane;
  api;
  operator;
  allowsDenials = false;
  #operators = [];
  #untilTestEnd = [];
  #untilFileEnd = [];

  async open({
    operator = {},
    controlPlane,
    shared = !controlPlane && process.env[`BED_CONTROL_PLANE_${process.env.JEST_WORKER_ID}`],
  } = {}) {
    this.plane = shared ? connectControlPlane(shared) : await startControlPlane(controlPlane);
    this.api = this.plane.api;
    if (!shared) await installOperator(this.plane);
    await this.api.create({ apiVersion: 'v1', kind: 'Namespace', metadata: { name: this.namespace } });
    if (operator) this.operator = this.keep(await this.startOperator(operator));
  }

  /** Another scene until the test ends: by default another namespace of this control plane. */
  async neighbour(options = {}) {
    const other = new Scene();
    this.temporary({ stop: () => other.endTest().finally(() => other.close()) });
    await other.open({ shared: !options.controlPlane && this.plane.describe(), ...options });
    return other;
  }

  /** Stops it when the test ends. */
  temporary(thing) {
    this.#untilTestEnd.push(thing);
    return thing;
  }

  /** Stops it when the file ends. */
  keep(thing) {
    this.#untilTestEnd = this.#untilTestEnd.filter((each) => each !== thing);
    this.#untilFileEnd.push(thing);
    return thing;
  }

  async endTest() {
    for (const thing of this.#untilTestEnd.splice(0).reverse()) await thing.stop();
    // Every test doubles as a test of the chart's roles.
    const logs = this.#operators.map((operator) => operator.log()).join('');
    this.#operators = this.#operators.filter((operator) => operator.isRunning());
    if (!this.allowsDenials) expect(logs.split('\n').filter((line) => /is forbidden: User/.test(line))).toEqual([]);
  }

  async close() {
    for (const thing of this.#untilFileEnd.reverse()) await thing.stop();
    await this.plane?.stop();
  }

  async startOperator(options = {}) {
    const operator = await startOperator(this.plane, { namespaces: [this.namespace], ...options });
    this.#operators.push(operator);
    return this.temporary(operator);
  }

  /** The real FKO if FKO_CLASSPATH is set, and otherwise the stand-in. */
  async startFko(options = {}) {
    const classPath = realFkoClassPath();
    const all = { namespace: this.namespace, ...options };
    return this.keep(await (classPath ? startRealFko(this.plane, classPath, all) : startFko(this.plane, all)));
  }

  /** An application that FKO reports in the given phase, whose JobManager is a fake. */
  async fakeApplication({ phase = 'running', tls, name = unique('job'), ...options } = {}) {
    const flink = this.temporary(await new FakeFlink(tls).start());
    const job = flink.addJob();
    const dir = tempDir('data');
    const manifest = applicationManifest({ name, namespace: this.namespace, port: flink.port, dir, ...options });
    const enter = (next, details = {}) => {
      if (manifest.spec.job) manifest.spec.job.state = next === 'suspended' ? 'suspended' : 'running';
      return applyInPhase(this.api, manifest, next, { jobId: job.id, ...details });
    };
    if (phase) await enter(phase);
    return { name, flink, job, dir, manifest, enter };
  }

  ref(name, kind = 'Savepoint') {
    return { apiVersion: API_VERSION, kind, namespace: this.namespace, name };
  }

  manifest(job, spec = {}, metadata = {}) {
    const jobReference = typeof job === 'string' ? { name: job } : job;
    return {
      apiVersion: API_VERSION,
      kind: 'Savepoint',
      metadata: { namespace: this.namespace, ...(metadata.generateName ? {} : { name: unique('sp') }), ...metadata },
      spec: { jobReference, ...spec },
    };
  }

  request(job, spec, metadata) {
    return this.api.create(this.manifest(job, spec, metadata));
  }

  /** Waits until the check passes on the object, whose conditions must then be in order. */
  until(target, check, options) {
    return eventually(async () => {
      const object = await this.api.get(target);
      try {
        check(object);
      } catch (error) {
        throw new Error(`${error.message}\nStatus: ${JSON.stringify(object?.status, null, 1)}`, { cause: error });
      }
      expectKstatus(object);
      return object;
    }, options);
  }

  untilState(target, state, options) {
    return this.until(target, (object) => expect(object?.status?.state).toBe(state), options);
  }

  untilReason(target, reason, options) {
    return this.until(target, (object) => expect(condition(object, 'Ready')?.reason).toBe(reason), options);
  }

  untilGone(target, options) {
    return eventually(async () => {
      const object = await this.api.get(target);
      if (object)
        throw new Error(`It is still there: ${JSON.stringify([object.metadata.finalizers, object.status], null, 1)}`);
    }, options);
  }

  async remove(target) {
    await this.api.delete(target);
    await this.untilGone(target);
  }

  untilEvent(object, expected) {
    return eventually(async () => expect(await this.events(object)).toContainEqual(expect.objectContaining(expected)));
  }

  savepointsOf(job) {
    return this.api.list(this.ref(), { fieldSelector: `spec.jobReference.name=${job}` });
  }

  async detached(spec) {
    const object = await this.api.create({
      apiVersion: API_VERSION,
      kind: 'DetachedSavepoint',
      metadata: { name: unique('dsp') },
      spec,
    });
    return this.untilState(object, 'COMPLETED');
  }

  async take(job, spec, metadata) {
    return this.untilState(await this.request(job, spec, metadata), 'COMPLETED', { timeout: 60_000 });
  }

  annotate(target, key, value) {
    return this.api.patch(target, { metadata: { annotations: { [`flinksavepoints.io/${key}`]: value } } });
  }

  async events({ metadata }) {
    const kind = { apiVersion: 'v1', kind: 'Event', namespace: metadata.namespace ?? 'default' };
    return this.api.list(kind, { fieldSelector: `involvedObject.uid=${metadata.uid}` });
  }

  kubectl(args, options) {
    return this.plane.kubectl(['-n', this.namespace, ...args], options);
  }

  ctl(args, { env, ...options } = {}) {
    return savepointctl(['-n', this.namespace, ...args], {
      env: { KUBECONFIG: this.plane.kubeconfig, ...env },
      ...options,
    });
  }
}

/** `operator: false` starts none. `controlPlane` starts one for this file alone, with those options. */
export function useScene(options) {
  const scene = new Scene();
  beforeAll(() => scene.open(options));
  afterEach(() => scene.endTest());
  afterAll(() => scene.close());
  return scene;
}

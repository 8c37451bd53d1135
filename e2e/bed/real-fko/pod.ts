import { REST_READY_DELAY_MS } from '../fko/settings.ts';
import { startJvm } from '../flink-jvm.ts';
import { FlinkRest } from '../flink-rest.ts';
import { clientTlsFor } from '../flink-tls.ts';
import type { KubeApi, KubeObject } from '../kube-api.ts';
import type { Daemon } from '../process.ts';
import { Restarts } from '../restarts.ts';
import type { Container } from './container.ts';

/** The process of one Pod, and the status that a kubelet would report for it. */
export class RunningPod {
  readonly labels: Record<string, string>;
  /** Answers only in a JobManager's Pod. */
  rest!: FlinkRest;
  readonly #api: KubeApi;
  readonly #object: KubeObject;
  readonly #container: Container;
  readonly #restarts = new Restarts();
  #process!: Daemon;
  #startedAt = '';
  #hasStarted = false;
  #answersSince: number | undefined;
  #reported = '';

  constructor(api: KubeApi, object: KubeObject, container: Container) {
    this.labels = object.metadata.labels;
    this.#api = api;
    this.#object = object;
    this.#container = container;
    this.#start();
  }

  /** Starts the process again if that is due, and reports what has changed. */
  async tend(): Promise<void> {
    if (!this.#process.isRunning() && this.#isRestartable && this.#restarts.takeTurn()) this.#start();
    if (!this.#hasStarted && this.#process.isRunning()) this.#probe();
    const status = await this.#status();
    if (JSON.stringify(status) === this.#reported) return;
    const lastTransitionTime = new Date().toISOString();
    const conditions = status.conditions.map((condition) => ({ ...condition, lastTransitionTime }));
    await this.#api.patchStatus(this.#object, { ...status, conditions });
    this.#reported = JSON.stringify(status);
  }

  /** The process stays down until the result is called. */
  async killAndHold(): Promise<() => void> {
    const release = this.#restarts.hold();
    await this.#process.stop();
    return release;
  }

  async stop(): Promise<void> {
    await this.#process.stop();
  }

  /** A native JobManager replaces its TaskManagers itself. */
  get #isRestartable(): boolean {
    return this.#object.spec.restartPolicy !== 'Never';
  }

  #start(): void {
    const { jvm, configuration } = this.#container;
    this.#process = startJvm(jvm);
    this.#startedAt = new Date().toISOString();
    this.#hasStarted = this.labels.component !== 'jobmanager';
    this.#answersSince = undefined;
    this.rest = new FlinkRest(Number(configuration['rest.port']), clientTlsFor(configuration));
  }

  /**
   * The startup probe, and FKO's wait before it first asks for an application's job. That wait is here because only a
   * probe can end it as soon as the job is there. It is not awaited, so that a slow JobManager holds up no other Pod.
   */
  #probe(): void {
    const probed = this.#process;
    const isApplication = '$internal.pipeline.job-id' in this.#container.configuration;
    this.rest.rest('/jobs/overview').then(
      ({ jobs }) => {
        if (probed !== this.#process) return;
        this.#answersSince ??= Date.now();
        this.#hasStarted ||= !isApplication || jobs.length > 0 || Date.now() - this.#answersSince > REST_READY_DELAY_MS;
      },
      () => undefined,
    );
  }

  async #status() {
    const [{ name, image }] = this.#object.spec.containers;
    const isRunning = this.#process.isRunning();
    const ready = isRunning && this.#hasStarted;
    const state = await this.#state();
    return {
      phase: isRunning || this.#isRestartable ? 'Running' : 'Failed',
      conditions: [
        { type: 'PodScheduled', status: 'True' },
        { type: 'Ready', status: ready ? 'True' : 'False' },
      ],
      containerStatuses: [{ name, image, imageID: '', ready, restartCount: this.#restarts.count, state }],
    };
  }

  async #state(): Promise<object> {
    if (this.#process.isRunning()) return { running: { startedAt: this.#startedAt } };
    if (!this.#restarts.isBackingOff) return { terminated: { exitCode: (await this.#process.exited) ?? 137 } };
    return { waiting: { reason: 'CrashLoopBackOff', message: 'back-off restarting failed container' } };
  }
}

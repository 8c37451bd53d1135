import { join } from 'node:path';
import {
  clusterConfiguration,
  flatten,
  hasKubernetesHa,
  type FlatConfiguration,
  type FlinkConfiguration,
} from './flink-config.ts';
import { JOB_JARS } from './flink-job.ts';
import { layOutJvmFolder, startJvm } from './flink-jvm.ts';
import { allTasksRun, FlinkRest, newJobId, type JobOptions } from './flink-rest.ts';
import { clientTlsFor } from './flink-tls.ts';
import { freePort } from './ports.ts';
import { tempDir, type Daemon } from './process.ts';
import { tool } from './tools/index.ts';

export type FlinkVersion = '1.20' | '2.2';

export interface FlinkOptions {
  version?: FlinkVersion;
  configuration?: FlinkConfiguration;
  /** The REST port. Default: the configuration's `rest.port`, else a free one. */
  port?: number;
  /** Makes it an application cluster that runs this job. */
  application?: JobOptions;
  /** An application then takes its job from the configuration, as in FKO's native mode, and not from arguments. */
  native?: boolean;
  /** Folders of jars, one for each Flink plugin. */
  plugins?: string[];
  /** Further entries for the class path of both processes. */
  classPath?: string[];
}

interface Layout {
  dir: string;
  port: number;
  configuration: FlatConfiguration;
  classPath: string[];
  application?: JobOptions & { jobId: string };
  native: boolean;
}

export const MAIN_CLASSES = {
  session: 'org.apache.flink.runtime.entrypoint.StandaloneSessionClusterEntrypoint',
  application: 'org.apache.flink.container.entrypoint.StandaloneApplicationClusterEntryPoint',
  taskManager: 'org.apache.flink.runtime.taskexecutor.TaskManagerRunner',
};

const VERSIONS: Record<string, FlinkVersion> = { v1_20: '1.20', v2_2: '2.2' };

const START = { timeout: 120_000, interval: 100 };

/** From FKO's spelling, such as v1_20. */
export function versionOf(flinkVersion = ''): FlinkVersion {
  const version = VERSIONS[flinkVersion];
  if (!version) throw new Error(`The bed runs only flinkVersion ${Object.keys(VERSIONS).join(' and ')}`);
  return version;
}

/** Starts a cluster, and waits until it has slots or, for an application, until the job runs. */
export async function startFlink(options: FlinkOptions = {}): Promise<FlinkCluster> {
  const cluster = await launchFlink(options);
  try {
    await cluster.waitReady();
  } catch (error) {
    await cluster.stop();
    throw error;
  }
  return cluster;
}

/** Starts the processes and waits for nothing. */
export async function launchFlink(options: FlinkOptions = {}): Promise<FlinkCluster> {
  const { version = '1.20', plugins = [], native = false } = options;
  const application = options.application && { ...options.application, jobId: options.application.jobId ?? newJobId() };
  const classPath = [join(await tool(`flink-${version}`), '*'), ...(options.classPath ?? [])];
  if (application) classPath.push(await tool(JOB_JARS[application.entryClass ?? 'Counter']));
  if (application && native) classPath.push(await tool('native-application'));

  const dir = tempDir('flink');
  const chosen = flatten(options.configuration);
  if (application?.parallelism) chosen['parallelism.default'] = String(application.parallelism);
  if (application && native) Object.assign(chosen, jobConfiguration(application));
  const port = options.port ?? Number(chosen['rest.port'] ?? (await freePort()));
  const configuration = await clusterConfiguration(dir, port, chosen);
  layOutJvmFolder(dir, configuration, plugins);
  return new FlinkCluster({ dir, port, configuration, classPath, application, native });
}

/** FKO writes the path under the old key, which `execution.state-recovery.path` outranks. */
function jobConfiguration(job: JobOptions): FlatConfiguration {
  return flatten({
    '$internal.application.main': job.entryClass ?? 'Counter',
    '$internal.application.program-args': JSON.stringify(job.args ?? []),
    '$internal.pipeline.job-id': job.jobId,
    'execution.savepoint.path': job.fromSavepoint,
    'execution.savepoint.ignore-unclaimed-state': job.allowNonRestoredState,
  });
}

/** A JobManager and one TaskManager. */
export class FlinkCluster extends FlinkRest {
  readonly dir: string;
  /** The job of an application cluster. */
  readonly jobId: string | undefined;
  jobManager: Daemon;
  taskManager: Daemon;
  readonly #layout: Layout;
  #isStopped = false;

  constructor(layout: Layout) {
    super(layout.port, clientTlsFor(layout.configuration));
    this.#layout = layout;
    this.dir = layout.dir;
    this.jobId = layout.application?.jobId;
    this.jobManager = this.#startJobManager();
    this.taskManager = this.#startTaskManager();
  }

  async waitReady(): Promise<void> {
    await this.jobManager.waitUntil(async () => {
      if ((await this.rest('/overview'))['slots-total'] === 0) throw new Error('No TaskManager has registered');
      if (!this.jobId) return;
      const job = await this.job(this.jobId);
      if (!job || !allTasksRun(job)) throw new Error(`The job is ${job?.state ?? 'not submitted'}`);
    }, START);
  }

  /**
   * Kills the JobManager and starts another on the same ports. Without high availability a session cluster comes back
   * empty, and an application's job starts over under the same id, from where it first started.
   */
  async restartJobManager(): Promise<void> {
    this.#isStopped = false;
    await this.replaceJobManager();
    await this.waitReady();
  }

  /** The same, without waiting for the new one. A cluster that has been stopped stays so. */
  async replaceJobManager(): Promise<void> {
    // Without HA the TaskManager would run its tasks on until the heartbeat timed out.
    const keepsTaskManager = hasKubernetesHa(this.#layout.configuration);
    await Promise.all([this.jobManager.stop(), keepsTaskManager || this.taskManager.stop()]);
    if (this.#isStopped) return;
    this.forgetJars();
    this.jobManager = this.#startJobManager();
    if (!this.taskManager.isRunning()) this.taskManager = this.#startTaskManager();
  }

  /** Kills both processes, since an orderly exit waits for unread results. Files stay until this process ends. */
  async stop(): Promise<void> {
    this.#isStopped = true;
    await Promise.all([this.jobManager.stop(), this.taskManager.stop()]);
  }

  #startJobManager(): Daemon {
    const { application, native } = this.#layout;
    if (!application) return this.#startJvm('jobmanager', MAIN_CLASSES.session, []);
    if (native) return this.#startJvm('jobmanager', 'NativeApplication', []);
    const { entryClass = 'Counter', jobId, fromSavepoint, allowNonRestoredState, args = [] } = application;
    return this.#startJvm('jobmanager', MAIN_CLASSES.application, [
      ...['--job-classname', entryClass, '--job-id', jobId],
      ...(fromSavepoint ? ['--fromSavepoint', fromSavepoint] : []),
      ...(allowNonRestoredState ? ['--allowNonRestoredState'] : []),
      ...args,
    ]);
  }

  #startTaskManager(): Daemon {
    return this.#startJvm('taskmanager', MAIN_CLASSES.taskManager, []);
  }

  #startJvm(role: string, mainClass: string, args: string[]): Daemon {
    const { dir, classPath } = this.#layout;
    return startJvm({ dir, classPath, role, mainClass, args: ['--configDir', dir, ...args] });
  }
}

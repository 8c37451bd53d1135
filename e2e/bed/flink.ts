import { cpSync } from 'node:fs';
import { basename, join } from 'node:path';
import { clusterConfiguration, flatten, type FlatConfiguration, type FlinkConfiguration } from './flink-config.ts';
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
}

const SESSION_MAIN = 'org.apache.flink.runtime.entrypoint.StandaloneSessionClusterEntrypoint';
const APPLICATION_MAIN = 'org.apache.flink.container.entrypoint.StandaloneApplicationClusterEntryPoint';
const TASK_MANAGER_MAIN = 'org.apache.flink.runtime.taskexecutor.TaskManagerRunner';

const START = { timeout: 120_000, interval: 100 };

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
  const { version = '1.20', plugins = [] } = options;
  const application = options.application && { ...options.application, jobId: options.application.jobId ?? newJobId() };
  const classPath = [join(await tool(`flink-${version}`), '*'), ...(options.classPath ?? [])];
  if (application) classPath.push(await tool(JOB_JARS[application.entryClass ?? 'Counter']));

  const dir = tempDir('flink');
  const chosen = flatten(options.configuration);
  if (application?.parallelism) chosen['parallelism.default'] = String(application.parallelism);
  const port = options.port ?? Number(chosen['rest.port'] ?? (await freePort()));
  const configuration = await clusterConfiguration(dir, port, chosen);
  layOutJvmFolder(dir, configuration);
  for (const plugin of plugins) cpSync(plugin, join(dir, 'plugins', basename(plugin)), { recursive: true });
  return new FlinkCluster({ dir, port, configuration, classPath, application });
}

/** A JobManager and one TaskManager. */
export class FlinkCluster extends FlinkRest {
  readonly dir: string;
  readonly port: number;
  /** The job of an application cluster. */
  readonly jobId: string | undefined;
  jobManager: Daemon;
  taskManager: Daemon;
  readonly #layout: Layout;

  constructor(layout: Layout) {
    super(layout.port, clientTlsFor(layout.configuration));
    this.#layout = layout;
    this.dir = layout.dir;
    this.port = layout.port;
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
   * Kills the JobManager and starts another on the same ports. There is no high availability: a session cluster
   * comes back empty, and an application's job starts over under the same id, from where it first started.
   */
  async restartJobManager(): Promise<void> {
    // The TaskManager would run its tasks on until the heartbeat timed out.
    await this.stop();
    this.forgetJars();
    this.jobManager = this.#startJobManager();
    this.taskManager = this.#startTaskManager();
    await this.waitReady();
  }

  /** Kills both processes, since an orderly exit waits for unread results. Files stay until this process ends. */
  async stop(): Promise<void> {
    await Promise.all([this.jobManager.stop(), this.taskManager.stop()]);
  }

  #startJobManager(): Daemon {
    const { application } = this.#layout;
    if (!application) return this.#startJvm('jobmanager', SESSION_MAIN, []);
    const { entryClass = 'Counter', jobId, fromSavepoint, allowNonRestoredState, args = [] } = application;
    return this.#startJvm('jobmanager', APPLICATION_MAIN, [
      ...['--job-classname', entryClass, '--job-id', jobId],
      ...(fromSavepoint ? ['--fromSavepoint', fromSavepoint] : []),
      ...(allowNonRestoredState ? ['--allowNonRestoredState'] : []),
      ...args,
    ]);
  }

  #startTaskManager(): Daemon {
    return this.#startJvm('taskmanager', TASK_MANAGER_MAIN, []);
  }

  #startJvm(role: string, mainClass: string, args: string[]): Daemon {
    const { dir, classPath } = this.#layout;
    return startJvm({ dir, classPath, role, mainClass, args: ['--configDir', dir, ...args] });
  }
}

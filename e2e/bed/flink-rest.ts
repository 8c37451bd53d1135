import { randomUUID } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { flatten, type FlinkConfiguration } from './flink-config.ts';
import { JOB_JARS, type EntryClass } from './flink-job.ts';
import type { ClientTls } from './flink-tls.ts';
import { HttpError, send } from './http.ts';
import { parseJson, stringifyJson, type Json } from './json.ts';
import { tool } from './tools/index.ts';
import { eventually, GiveUp, messageOf } from './wait.ts';

export interface JobOptions {
  jobId?: string;
  entryClass?: EntryClass;
  /** See `counterArgs`. */
  args?: string[];
  parallelism?: number;
  fromSavepoint?: string;
  allowNonRestoredState?: boolean;
}

export interface SavepointOptions {
  /** The parent directory; the cluster's default when absent. */
  directory?: string;
  formatType?: string;
}

/** An entry of /jobs/overview. */
export interface JobOverview {
  jid: string;
  name: string;
  state: string;
  'start-time': number;
  tasks: { total: number; running: number };
}

export const TERMINAL_STATES = ['FINISHED', 'CANCELED', 'FAILED'];

const JOB_WAIT = { timeout: 120_000 };

export function newJobId(): string {
  return randomUUID().replaceAll('-', '');
}

export function allTasksRun({ state, tasks }: JobOverview): boolean {
  return state === 'RUNNING' && tasks.running === tasks.total;
}

/** The calls to a JobManager that tests and the FKO stand-in need. */
export class FlinkRest {
  readonly url: string;
  readonly port: number;
  readonly #tls: ClientTls | undefined;
  readonly #jarIds = new Map<EntryClass, string>();

  constructor(port: number, tls?: ClientTls) {
    this.url = `${tls ? 'https' : 'http'}://127.0.0.1:${port}`;
    this.port = port;
    this.#tls = tls;
  }

  /** GET, or POST when there is a body. Anything but success is an `HttpError`. */
  rest(path: string, body?: object, method = body ? 'POST' : 'GET'): Promise<Json> {
    return this.#call(method, path, 'application/json', body && stringifyJson(body));
  }

  async job(jobId: string): Promise<JobOverview | undefined> {
    const { jobs } = await this.rest('/jobs/overview');
    return (jobs as JobOverview[]).find(({ jid }) => jid === jobId);
  }

  /** Takes a checkpoint, and returns its path. */
  async checkpoint(jobId: string): Promise<string> {
    const route = `/jobs/${jobId}/checkpoints`;
    const trigger = (await this.rest(route, {}))['request-id'];
    return eventually(
      async () => {
        const [{ operation }, { latest }] = [await this.rest(`${route}/${trigger}`), await this.rest(route)];
        if (latest.completed && latest.completed.id === operation?.checkpointId) return latest.completed.external_path;
        throw new Error(`The checkpoint is not complete: ${stringifyJson(operation ?? null)}`);
      },
      { timeout: 60_000 },
    );
  }

  /** Submits the counting job to a session cluster and returns its id, before it runs. */
  async submit(job: JobOptions & { configuration?: FlinkConfiguration; claimMode?: string } = {}): Promise<string> {
    const { entryClass = 'Counter' } = job;
    const { jobid } = await this.rest(`/jars/${await this.#uploadedJar(entryClass)}/run`, {
      entryClass,
      jobId: job.jobId,
      programArgsList: job.args,
      parallelism: job.parallelism,
      savepointPath: job.fromSavepoint,
      allowNonRestoredState: job.allowNonRestoredState,
      claimMode: job.claimMode,
      flinkConfiguration: flatten(job.configuration),
    });
    return jobid;
  }

  /** Waits until every task runs, which is when a savepoint can be taken. */
  async waitRunning(jobId: string): Promise<void> {
    await eventually(async () => {
      const job = await this.job(jobId);
      if (job && TERMINAL_STATES.includes(job.state)) {
        throw new GiveUp(`Job ${jobId} is ${job.state}. ${await this.failureOf(jobId)}`);
      }
      if (!job || !allTasksRun(job)) throw new Error(`Job ${jobId} is ${job?.state ?? 'unknown'}, not all running`);
    }, JOB_WAIT);
  }

  /** The stack trace of the job's newest failure, or an empty string. */
  async failureOf(jobId: string): Promise<string> {
    const { exceptionHistory } = await this.rest(`/jobs/${jobId}/exceptions`);
    return exceptionHistory.entries[0]?.stacktrace ?? '';
  }

  /** Cancels the job and waits for its end. */
  async cancel(jobId: string): Promise<void> {
    await this.requestCancel(jobId);
    await this.#waitEnded(jobId);
  }

  /** A job that has ended or is unknown is left alone. */
  async requestCancel(jobId: string): Promise<void> {
    if (!(await this.#hasEnded(jobId))) await this.rest(`/jobs/${jobId}?mode=cancel`, undefined, 'PATCH');
  }

  /** Returns the trigger id. */
  async triggerSavepoint(jobId: string, { directory, formatType }: SavepointOptions = {}): Promise<string> {
    const reply = await this.rest(`/jobs/${jobId}/savepoints`, { 'target-directory': directory, formatType });
    return reply['request-id'];
  }

  /** The savepoint's path, or nothing while it is being written. Its failure is thrown. */
  async pollSavepoint(jobId: string, triggerId: string): Promise<string | undefined> {
    const { operation } = await this.rest(`/jobs/${jobId}/savepoints/${triggerId}`);
    if (operation?.['failure-cause']) throw new Error(operation['failure-cause']['stack-trace']);
    return operation?.location;
  }

  /** Takes a savepoint and returns its path. */
  async savepoint(jobId: string, options?: SavepointOptions): Promise<string> {
    return this.#waitSavepoint(jobId, await this.triggerSavepoint(jobId, options));
  }

  /** Returns the savepoint's path once the job has ended. */
  async stopWithSavepoint(jobId: string, options: SavepointOptions & { drain?: boolean } = {}): Promise<string> {
    const { directory, formatType, drain } = options;
    const reply = await this.rest(`/jobs/${jobId}/stop`, { targetDirectory: directory, formatType, drain });
    const path = await this.#waitSavepoint(jobId, reply['request-id']);
    await this.#waitEnded(jobId);
    return path;
  }

  /** The path of the job's newest checkpoint or savepoint that still exists. */
  async latestSnapshot(jobId: string): Promise<string | undefined> {
    const { latest } = await this.rest(`/jobs/${jobId}/checkpoints`);
    const snapshots: Json[] = [latest.completed, latest.savepoint, latest.restored];
    const usable = snapshots.filter((snapshot) => snapshot?.external_path && !snapshot.discarded);
    return usable.sort((a, b) => b.id - a.id)[0]?.external_path;
  }

  /** A new JobManager has none of the old one's uploads. */
  protected forgetJars(): void {
    this.#jarIds.clear();
  }

  #waitSavepoint(jobId: string, triggerId: string): Promise<string> {
    return pollFor(`savepoint ${triggerId}`, () => this.pollSavepoint(jobId, triggerId));
  }

  async #hasEnded(jobId: string): Promise<boolean> {
    const job = await this.job(jobId);
    return !job || TERMINAL_STATES.includes(job.state);
  }

  async #waitEnded(jobId: string): Promise<void> {
    await pollFor(`the end of job ${jobId}`, () => this.#hasEnded(jobId));
  }

  async #uploadedJar(entryClass: EntryClass): Promise<string> {
    const known = this.#jarIds.get(entryClass);
    if (known) return known;
    const boundary = randomUUID();
    const body = Buffer.concat([
      Buffer.from(`--${boundary}\r\nContent-Disposition: form-data; name="jarfile"; filename="job.jar"\r\n\r\n`),
      await readFile(await tool(JOB_JARS[entryClass])),
      Buffer.from(`\r\n--${boundary}--\r\n`),
    ]);
    const { filename } = await this.#call('POST', '/jars/upload', `multipart/form-data; boundary=${boundary}`, body);
    const jarId: string = filename.split('/').at(-1);
    this.#jarIds.set(entryClass, jarId);
    return jarId;
  }

  async #call(method: string, path: string, contentType: string, body?: string | Buffer): Promise<Json> {
    const reply = await send(this.url + path, { method, headers: { 'content-type': contentType }, ...this.#tls }, body);
    if (reply.status >= 300) throw new HttpError(`${method} ${path}`, reply);
    return parseJson(reply.text);
  }
}

/** Waits for a truthy result. An error ends the wait: the outcome is lost with the JobManager. */
function pollFor<T>(what: string, poll: () => Promise<T | undefined>): Promise<T> {
  const attempt = async (): Promise<T> => {
    const result = await poll().catch((error: unknown) => {
      throw new GiveUp(messageOf(error), { cause: error });
    });
    if (!result) throw new Error(`Waiting for ${what}`);
    return result;
  };
  return eventually(attempt, { ...JOB_WAIT, interval: 20 });
}

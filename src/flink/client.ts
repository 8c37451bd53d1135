import type { z } from 'zod';
import type { FormatType } from '../api/savepoint.ts';
import type { Configuration } from './configuration.ts';
import { FlinkError, unlessFlinkError } from './errors.ts';
import * as replies from './replies.ts';
import { rootCause } from './stack-trace.ts';
import type { Reply, Transport } from './transport.ts';

export interface SavepointRequest {
  jobId: string;
  triggerId: string;
  directory: string;
  formatType: FormatType;
}

/** The REST API of one JobManager. A read gives undefined where Flink answers that it knows no such thing. */
export class FlinkClient {
  readonly #transport: Transport;
  #baseUrl: string;

  constructor(transport: Transport, baseUrl: string) {
    this.#transport = transport;
    this.#baseUrl = baseUrl.replace(/\/+$/, '');
  }

  job(jobId: string): Promise<replies.JobDetails | undefined> {
    return this.#find(jobPath(jobId), replies.jobDetails);
  }

  /** Unlike a job's details, this is never cached. */
  async jobState(jobId: string): Promise<string | undefined> {
    return (await this.#call('/jobs/overview', replies.jobStates)).find(({ jid }) => jid === jobId)?.state;
  }

  /** The stack trace of a job that has failed. Unlike its exceptions, this is never cached. */
  async jobFailure(jobId: string): Promise<string | undefined> {
    return this.#find(`${jobPath(jobId)}/execution-result`, replies.jobFailure);
  }

  /** While Flink remembers the trigger id, a repeat starts nothing new. */
  async triggerSavepoint({ jobId, triggerId, directory, formatType }: SavepointRequest): Promise<void> {
    const body = { 'target-directory': directory, 'cancel-job': false, formatType, triggerId };
    await this.#call(`${jobPath(jobId)}/savepoints`, replies.accepted, body);
  }

  /** Its result is read like a savepoint's, under the same kind of key. */
  async stopWithSavepoint({ jobId, triggerId, directory, formatType }: SavepointRequest): Promise<void> {
    const body = { targetDirectory: directory, drain: false, formatType, triggerId };
    await this.#call(`${jobPath(jobId)}/stop`, replies.accepted, body);
  }

  savepointResult(jobId: string, triggerId: string): Promise<replies.SavepointResult | undefined> {
    return this.#find(`${jobPath(jobId)}/savepoints/${encodeURIComponent(triggerId)}`, replies.savepointResult);
  }

  /** Returns the id under which the same JobManager reports the result. */
  async dispose(path: string): Promise<string> {
    return (await this.#call('/savepoint-disposal', replies.accepted, { 'savepoint-path': path }))['request-id'];
  }

  disposalResult(requestId: string): Promise<replies.DisposalResult | undefined> {
    return this.#find(`/savepoint-disposal/${requestId}`, replies.disposalResult);
  }

  checkpoints(jobId: string): Promise<replies.CheckpointStatistics | undefined> {
    return this.#find(`${jobPath(jobId)}/checkpoints`, replies.checkpointStatistics);
  }

  checkpointSettings(jobId: string): Promise<replies.CheckpointSettings | undefined> {
    return this.#find(`${jobPath(jobId)}/checkpoints/config`, replies.checkpointSettings);
  }

  /** Newest first. Undefined if they cannot be read: a wide job's reply lists every task, and can pass our limit. */
  async exceptions(jobId: string): Promise<replies.JobException[] | undefined> {
    const path = `${jobPath(jobId)}/exceptions?maxExceptions=10`;
    return this.#find(path, replies.jobExceptions).then((entries) => entries ?? [], unlessFlinkError);
  }

  configuration(): Promise<Configuration> {
    return this.#call('/jobmanager/config', replies.clusterConfiguration);
  }

  async #find<T>(path: string, schema: z.ZodType<T>): Promise<T | undefined> {
    try {
      return await this.#call(path, schema);
    } catch (error) {
      if (error instanceof FlinkError && error.status === 404) return undefined;
      throw error;
    }
  }

  async #call<T>(path: string, schema: z.ZodType<T>, body?: object): Promise<T> {
    const url = new URL(this.#baseUrl + path);
    const reply = await this.#transport.request(url, body);
    if (isUpgradeToTls(url, reply)) {
      this.#baseUrl = this.#baseUrl.replace('http:', 'https:');
      return this.#call(path, schema, body);
    }

    const json = parseJson(reply.text);
    if (reply.status < 300) {
      const parsed = schema.safeParse(json);
      if (parsed.success) return parsed.data;
    } else if (reply.status >= 400) {
      // Only Flink's own form counts: a proxy's 404 does not mean that Flink has forgotten anything.
      const errors = replies.errorReply.safeParse(json).data?.errors;
      if (errors) throw new FlinkError(`${url.origin}: ${reply.status}, ${rootCause(errors.join('\n'))}`, reply.status);
    }
    // The body is not quoted, since it may come from a server that is not the tenant's to read.
    throw new FlinkError(`${url.origin}: the reply (HTTP ${reply.status}) is not one of Flink's REST API`);
  }
}

function jobPath(jobId: string): string {
  return `/jobs/${encodeURIComponent(jobId)}`;
}

/** TLS may be on through FKO's defaults, which we cannot see. Flink then redirects; we keep our host and port. */
function isUpgradeToTls(url: URL, { status, location }: Reply): boolean {
  return url.protocol === 'http:' && status >= 300 && status < 400 && location?.startsWith('https://') === true;
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

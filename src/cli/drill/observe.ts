// Follows a drill's job until it has passed or failed, and times it.
import type { KubeObject } from '../../api/meta.ts';
import { askCluster } from '../../fko/ask-flink.ts';
import { toJob } from '../../fko/job.ts';
import type { JobManagers } from '../../fko/jobmanagers.ts';
import { type FkoObject, FLINK_DEPLOYMENTS } from '../../fko/resources.ts';
import { messageOf } from '../../util/errors.ts';
import { sentences } from '../../util/text.ts';
import { formatDuration, pause } from '../../util/time.ts';
import { type Cluster, isForbidden } from '../cluster.ts';
import { note } from '../terminal.ts';
import { typeOf } from './file.ts';
import { type DrillVerdict, weighDrill } from './verdict.ts';

export interface Outcome {
  result: 'Passed' | 'Failed' | 'TimedOut' | 'Interrupted';
  message?: string;
  /** Both count from the job's creation. */
  recoveryMs?: number;
  firstCheckpointMs?: number;
  checkpointId?: number;
}

export interface Watch {
  cluster: Cluster;
  jobManagers: JobManagers;
  job: KubeObject;
  path: string;
}

export const INTERRUPTED: Outcome = { result: 'Interrupted', message: 'The drill was interrupted.' };

const POLL_MS = 500;

export async function observe(watch: Watch, timeoutMs: number, interrupt: AbortSignal): Promise<Outcome> {
  const start = performance.now();
  const done = new AbortController();
  // A request that hangs must hold up neither the timeout nor an interrupt.
  const over = pause(timeoutMs || Infinity, AbortSignal.any([interrupt, done.signal]));
  let recoveryMs: number | undefined;
  let last: { message: string; cause?: string } | undefined;
  try {
    for (;;) {
      const verdict = await Promise.race([over, look(watch)]);
      const elapsed = performance.now() - start;
      if (!verdict) break;
      if (verdict.kind === 'failed') return { result: 'Failed', message: verdict.message, recoveryMs };
      if (verdict.kind === 'passed') {
        const { checkpointId } = verdict;
        return { result: 'Passed', recoveryMs: recoveryMs ?? elapsed, firstCheckpointMs: elapsed, checkpointId };
      }
      // Tasks that go down again have not recovered, but a look that fails says nothing of them.
      if (verdict.isRecovered !== undefined) recoveryMs = verdict.isRecovered ? (recoveryMs ?? elapsed) : undefined;
      if (verdict.message !== last?.message) note(verdict.message);
      last = verdict;
      await Promise.race([over, pause(POLL_MS, done.signal)]);
    }
  } finally {
    done.abort();
  }
  if (interrupt.aborted) return { ...INTERRUPTED, recoveryMs };
  const message = [`The drill has not passed within ${formatDuration(timeoutMs)}.`, last?.message, last?.cause];
  return { result: 'TimedOut', message: sentences(message), recoveryMs };
}

async function look({ cluster, jobManagers, job: { kind, metadata }, path }: Watch): Promise<DrillVerdict> {
  const { client, namespace } = cluster;
  try {
    const object: FkoObject | undefined = await client.get(typeOf({ kind }), metadata);
    if (object?.metadata.uid !== metadata.uid || object.metadata.deletionTimestamp) {
      return { kind: 'failed', message: 'Someone deleted the job.' };
    }
    const job = toJob(object);
    const deployment =
      kind === FLINK_DEPLOYMENTS.kind
        ? object
        : await client.get(FLINK_DEPLOYMENTS, { namespace, name: job.clusterName });
    const flink = await askCluster(jobManagers, deployment && toJob(deployment), job, { watchStart: true });
    return weighDrill(path, { object, job, flink });
  } catch (error) {
    if (!isForbidden(error))
      return { kind: 'pending', message: 'Waiting for the API server.', cause: messageOf(error) };
    const remedy = 'Ask for that right. --flink-url-template needs none on services/proxy.';
    return { kind: 'failed', message: `The job cannot be followed: ${messageOf(error)}. ${remedy}` };
  }
}

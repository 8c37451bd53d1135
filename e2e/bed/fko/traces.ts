import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import type { Json } from '../json.ts';
import { recordedSpec } from './status.ts';
import type { FkoObject } from './types.ts';

const TRACES = fileURLToPath(new URL('../../../../shared/reference/fko-traces', import.meta.url));

/** The versions of an object in the recordings of a real FKO, if those lie beside the checkout. */
export function recordedVersions(kind: string, name: string): FkoObject[] | undefined {
  const file = `${TRACES}/${kind.toLowerCase()}s.jsonl`;
  if (!existsSync(file)) return undefined;
  return objectsOf(readFileSync(file, 'utf8')).filter(({ metadata }) => metadata.name === name);
}

/** The objects of watch events, given one event a line. */
export function objectsOf(events: string): FkoObject[] {
  const completeLines = events.split('\n').slice(0, -1);
  return completeLines.map((line): Json => JSON.parse(line).object);
}

/** The steps that a status went through at one generation, leaving out all that differs from run to run. */
export function stepsOf(versions: FkoObject[], generation: number): string[] {
  const [inherited, ...written] = versions.filter(({ metadata }) => metadata.generation === generation);
  const steps: string[] = [];
  for (const { status } of written) {
    // Whether a poll catches a job while it starts is a matter of timing.
    if (!status || ['INITIALIZING', 'CREATED'].includes(status.jobStatus.state ?? '')) continue;
    const { jobId, state, upgradeSavepointPath } = status.jobStatus;
    const { job } = recordedSpec(status) ?? {};
    const step = [
      status.lifecycleState,
      status.jobManagerDeploymentStatus,
      status.reconciliationStatus.state,
      state,
      jobId && (jobId === inherited?.status?.jobStatus.jobId ? 'old-id' : 'new-id'),
      upgradeSavepointPath && 'path',
      job && `${job.state}/${job.upgradeMode}`,
      status.observedGeneration === generation && 'observed',
      status.error && 'error',
    ];
    const text = step.filter(Boolean).join(' ');
    if (text !== steps.at(-1)) steps.push(text);
  }
  return steps;
}

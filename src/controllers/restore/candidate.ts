// Resolves a restore's `spec.from` to the snapshot that it would start the job from.
import type { SavepointRestore } from '../../api/savepoint-restore.ts';
import type { Job } from '../../fko/job.ts';
import { type SavepointRecord, tenantOf } from '../../rules/record.ts';
import { recordsOf } from '../../rules/latest.ts';
import { resolveStartPoints } from '../../rules/resolve-source.ts';
import { isRefusal, type Refusal, starterOf, type StartPoint } from '../../rules/start-point.ts';
import { remarksOn } from '../../rules/start-remarks.ts';
import type { Verification } from '../../snapshot/verify.ts';
import { awaitAdoption, readUnadopted } from '../adoption/unadopted.ts';
import { choosePlace } from '../choose-place.ts';
import { readUnimported } from '../import/unimported.ts';
import { readChoices } from '../start-choices.ts';
import { verifyThroughStore } from '../verification/look.ts';
import { checkpointsForLatest } from './checkpoints.ts';
import type { Services } from './services.ts';

export interface Candidate extends StartPoint {
  /** Undefined when no store covers it. */
  verification?: Verification;
  /** Sentences on whose it is, and on what `latest` passed over. */
  remarks?: string[];
  /** Those, this one included, that have just been found damaged in some place. */
  damagedRecords: ReadonlySet<SavepointRecord>;
  /** Sentences on why it may not be the latest. */
  doubts?: string[];
}

/** Undefined for empty state. */
export async function findCandidate(
  services: Services,
  { spec: { from }, metadata: { namespace } }: SavepointRestore,
  job: Job,
): Promise<Candidate | Refusal | undefined> {
  if (from.none) return undefined;
  const starter = starterOf(job);
  const sourceJob = from.latest && (from.latest.jobReference ?? starter.job);
  const unadopted = sourceJob ? await readUnadopted(services.client, namespace, sourceJob) : [];
  const unimported = sourceJob && (await readUnimported(services, namespace, sourceJob));
  if (unimported?.refusal) return unimported.refusal;
  const choices = await readChoices(services.client, from, starter);
  const checkpoints = from.latest?.includeCheckpoints
    ? await checkpointsForLatest(services, namespace, sourceJob!)
    : undefined;
  choices.checkpoints = checkpoints?.points;
  const points = resolveStartPoints(from, starter, choices, Date.now());
  const records = sourceJob ? recordsOf({ ...starter, job: sourceJob }, choices) : [];
  if (isRefusal(points)) return awaitAdoption(unadopted, records) ?? points;

  const damaged: Candidate[] = [];
  const damagedRecords = new Set<SavepointRecord>();
  for (const each of points) {
    const awaited = awaitAdoption(unadopted, records, each);
    if (awaited) return awaited;
    const { record } = each;
    const { point, finding: verification } = await choosePlace(each, async (path) => {
      const found = await verifyThroughStore(services, record ? tenantOf(record) : namespace, path);
      if (record && found?.verdict === 'damaged') damagedRecords.add(record);
      return found;
    });
    const candidate = { ...point, verification, damagedRecords };
    if (verification?.verdict !== 'damaged') {
      return {
        ...candidate,
        remarks: remarksOn(point, { from, starter, choices }, damaged),
        doubts: [...(unimported?.doubts ?? []), ...(checkpoints?.doubts ?? [])],
      };
    }
    damaged.push(candidate);
  }
  return damaged[0];
}

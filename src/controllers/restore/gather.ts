// The reads that a restore's decisions need. A JobManager's or a store's failure is a finding here, not an error.
import type { SavepointRestore } from '../../api/savepoint-restore.ts';
import { deployedSpec, type Job } from '../../fko/job.ts';
import { freshNonce } from '../../fko/redeploy.ts';
import { type FkoObject, JOB_TYPES } from '../../fko/resources.ts';
import { settingOf } from '../../flink/configuration.ts';
import { asFlinkError, FlinkError } from '../../flink/errors.ts';
import { ApiError } from '../../kube/errors.ts';
import { quoteForeign } from '../../util/text.ts';
import { type FlinkView, runsIn } from './ask-flink.ts';
import { findBaseline } from './baseline.ts';
import { newestCheckpoint } from './checkpoints.ts';
import type { Candidate } from './candidate.ts';
import type { Facts } from './checks.ts';
import { restorePatch } from './patches.ts';
import type { Services } from './services.ts';

type Target = Pick<Facts, 'object' | 'job' | 'cluster'>;

export async function gatherFacts(
  services: Services,
  restore: SavepointRestore,
  target: Target,
  view: FlinkView | undefined,
  candidate: Candidate | undefined,
): Promise<Facts> {
  const { object, job } = target;
  const isRunning = runsIn(view, job);
  const checkpoint = newestCheckpoint(view?.statistics);
  const [hasDirectory, baseline, patchRefusal] = await Promise.all([
    isRunning && findsDirectory(services, target),
    candidate?.verification?.snapshot && findBaseline(services, job, view),
    tryPatch(services, restore, target, candidate),
  ]);
  // After a stateless stop or start, FKO still shows the path of some earlier run.
  const noted =
    deployedSpec(object)?.job?.upgradeMode === 'stateless' && job.phase !== 'ended' ? undefined : job.resumePath;
  const resumePath = job.phase === 'suspended' || job.flinkState === 'FINISHED' ? noted : (checkpoint?.path ?? noted);
  return { ...target, isRunning, hasDirectory, resumePath, candidate, baseline, patchRefusal };
}

async function findsDirectory({ jobManagers }: Services, { job, cluster }: Target): Promise<boolean> {
  if (settingOf('savepointDirectory', job.configuration, cluster.configuration)) return true;
  const defaults = await jobManagers
    .of(cluster)
    .then((flink) => flink.configuration())
    .catch(asFlinkError);
  return defaults instanceof FlinkError || settingOf('savepointDirectory', defaults) !== undefined;
}

/** With FKO's webhook down, the real patch would be refused once the job has been stopped. */
async function tryPatch(
  { client }: Services,
  restore: SavepointRestore,
  { object, job }: { object: FkoObject; job: Job },
  candidate: Candidate | undefined,
): Promise<string | undefined> {
  const spec = restorePatch(restore, object, { path: candidate?.path, nonce: freshNonce(object, Date.now()) });
  try {
    await client.patch(JOB_TYPES[job.kind], job.metadata, { spec }, { dryRun: true });
    return undefined;
  } catch (error) {
    if (!(error instanceof ApiError) || [404, 409, 429].includes(error.status)) throw error;
    return quoteForeign(error.message);
  }
}

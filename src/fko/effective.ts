// The settings that a job really has. FKO's defaults and the image add to its spec, and only its JobManager shows those.
import type { FormatType } from '../api/savepoint.ts';
import { claimsState, type Configuration, type KEYS, settingOf } from '../flink/configuration.ts';
import type { CheckpointSettings } from '../flink/replies.ts';
import { rankOf } from '../flink/version.ts';
import { formatLocation, tryParseSnapshotLocation } from '../storage/location.ts';
import type { Job } from './job.ts';
import { runHistoryOf } from './runs.ts';
import { isFalse, isTrue } from './settings.ts';

export interface Setup {
  job: Job;
  /** The job itself, unless it is a session job. */
  cluster?: Job;
  /** `/jobmanager/config`, if the JobManager answered. */
  live?: Configuration;
  /** `/jobs/:id/checkpoints/config`, likewise. */
  checkpointing?: CheckpointSettings;
}

/** Of the present run. A JobManager shows the settings of its cluster, and a session job's own come before those. */
export function effectiveSetting(name: keyof typeof KEYS, { job, cluster, live }: Setup): string | undefined {
  return job.kind === 'FlinkSessionJob'
    ? settingOf(name, job.deployedConfiguration, live, cluster?.deployedConfiguration)
    : settingOf(name, live, job.deployedConfiguration);
}

/** Whether Flink will take over the snapshot that FKO next starts the job from. Undefined if that is not known. */
export function willClaim({ job, live }: Setup): boolean | undefined {
  if (job.kind === 'FlinkSessionJob') return false;
  if (claimsState(job.configuration)) return true;
  const inSpec = settingOf('claimMode', job.configuration);
  const isDeployed = inSpec === settingOf('claimMode', job.deployedConfiguration);
  if (live && isDeployed) return claimsState(live);
  return inSpec === undefined ? runHistoryOf(job.metadata).claims : false;
}

/**
 * The same for a spec that is not stored yet. No JobManager has run with it, so this goes by whether FKO's
 * defaults have made any application in the namespace claim.
 */
export function willClaimWith(kind: Job['kind'], configuration: Configuration, neighbours: Job[]): boolean | undefined {
  if (kind === 'FlinkSessionJob') return false;
  if (settingOf('claimMode', configuration)) return claimsState(configuration);
  const claimsByDefault = (job: Job): boolean =>
    job.claims && !settingOf('claimMode', job.configuration, job.deployedConfiguration);
  return neighbours.some(claimsByDefault) || undefined;
}

/** The folder that holds the `chk-N` directories of the present run, if it is known. */
export function checkpointFolderOf(setup: Setup): string | undefined {
  const { job, live } = setup;
  const remembered = runHistoryOf(job.metadata).runs.find(({ jobId }) => jobId === job.jobId)?.checkpoints;
  const directory = effectiveSetting('checkpointDirectory', setup);
  if (!job.jobId || (remembered && !live)) return remembered;
  const isFlat = isFalse(effectiveSetting('checkpointSubdirectories', setup));
  const folder = directory && tryParseSnapshotLocation(isFlat ? directory : `${directory}/${job.jobId}`);
  return folder ? formatLocation(folder) : undefined;
}

/** Whether the job's checkpoints outlast a cancel. FKO turns that on for applications, and not for session jobs. */
export function retainsCheckpoints(setup: Setup): boolean {
  const configured = effectiveSetting('checkpointRetention', setup)?.toUpperCase();
  const byConfiguration = configured ? configured === 'RETAIN_ON_CANCELLATION' : setup.job.kind === 'FlinkDeployment';
  return setup.checkpointing?.retainsOnCancel ?? byConfiguration;
}

/** Whether `unwritableFormatOf` can depend on what only the JobManager knows, for this format and Flink version. */
export function mayBeUnwritable(format: FormatType, flinkVersion: string | undefined): boolean {
  return format === 'CANONICAL' ? !flinkVersion?.startsWith('1.') : rankOf(flinkVersion) < rankOf('1.18');
}

/** The savepoint format that would fail the job's tasks, and the state backend that is the cause. */
export function unwritableFormatOf(setup: Setup): { format: FormatType; backend: string } | undefined {
  const { checkpointing, cluster } = setup;
  if (/forst/i.test(checkpointing?.stateBackend ?? effectiveSetting('stateBackend', setup) ?? '')) {
    return { format: 'CANONICAL', backend: 'the ForSt state backend' };
  }
  const hasChangelog = checkpointing?.hasChangelog ?? isTrue(effectiveSetting('changelog', setup));
  return hasChangelog && mayBeUnwritable('NATIVE', cluster?.flinkVersion)
    ? { format: 'NATIVE', backend: 'the changelog state backend on a Flink before 1.18' }
    : undefined;
}

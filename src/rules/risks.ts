// Settings under which a job loses its state.
import { describeJob, type Job, referenceTo } from '../fko/job.ts';
import { settingOf } from '../flink/configuration.ts';

export interface Risk {
  reason: 'Stateless' | 'NoSavepointDirectory';
  /** The cause, and the setting that mends it. */
  message: string;
}

export function risksOf(job: Job, cluster: Job | undefined): Risk[] {
  const name = describeJob(referenceTo(job));
  const risks: Risk[] = [];
  if (job.upgradeMode === 'stateless') {
    const message = `${name} starts empty after any update, scale or stop. Set spec.job.upgradeMode: savepoint.`;
    risks.push({ reason: 'Stateless', message });
  }
  // FKO deploys no job in the savepoint mode without one, so its defaults, which we cannot see, have it.
  const isVouchedFor = job.upgradeMode === 'savepoint' && !job.changing;
  if (!isVouchedFor && !settingOf('savepointDirectory', job.configuration, cluster?.configuration)) {
    const remedy = "Unless FKO's defaults do, set execution.checkpointing.savepoint-dir in its flinkConfiguration.";
    risks.push({
      reason: 'NoSavepointDirectory',
      message: `${name} names no directory to stop with a savepoint. ${remedy}`,
    });
  }
  return risks;
}

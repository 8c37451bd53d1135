// Settings for a one-off look at a job. A cached Job lacks them: it keeps only the few that controllers read.
import { type Configuration, firstSetting, KEYS } from '../flink/configuration.ts';

/** Each setting under its current key first and then its older ones. */
export const FKO_KEYS = {
  watchedNamespaces: ['kubernetes.operator.watched.namespaces'],
  snapshotResources: ['kubernetes.operator.snapshot.resource.enabled'],
  disposeOnDelete: ['kubernetes.operator.savepoint.dispose-on-delete'],
  savepointOnDeletion: ['kubernetes.operator.job.savepoint-on-deletion'],
  savepointFormat: ['kubernetes.operator.savepoint.format.type'],
  periodicSavepoints: ['kubernetes.operator.periodic.savepoint.interval'],
  highAvailability: ['high-availability.type', 'high-availability', 'recovery.mode'],
  checkpointInterval: ['execution.checkpointing.interval'],
  checkpointRetention: KEYS.checkpointRetention,
  ignoreUnclaimedState: [
    'execution.state-recovery.ignore-unclaimed-state',
    'execution.savepoint.ignore-unclaimed-state',
  ],
  podTemplateFile: [
    'kubernetes.pod-template-file.default',
    'kubernetes.pod-template-file',
    'kubernetes.pod-template-file.jobmanager',
    'kubernetes.pod-template-file.taskmanager',
  ],
} as const;

/** From the first layer that has it. */
export function fkoSettingOf(
  name: keyof typeof FKO_KEYS,
  ...layers: (Configuration | undefined)[]
): string | undefined {
  return firstSetting(FKO_KEYS[name], layers);
}

export function isTrue(value: string | undefined): boolean {
  return value?.toLowerCase() === 'true';
}

export function isFalse(value: string | undefined): boolean {
  return value?.toLowerCase() === 'false';
}

/** A duration that turns something off. */
export function isZero(duration: string): boolean {
  return /^(0+|-\d+)\s*[a-z]*$/i.test(duration);
}

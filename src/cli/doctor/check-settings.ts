// Settings under which a job loses its state, as seen with FKO's defaults, which the operator does not read.
import { Annotation, Label, type OnDeleteMode } from '../../api/names.ts';
import type { FormatType } from '../../api/savepoint.ts';
import { restorePathRefusal, rollbackRefusal } from '../../fko/deploy-refusal.ts';
import { unwritableFormatOf, willClaim } from '../../fko/effective.ts';
import { fieldsHeldByGit } from '../../fko/git-fields.ts';
import type { Job } from '../../fko/job.ts';
import type { FkoObject, FkoSpec } from '../../fko/resources.ts';
import { FKO_KEYS, fkoSettingOf, isFalse, isTrue, isZero } from '../../fko/settings.ts';
import { reachOf } from '../../fko/volumes.ts';
import { type Configuration, settingOf } from '../../flink/configuration.ts';
import { onDeleteModeOf } from '../../rules/guard.ts';
import { noDirectoryRisk, statelessRisks } from '../../rules/risks.ts';
import { tryParseSnapshotLocation } from '../../storage/location.ts';
import { quoteForeign } from '../../util/text.ts';
import { type Finding, finding, type FindingId, fromRisk } from './findings.ts';

/** A job with all that configures it. */
export interface Setup {
  job: Job;
  object: FkoObject;
  /** The FlinkDeployment that runs it, and its spec. */
  cluster: Job;
  clusterSpec: FkoSpec;
  /** Its own settings, its cluster's and FKO's defaults: the strongest first. */
  layers: Configuration[];
  knowsDefaults: boolean;
  /** FKO lists its savepoints in the job's status, and not as FlinkStateSnapshots. */
  isLegacy: boolean;
  onDeleteDefault: OnDeleteMode;
}

const CLEAN_UP_OFF = 'kubernetes.operator.savepoint.cleanup.enabled: "false"';
const SAVEPOINT_ON_DELETION = `${FKO_KEYS.savepointOnDeletion[0]}: "true"`;

/** Keys that circulate in guides. Neither FKO nor Flink reads them, or says so. */
const INEFFECTIVE_KEYS = {
  'kubernetes.operator.job.cancel.mode': `For a savepoint when a job is upgraded or suspended, set spec.job.upgradeMode: savepoint; when it is deleted, ${SAVEPOINT_ON_DELETION}.`,
  'kubernetes.operator.job.savepoint.cleanup': `${CLEAN_UP_OFF} ends FKO's clean-up, and kubernetes.operator.savepoint.history.max.count and .max.age tune it. Ours is spec.retention of a SavepointPolicy.`,
};

function risk(id: FindingId, cause: string, remedy: string): Finding[] {
  return [finding(id, cause, remedy)];
}

/** All that the settings tell, but for where the savepoint directory lies. */
export function checkSettings(setup: Setup): Finding[] {
  const rules = [
    missingDirectory,
    rolledBack,
    restorePath,
    lastState,
    format,
    cleanUp,
    claim,
    nonRestoredState,
    drain,
    deletion,
    gitNonce,
  ];
  return [...statelessRisks(setup.job, 'It').map(fromRisk), ...rules.flatMap((rule) => rule(setup))];
}

export function ineffectiveSettingsIn(settings: Configuration): Finding[] {
  return Object.entries(INEFFECTIVE_KEYS)
    .filter(([key]) => key in settings)
    .flatMap(([key, instead]) =>
      risk('IneffectiveSetting', `${key} does nothing: FKO has no such setting.`, `Remove it. ${instead}`),
    );
}

export function checkLocalDirectory({ clusterSpec, layers }: Setup, directory: string): Finding[] {
  const location = tryParseSnapshotLocation(directory);
  if (location?.provider !== 'file') return [];
  const reach = reachOf(clusterSpec, `/${location.path}`);
  if (reach === 'shared') return [];
  const subject = `The savepoint directory ${quoteForeign(directory)}`;
  const remedy =
    'Use an object store, or mount a ReadWriteMany volume there in spec.podTemplate of its FlinkDeployment.';
  if (reach === 'node')
    return risk('NodeLocalDirectory', `${subject} is on a hostPath, which a pod on another node cannot read.`, remedy);
  if (fkoSettingOf('podTemplateFile', ...layers)) {
    return risk(
      'SettingUnchecked',
      `Could not check whether ${quoteForeign(directory)} outlasts a pod: a pod template file may mount it.`,
      'Look at that file.',
    );
  }
  return risk('PodLocalDirectory', `${subject} is local to a pod, so savepoints go when the pod does.`, remedy);
}

/** The savepoint format that its state backend cannot write, and the one to use instead. */
export function formatTrapOf({
  job,
  cluster,
  layers,
}: Setup): { format: FormatType; instead: FormatType; backend: string } | undefined {
  const live = Object.assign({}, ...layers.toReversed()) as Configuration;
  const trap = unwritableFormatOf({ job, cluster, live });
  return trap && { ...trap, instead: trap.format === 'NATIVE' ? 'CANONICAL' : 'NATIVE' };
}

export function hasPeriodicSavepoints({ layers }: Setup): boolean {
  const interval = fkoSettingOf('periodicSavepoints', ...layers);
  return interval !== undefined && !isZero(interval);
}

function unchecked(what: string): Finding[] {
  const cause = `Could not check ${what}: it sets none, and FKO's defaults are not known.`;
  return risk('SettingUnchecked', cause, 'Set it in the flinkConfiguration, or ask an admin to run this command.');
}

function missingDirectory({ layers, knowsDefaults }: Setup): Finding[] {
  if (settingOf('savepointDirectory', ...layers)) return [];
  return knowsDefaults ? [fromRisk(noDirectoryRisk('It', 'Set'))] : unchecked('its savepoint directory');
}

function rolledBack({ job }: Setup): Finding[] {
  const refusal = rollbackRefusal(job);
  return refusal ? risk('RolledBack', `It ${refusal.cause} at a resume or a restore.`, refusal.remedy) : [];
}

function restorePath({ object }: Setup): Finding[] {
  const refusal = restorePathRefusal(object);
  return refusal
    ? risk('RestorePathInConfiguration', `It ${refusal.cause} at each upgrade or restore.`, refusal.remedy)
    : [];
}

function lastState(setup: Setup): Finding[] {
  if (setup.job.upgradeMode !== 'last-state') return [];
  const highAvailability = fkoSettingOf('highAvailability', ...setup.layers);
  if (!highAvailability && !setup.knowsDefaults)
    return [...lostCheckpoints(setup, true), ...unchecked('its high availability')];
  if (highAvailability && !/^none$/i.test(highAvailability)) return lostCheckpoints(setup, true);
  const cause =
    'It upgrades from its last state with no high availability, so a lost JobManager takes along which checkpoint that is.';
  const remedy = 'Set high-availability.type: kubernetes and high-availability.storageDir on its FlinkDeployment.';
  return [...lostCheckpoints(setup, false), ...risk('LastStateWithoutHa', cause, remedy)];
}

function lostCheckpoints({ job, layers, knowsDefaults }: Setup, mayHaveHa: boolean): Finding[] {
  const lost = (why: string, remedy: string): Finding[] =>
    risk('LastStateWithoutCheckpoints', `It upgrades from its last checkpoint, but ${why}.`, remedy);
  // Where the interval and the retention are unset, FKO supplies good ones.
  if (isZero(fkoSettingOf('checkpointInterval', ...layers) ?? '')) {
    return lost('checkpoints are off', `Set ${FKO_KEYS.checkpointInterval[0]} above zero.`);
  }
  const upgradesByCancelling = !mayHaveHa || job.kind === 'FlinkSessionJob';
  if (upgradesByCancelling && /^(delete_on|no_ext)/i.test(fkoSettingOf('checkpointRetention', ...layers) ?? '')) {
    return lost(
      'cancelling it for the upgrade deletes that',
      `Set ${FKO_KEYS.checkpointRetention[0]}: RETAIN_ON_CANCELLATION.`,
    );
  }
  if (settingOf('checkpointDirectory', ...layers)) return [];
  return knowsDefaults
    ? lost('has no checkpoint directory', 'Set execution.checkpointing.dir in its flinkConfiguration.')
    : unchecked('its checkpoint directory');
}

function format(setup: Setup): Finding[] {
  const { job, layers, knowsDefaults } = setup;
  const fkoTakesSavepoints =
    job.upgradeMode === 'savepoint' ||
    hasPeriodicSavepoints(setup) ||
    isTrue(fkoSettingOf('savepointOnDeletion', ...layers));
  const type = fkoSettingOf('savepointFormat', ...layers);
  const trap = formatTrapOf(setup);
  if (!trap || !fkoTakesSavepoints || (type?.toUpperCase() ?? 'CANONICAL') !== trap.format) return [];
  if (!type && !knowsDefaults)
    return unchecked(`the savepoint format, which ${trap.backend} needs to be ${trap.instead}`);
  const cause = `FKO takes ${trap.format} savepoints of it, which ${trap.backend} cannot write: each try restarts the job.`;
  return risk(
    'FormatRestartsJob',
    cause,
    `Set ${FKO_KEYS.savepointFormat[0]}: ${trap.instead} in its flinkConfiguration.`,
  );
}

function cleanUp({ job, layers, knowsDefaults, isLegacy }: Setup): Finding[] {
  const enabled = settingOf('fkoCleanUp', ...layers);
  // Adoption disarms a FlinkStateSnapshot, but nothing shields an entry of the legacy list.
  const isListed = isLegacy || job.history.length > 0;
  const isArmed = job.wantsAdoption === false && isTrue(fkoSettingOf('disposeOnDelete', ...layers));
  if (isFalse(enabled) || !(isListed || isArmed)) return [];
  if (!enabled && !knowsDefaults) return unchecked("the switch for FKO's savepoint clean-up");
  const which = isListed
    ? 'the savepoints that FKO lists in its status, pinned ones too'
    : `its savepoints, since ${Label.adopt} is "false"`;
  return risk(
    'FkoCleanUp',
    `FKO's clean-up can dispose of ${which}.`,
    `Set ${CLEAN_UP_OFF} in its flinkConfiguration, which restarts nothing.`,
  );
}

/** The operator notes on the job what its JobManager said, which also shows a mode that the image sets. */
function claim({ job, layers }: Setup): Finding[] {
  const configured = settingOf('claimMode', ...layers)?.toUpperCase() ?? '';
  const isConfigured = ['CLAIM', 'LEGACY'].includes(configured);
  if (!(willClaim({ job }) ?? isConfigured)) return [];
  const mode = isConfigured ? configured : 'CLAIM or LEGACY, as its JobManager has shown';
  const effect =
    mode === 'LEGACY'
      ? 'its checkpoints may depend for good on a savepoint that it has started from'
      : 'Flink deletes a savepoint that it has started from';
  const remedy =
    'Set execution.state-recovery.claim-mode (before Flink 1.20, execution.savepoint-restore-mode) to NO_CLAIM.';
  return risk('ClaimMode', `It restores in the mode ${mode}, where ${effect}.`, remedy);
}

function nonRestoredState({ object, layers }: Setup): Finding[] {
  const inSpec = object.spec?.job?.allowNonRestoredState;
  if (!(inSpec ?? isTrue(fkoSettingOf('ignoreUnclaimedState', ...layers)))) return [];
  const cause = 'At each upgrade it silently drops the state of any operator whose uid has changed.';
  return risk(
    'AllowNonRestoredState',
    cause,
    'Set spec.job.allowNonRestoredState: false, and turn it on only for the deploy that needs it.',
  );
}

function drain({ job, layers }: Setup): Finding[] {
  if (job.upgradeMode !== 'savepoint' || !isTrue(settingOf('drainOnStop', ...layers))) return [];
  const cause = 'FKO drains it at each upgrade too, which fires all event-time timers and closes all windows early.';
  return risk(
    'DrainOnUpgrade',
    cause,
    'Set kubernetes.operator.job.drain-on-savepoint-deletion: "false" until its final shutdown.',
  );
}

function deletion({ job, layers, knowsDefaults, onDeleteDefault }: Setup): Finding[] {
  const mode = onDeleteModeOf(job, onDeleteDefault);
  if (mode === 'delete') {
    return risk(
      'OnDeleteDeletes',
      'Deleting or pruning it deletes its savepoints and their data.',
      `Set the annotation ${Annotation.onDelete} to block, keep or detach.`,
    );
  }
  // The guard stands before the one, and a switch takes a savepoint of the other.
  if (mode === 'block' || job.isBlueGreenChild) return [];
  const takesOne = fkoSettingOf('savepointOnDeletion', ...layers);
  if (isTrue(takesOne)) return [];
  if (!takesOne && !knowsDefaults) return unchecked('the switch for a savepoint on deletion');
  const cause = `Its on-delete mode, ${mode}, admits a deletion, and FKO then cancels it with no last savepoint.`;
  return risk(
    'NoSavepointOnDeletion',
    cause,
    `Set ${SAVEPOINT_ON_DELETION} in its flinkConfiguration, which restarts nothing.`,
  );
}

function gitNonce({ object }: Setup): Finding[] {
  if (fieldsHeldByGit(object, ['job.savepointRedeployNonce']).length === 0) return [];
  const cause =
    "Git holds spec.job.savepointRedeployNonce. A sync that puts its value back after a restore or a revert redeploys the job from Git's path.";
  return risk('NonceInGit', cause, 'Take it out of Git, which restarts nothing.');
}

// The checks of a restore that are about the job, and about what becomes of the state that it has now.
import type { SavepointRestore } from '../../api/savepoint-restore.ts';
import { mayBeAlive } from '../../fko/activity.ts';
import { deployRefusal } from '../../fko/deploy-refusal.ts';
import { effectiveSetting, willClaim } from '../../fko/effective.ts';
import { fieldsHeldByGit } from '../../fko/git-fields.ts';
import { describeJob, referenceTo } from '../../fko/job.ts';
import { isKeptInHa } from '../../fko/newest-state.ts';
import { fieldsOf, redeployPatch } from '../../fko/redeploy.ts';
import { settingOf } from '../../flink/configuration.ts';
import { heldKeys } from '../../rules/record.ts';
import { claimRefusal } from '../../rules/start-point.ts';
import { snapshotKey } from '../../storage/location.ts';
import { sentences } from '../../util/text.ts';
import { commandFor } from './commands.ts';
import { type Facts, newestPathOf, takesSafety } from './facts.ts';
import { restorePatch } from './patches.ts';
import { failed, type Finding, passed, unknown, warning } from './state-checks.ts';

export function checkJob(restore: SavepointRestore, { object, job, candidate, patchRefusal }: Facts): Finding {
  const name = describeJob(referenceTo(job));
  const resumeFirst = `Resume it first: "${commandFor('resume', restore)}".`;
  if (job.isBlueGreenChild) {
    return failed(
      `${name} belongs to a FlinkBlueGreenDeployment, which would undo this. Restore through its template.`,
    );
  }
  const refusal = deployRefusal(object, job, { hasPath: !!candidate });
  if (refusal) return failed(`${name} ${refusal}`);
  if (candidate && job.kind === 'FlinkSessionJob' && !job.jobId && job.rollout !== 'never-deployed') {
    const cause = `${name} was suspended with a savepoint and has lost its job id, without which FKO cannot redeploy it`;
    return failed(`${cause} (FLINK-40374). ${resumeFirst}`);
  }
  if (!candidate && job.isStoppedByFko && isKeptInHa(job)) {
    const cause = `${name} was stopped under upgradeMode: last-state, so FKO would start it from its HA metadata`;
    return failed(`${cause} and not with empty state. ${resumeFirst}`);
  }
  if (patchRefusal) return failed(`${name} cannot be patched: ${patchRefusal}. Check that FKO and its webhook are up.`);
  return passed(`${name} can be redeployed.`);
}

export function checkGitOps(restore: SavepointRestore, facts: Facts, rollsTablesBack: boolean): Finding {
  const { object, candidate } = facts;
  const reverts = restore.spec.onFailure === 'Revert' && (takesSafety(restore, facts) || newestPathOf(facts));
  const fields = new Set([
    ...fieldsOf(restorePatch(restore, object, { path: candidate?.path, nonce: 0 })),
    // Without a safety savepoint, the job is suspended for the rollback.
    ...(rollsTablesBack && !takesSafety(restore, facts) ? ['job.state'] : []),
    ...(reverts ? fieldsOf(redeployPatch(object, { path: 'any', nonce: 0 })) : []),
  ]);
  const held = fieldsHeldByGit(object, [...fields]).map((field) => `spec.${field}`);
  if (held.length === 0) return passed('Git holds no field that the restore changes.');
  const cause = `Git holds ${held.join(' and ')}, and a sync that puts its value back can start the job from other state.`;
  return restore.spec.overrideGitOps
    ? warning(cause)
    : failed(`${cause} Take that out of Git, or have the sync ignore it and set overrideGitOps: true.`);
}

/** A redeploy cancels the job and deletes its HA metadata, so there must be a way back first, or consent. */
export function checkSafety(restore: SavepointRestore, facts: Facts): Finding {
  const { job, cluster, live, activity, newest } = facts;
  const { safetySavepoint, discardCurrentState } = restore.spec;
  if (takesSafety(restore, facts)) {
    const directory =
      settingOf('savepointDirectory', job.configuration, cluster.configuration) ??
      effectiveSetting('savepointDirectory', facts);
    if (directory || !live) return passed('The job is stopped with a savepoint first.');
    const remedy = 'Set execution.checkpointing.savepoint-dir on the job, or safetySavepoint: Never.';
    return failed(`The job has no savepoint directory for its safety savepoint. ${remedy}`);
  }
  if (safetySavepoint === 'Always') {
    return failed('The job is not running, so it cannot be stopped with a savepoint. Set safetySavepoint: IfRunning.');
  }
  const stop =
    activity === 'running'
      ? 'The job is cancelled with no savepoint.'
      : 'The job is not running, so no savepoint is taken.';
  if (newest.kind === 'snapshot') return warning(`${stop} Its newest state is at ${newest.path}.`);
  if (newest.kind === 'none') return warning(`${stop} It has no savepoint or checkpoint to go back to.`);

  const loss = `${stop} There would be no way back to its newest state. ${newest.cause}`;
  if (discardCurrentState || safetySavepoint === 'Never') return warning(loss);
  const remedies = [
    newest.remedy,
    job.phase === 'suspended' &&
      `If you resume it with "${commandFor('resume', restore)}", it gets a safety savepoint.`,
    mayBeAlive(activity) && 'Once it runs again, it gets a safety savepoint.',
    'To go on and lose that state, set discardCurrentState: true.',
  ];
  return failed(sentences([loss, ...remedies]));
}

/** Undefined for a job that is known to claim nothing. */
export function checkClaim(restore: SavepointRestore, facts: Facts): Finding | undefined {
  const claims = willClaim(facts);
  if (claims === false) return undefined;
  if (claims === undefined) {
    const cause = "The job's spec sets no claim mode, and no JobManager is there to show FKO's default.";
    return unknown(
      `${cause} Under CLAIM Flink may delete this data. To be sure, set execution.state-recovery.claim-mode.`,
    );
  }
  const refusal = claimRefusal(facts.candidate!);
  if (refusal) return failed(refusal);
  const reverts = restore.spec.onFailure === 'Revert' && takesSafety(restore, facts);
  const ofRevert = reverts ? ' A revert would use up the safety savepoint in the same way.' : '';
  return warning(
    `The job claims what it restores from, so Flink may delete this data once it has checkpointed past it.${ofRevert}`,
  );
}

export function checkSinks(facts: Facts): Finding {
  const { record, verification } = facts.candidate!;
  const metadata = verification?.snapshot?.metadata;
  const type =
    metadata?.savepointType ?? record?.status?.type ?? (metadata?.kind === 'checkpoint' ? 'Checkpoint' : undefined);
  const hasRunPast = !isWhereJobStands(facts) || type === 'Intermediate' || type === 'Checkpoint';
  const sentences = [
    type === 'Drain' && 'It was drained: event time has ended, so results from here on may be wrong.',
    hasRunPast &&
      'What the job has written since this snapshot is not undone. That output may be repeated or, with sinks that ' +
        'skip commits they have already seen (such as Iceberg), new output may be dropped.',
    type !== 'Stop' &&
      type !== 'Drain' &&
      "Transactions that were open at the snapshot are committed now, and are lost if they are older than the sink's timeout.",
  ].filter((sentence) => sentence !== false);
  if (sentences.length === 0)
    return passed('The job stopped with it, which committed its two-phase sinks, and has not run since.');
  return (type || hasRunPast ? warning : unknown)(sentences.join(' '));
}

/** The job has never run, or has stopped with this very snapshot. */
function isWhereJobStands(facts: Facts): boolean {
  const { job, activity, candidate } = facts;
  if (job.rollout === 'never-deployed') return true;
  const newest = activity === 'stopped' && newestPathOf(facts);
  const keys = [snapshotKey(candidate!.path), ...(candidate!.record ? heldKeys(candidate!.record) : [])];
  // A job that failed may have written output after it started from there.
  return !!newest && keys.includes(snapshotKey(newest)) && job.flinkState !== 'FAILED';
}

/** In place of the Source check, for a checkpoint that Flink would delete before the restore could read it. */
export function checkLiveCheckpoint({ job, candidate, checkpointOwner }: Facts): Finding | undefined {
  if (!checkpointOwner) return undefined;
  const cause = `${candidate!.path} is a checkpoint of ${describeJob(referenceTo(checkpointOwner))}, which has not ended.`;
  const when =
    checkpointOwner === job
      ? 'when the job is stopped or completes the next one'
      : 'when that job completes the next one';
  const remedy =
    'Take a savepoint and restore from that, or first set spec.job.state: suspended under upgradeMode: last-state.';
  return failed(`${cause} Flink deletes it ${when}. ${remedy}`);
}

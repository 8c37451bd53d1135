// Everything that can be known about a restore before the job is touched.
import type { Check, SavepointRestore } from '../../api/savepoint-restore.ts';
import { fieldsHeldByGit } from '../../fko/git-fields.ts';
import { deployedSpec, describeJob, type Job, referenceTo, versionIn } from '../../fko/job.ts';
import { fieldsOf, redeployPatch } from '../../fko/redeploy.ts';
import type { FkoObject } from '../../fko/resources.ts';
import { settingOf } from '../../flink/configuration.ts';
import { claimRefusal } from '../../rules/start-point.ts';
import { formatDuration } from '../../util/time.ts';
import type { Candidate } from './candidate.ts';
import { checkPaimon, type PaimonFacts } from './paimon-check.ts';
import { restorePatch } from './patches.ts';
import { checkSource } from './source-check.ts';
import {
  type Baseline,
  checkFiles,
  checkFlinkVersion,
  checkMaxParallelism,
  checkOperators,
  failed,
  type Finding,
  passed,
  unknown,
  warning,
} from './state-checks.ts';

export interface Facts {
  object: FkoObject;
  job: Job;
  cluster: Job;
  /** As Flink says. */
  isRunning: boolean;
  hasDirectory: boolean;
  /** The job's newest state, should there be no safety savepoint. */
  resumePath?: string;
  /** Undefined for empty state. */
  candidate?: Candidate;
  baseline?: Baseline;
  /** What the API server says to a dry run of the patch. */
  patchRefusal?: string;
  paimon?: PaimonFacts;
}

export function takesSafety({ spec }: SavepointRestore, { isRunning }: Pick<Facts, 'isRunning'>): boolean {
  return isRunning && spec.safetySavepoint !== 'Never';
}

export function runChecks(restore: SavepointRestore, facts: Facts, now: number): Check[] {
  const { candidate } = facts;
  const findings = {
    Source: checkSource(facts),
    ...(candidate && stateFindings(restore, facts, candidate, now)),
    Job: checkJob(facts),
    GitOps: checkGitOps(restore, facts),
    SafetySavepoint: checkSafety(restore, facts),
  };
  const checks = Object.entries(findings).map(([name, finding]) => ({ name, ...finding }));
  return facts.paimon ? [...checks, { name: 'Paimon', ...checkPaimon(restore, facts.paimon, checks) }] : checks;
}

function stateFindings(
  { spec }: SavepointRestore,
  { object, job, cluster, baseline, paimon }: Facts,
  candidate: Candidate,
  now: number,
): Record<string, Finding> {
  const { verification, record, takenAt } = candidate;
  const metadata = verification?.snapshot?.metadata;
  // The spec's version is the one that will be deployed.
  const version = versionIn(object.spec) ?? cluster.flinkVersion;
  const configured = Number(settingOf('maxParallelism', job.configuration, cluster.configuration));
  // Its spec may name other code by now than that which wrote the baseline. No rollback rests on that hope.
  const ifSameCode = (finding: Finding): Finding =>
    baseline &&
    (job.phase === 'suspended' || job.changing || baseline.isOfEarlierRun) &&
    !(paimon?.rollback && finding.result === 'Failed')
      ? warning(`The job's code may have changed since its last snapshot. ${finding.message}`)
      : finding;
  return {
    Files: checkFiles(verification),
    FlinkVersion: checkFlinkVersion(version, metadata?.formatVersion, record?.status?.flinkVersion),
    Operators: ifSameCode(checkOperators(metadata?.operators, baseline, spec.allowNonRestoredState)),
    MaxParallelism: ifSameCode(
      checkMaxParallelism(metadata?.operators, baseline, {
        configured: configured > 0 ? configured : undefined,
        parallelism: object.spec?.job?.parallelism,
      }),
    ),
    Age:
      takenAt === undefined
        ? unknown('When it was taken is not recorded.')
        : passed(`It is ${formatDuration(now - takenAt)} old. The job's sources must still hold their data from then.`),
    Sinks: checkSinks(candidate),
    ...((job.claims || cluster.claims) && { ClaimMode: checkClaim(candidate) }),
  };
}

function checkSinks({ record, verification }: Candidate): Finding {
  const metadata = verification?.snapshot?.metadata;
  const type = metadata?.savepointType ?? record?.status?.type;
  if (type === 'Stop') return passed('The job stopped with it, which committed its two-phase sinks.');
  if (type === 'Drain') return warning('It was drained: event time has ended, so results from here on may be wrong.');
  if (type === 'Intermediate') {
    const cause = 'It is an intermediate savepoint, which has not committed two-phase sinks.';
    return warning(`${cause} What the job has written since is not undone, and will be written again.`);
  }
  if (metadata?.kind === 'checkpoint') return passed('It is a checkpoint, whose transactions a restore commits.');
  return unknown('Whether it has committed two-phase sinks is not known.');
}

function checkClaim(candidate: Candidate): Finding {
  const refusal = claimRefusal(candidate);
  if (refusal) return failed(refusal);
  return warning(
    'The job claims what it restores from, so Flink may delete this data once it has checkpointed past it.',
  );
}

function checkJob({ object, job, candidate, patchRefusal }: Facts): Finding {
  const name = describeJob(referenceTo(job));
  if (job.isBlueGreenChild) {
    return failed(
      `${name} belongs to a FlinkBlueGreenDeployment, which would undo this. Restore through its template.`,
    );
  }
  if (candidate && job.kind === 'FlinkSessionJob' && !job.jobId && deployedSpec(object)) {
    const cause = `${name} was suspended with a savepoint and has lost its job id, without which FKO cannot redeploy it`;
    return failed(
      `${cause} (FLINK-40374). Resume it first: "savepointctl resume flinksessionjob/${job.metadata.name} -n ${job.metadata.namespace}".`,
    );
  }
  if (patchRefusal) return failed(`${name} cannot be patched: ${patchRefusal}. Check that FKO and its webhook are up.`);
  return passed(`${name} can be redeployed.`);
}

function checkGitOps(restore: SavepointRestore, facts: Facts): Finding {
  const { object, candidate, resumePath } = facts;
  const reverts = restore.spec.onFailure === 'Revert' && (takesSafety(restore, facts) || resumePath);
  const fields = new Set([
    ...fieldsOf(restorePatch(restore, object, { path: candidate?.path, nonce: 0 })),
    // Without a safety savepoint, the job is suspended for the rollback.
    ...(facts.paimon?.rollback && !takesSafety(restore, facts) ? ['job.state'] : []),
    ...(reverts ? fieldsOf(redeployPatch(object, { path: 'any', nonce: 0 })) : []),
  ]);
  const held = fieldsHeldByGit(object, [...fields]).map((field) => `spec.${field}`);
  if (held.length === 0) return passed('Git holds no field that the restore changes.');
  const cause = `Git holds ${held.join(' and ')}, and a sync that puts its value back can start the job from other state.`;
  return restore.spec.overrideGitOps
    ? warning(cause)
    : failed(`${cause} Take that out of Git, or have the sync ignore it and set overrideGitOps: true.`);
}

function checkSafety(restore: SavepointRestore, facts: Facts): Finding {
  const { isRunning, hasDirectory, resumePath } = facts;
  if (takesSafety(restore, facts)) {
    if (hasDirectory) return passed('The job is stopped with a savepoint first.');
    const remedy = 'Set execution.checkpointing.savepoint-dir on the job, or safetySavepoint: Never.';
    return failed(`The job has no savepoint directory for its safety savepoint. ${remedy}`);
  }
  if (restore.spec.safetySavepoint === 'Always') {
    return failed('The job is not running, so it cannot be stopped with a savepoint. Set safetySavepoint: IfRunning.');
  }
  const unnamed = facts.job.resumesFromHa
    ? 'Only its HA metadata, which the restore drops, names its newest checkpoint.'
    : 'No snapshot of its state is known.';
  const newest = resumePath ? `Its newest state is at ${resumePath}.` : unnamed;
  return warning(
    `The job is ${isRunning ? 'cancelled with no savepoint' : 'not running, so none is taken'}. ${newest}`,
  );
}

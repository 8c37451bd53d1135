// Everything that can be known about a restore before the job is touched.
import type { Check, SavepointRestore } from '../../api/savepoint-restore.ts';
import { versionIn } from '../../fko/job.ts';
import { settingOf } from '../../flink/configuration.ts';
import { formatDuration } from '../../util/time.ts';
import type { Candidate } from './candidate.ts';
import type { Facts } from './facts.ts';
import { checkClaim, checkGitOps, checkJob, checkLiveCheckpoint, checkSafety, checkSinks } from './job-checks.ts';
import { checkPaimon, type PaimonFacts } from './paimon-check.ts';
import { checkSource } from './source-check.ts';
import {
  checkFiles,
  checkFlinkVersion,
  checkMaxParallelism,
  checkOperators,
  type Finding,
  passed,
  unknown,
  warning,
} from './state-checks.ts';

export function runChecks(
  restore: SavepointRestore,
  facts: Facts,
  paimon: PaimonFacts | undefined,
  now: number,
): Check[] {
  const { candidate } = facts;
  const rollsTablesBack = paimon?.rollback !== undefined;
  const findings = {
    Source: checkLiveCheckpoint(facts) ?? checkSource(facts),
    ...(candidate && stateFindings(restore, { ...facts, candidate }, rollsTablesBack, now)),
    Job: checkJob(restore, facts),
    GitOps: checkGitOps(restore, facts, rollsTablesBack),
    SafetySavepoint: checkSafety(restore, facts),
  };
  const checks = Object.entries(findings).map(([name, finding]) => ({ name, ...finding }));
  return paimon ? [...checks, { name: 'Paimon', ...checkPaimon(restore, paimon, checks) }] : checks;
}

function stateFindings(
  restore: SavepointRestore,
  facts: Facts & { candidate: Candidate },
  rollsTablesBack: boolean,
  now: number,
): Record<string, Finding> {
  const { object, job, cluster, baseline, candidate } = facts;
  const { verification, record, takenAt } = candidate;
  const metadata = verification?.snapshot?.metadata;
  // The spec's version is the one that will be deployed.
  const version = versionIn(object.spec) ?? cluster.flinkVersion;
  const configured = Number(settingOf('maxParallelism', job.configuration, cluster.configuration));
  // The code may have changed, so failures become warnings, except before a Paimon rollback.
  const ifSameCode = (finding: Finding): Finding =>
    baseline &&
    (job.phase === 'suspended' || job.changing || baseline.isOfEarlierRun) &&
    !(rollsTablesBack && finding.result === 'Failed')
      ? warning(`The job's code may have changed since its last snapshot. ${finding.message}`)
      : finding;
  const claim = checkClaim(restore, facts);
  return {
    Files: checkFiles(verification),
    FlinkVersion: checkFlinkVersion(version, metadata?.formatVersion, record?.status?.flinkVersion),
    Operators: ifSameCode(checkOperators(metadata?.operators, baseline, restore.spec.allowNonRestoredState)),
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
    Sinks: checkSinks(facts),
    ...(claim && { ClaimMode: claim }),
  };
}

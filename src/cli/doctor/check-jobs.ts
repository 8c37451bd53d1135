// Puts each job together with what belongs to it, and asks the rules.
import { ON_DELETE_MODES } from '../../api/names.ts';
import type { SavepointPolicy } from '../../api/savepoint-policy.ts';
import type { SavepointStore } from '../../api/savepoint-store.ts';
import type { Savepoint } from '../../api/savepoint.ts';
import { defaultsFor } from '../../fko/defaults.ts';
import { type Job, jobKey, referenceTo, toJob } from '../../fko/job.ts';
import type { FkoObject } from '../../fko/resources.ts';
import { fkoSettingOf, isFalse } from '../../fko/settings.ts';
import { allSettingsOf, type Configuration, settingOf } from '../../flink/configuration.ts';
import { findGrant } from '../../rules/coverage.ts';
import { matches, readPolicy } from '../../rules/policy.ts';
import { survivorsOf } from '../../rules/protection.ts';
import { isUnderWay } from '../../rules/restore-state.ts';
import { isVerified } from '../../rules/verified.ts';
import { isWithin, tryParseSnapshotLocation } from '../../storage/location.ts';
import { quoteForeign } from '../../util/text.ts';
import { fkoOf, modeOf } from './check-fko.ts';
import { checkBlueGreens, checkCheckpointStore, checkGuard } from './check-protection.ts';
import { flagOf } from './check-install.ts';
import { checkSavepoints, checkSchedule } from './check-records.ts';
import { checkLocalDirectory, checkSettings, ineffectiveSettingsIn, type Setup } from './check-settings.ts';
import type { Facts } from './facts.ts';
import { about, type Finding, finding, known, Unread } from './findings.ts';

export interface Workload {
  job: Job;
  object: FkoObject;
  settings: Configuration;
}

/** A restore sets these for a moment, and puts them back. */
const SET_BY_RESTORE = ['Stateless', 'AllowNonRestoredState'];

export function workloadsOf({ jobs }: Facts): Workload[] {
  return (known(jobs) ?? []).map((object) => ({
    job: toJob(object),
    object,
    settings: allSettingsOf(object.spec?.flinkConfiguration),
  }));
}

export function checkJobs(facts: Facts, workloads: Workload[], now: number): Finding[] {
  if (facts.jobs instanceof Unread) return [facts.jobs.finding('JobsUnchecked', 'the jobs')];
  const keyOf = (job: Job): string => jobKey(job.metadata.namespace, referenceTo(job));
  const ownerOf = ({
    metadata,
    spec,
  }: Pick<Savepoint, 'metadata'> & { spec: Pick<Savepoint['spec'], 'jobReference'> }): string =>
    jobKey(metadata.namespace, spec.jobReference);
  const byKey = new Map(workloads.map((workload) => [keyOf(workload.job), workload]));
  const savepointsByJob = Map.groupBy(known(facts.savepoints) ?? [], ownerOf);
  const policiesByNamespace = Map.groupBy(known(facts.policies) ?? [], ({ metadata }) => metadata.namespace);
  const restoring = new Set(known(facts.restores)?.filter(isUnderWay).map(ownerOf));

  const checkJob = (workload: Workload): Finding[] => {
    const { job } = workload;
    const { namespace } = job.metadata;
    const savepoints = savepointsByJob.get(keyOf(job)) ?? [];
    const policies =
      known(facts.policies) &&
      (policiesByNamespace.get(namespace) ?? []).filter(({ spec }) => matches(spec.selector, job));
    const ofRecords = known(facts.savepoints) ? checkSavepoints(job, savepoints, policies, now) : [];
    const cluster = byKey.get(jobKey(namespace, { kind: 'FlinkDeployment', name: job.clusterName }));
    if (!cluster) {
      const unread = new Unread(
        `there is no FlinkDeployment ${quoteForeign(job.clusterName)} to run it`,
        'Create that, or delete the job.',
      );
      return [unread.finding('SettingUnchecked', 'its settings'), ...ofRecords];
    }
    const setup = setupOf(facts, workload, cluster);
    return [
      ...checkSettings(setup).filter(({ id }) => !(restoring.has(keyOf(job)) && SET_BY_RESTORE.includes(id))),
      ...directoriesOf(setup, policies).flatMap((directory) =>
        checkDirectory(setup, directory, savepoints, known(facts.stores)),
      ),
      ...checkCheckpointStore(setup, known(facts.stores)),
      ...checkGuard(setup, savepoints, now),
      ...ofRecords,
      ...(policies ? checkSchedule(setup, policies) : []),
    ];
  };

  return [
    ...(facts.savepoints instanceof Unread
      ? [facts.savepoints.finding('SavepointsUnchecked', "the jobs' savepoints")]
      : []),
    ...(facts.policies instanceof Unread
      ? [facts.policies.finding('PoliciesUnchecked', "the jobs' schedules and freshness")]
      : facts.policies.flatMap(checkPolicy)),
    ...checkBlueGreens(
      facts,
      workloads.some(({ job }) => job.isBlueGreenChild),
    ),
    ...workloads
      .filter(({ job }) => job.phase !== 'deleting')
      .flatMap((workload) =>
        about(workload.job, [
          ...(workload.job.isSessionCluster ? [] : checkJob(workload)),
          ...ineffectiveSettingsIn(workload.settings),
        ]),
      ),
  ];
}

function setupOf(facts: Facts, { job, object, settings }: Workload, cluster: Workload): Setup {
  const { namespace } = job.metadata;
  const fko = fkoOf(facts, namespace);
  const defaults = fko && known(fko.defaults);
  const clusterSpec = cluster.object.spec ?? {};
  const layers = [
    settings,
    cluster.settings,
    ...(defaults ? defaultsFor(defaults, namespace, clusterSpec.flinkVersion) : []),
  ];
  const onDelete = flagOf(known(facts.operators)?.[0], 'on-delete-default');
  return {
    job,
    object,
    cluster: cluster.job,
    clusterSpec,
    layers,
    knowsDefaults: defaults !== undefined,
    isLegacy: modeOf(facts, fko) === 'legacy' || isFalse(fkoSettingOf('snapshotResources', ...layers)),
    onDeleteDefault: ON_DELETE_MODES.find((mode) => mode === onDelete) ?? 'block',
  };
}

function checkPolicy(policy: SavepointPolicy): Finding[] {
  const { problem } = readPolicy(policy);
  return problem
    ? about(policy, [finding('PolicyInvalid', 'It cannot be read, so it takes no savepoints.', problem.message)])
    : [];
}

function directoriesOf({ layers }: Setup, policies: SavepointPolicy[] = []): string[] {
  const directories = [settingOf('savepointDirectory', ...layers), ...policies.map(({ spec }) => spec.template?.path)];
  return [...new Set(directories)].filter((directory) => directory !== undefined);
}

function checkDirectory(
  setup: Setup,
  directory: string,
  savepoints: Savepoint[],
  stores: SavepointStore[] | undefined,
): Finding[] {
  const { namespace } = setup.job.metadata;
  const local = isProvenShared(directory, savepoints) ? [] : checkLocalDirectory(setup, directory);
  // No store could reach the one, and NoStore has said the other.
  if (local.some(({ id }) => id === 'PodLocalDirectory') || !stores?.length) return local;
  if (findGrant(stores, namespace, directory)) return local;
  const message = `No SavepointStore covers ${quoteForeign(directory)} for this namespace, so its savepoints are not verified, and only a running Flink cluster can delete them.`;
  return [
    ...local,
    finding('NoCoveringStore', message, `Have an admin create one there that lists ${namespace} in spec.namespaces.`),
  ];
}

/** The operator has read a savepoint there, so something other than the pod template mounts a shared volume. */
function isProvenShared(directory: string, savepoints: Savepoint[]): boolean {
  const { newest } = survivorsOf(savepoints);
  if (!newest || !isVerified(newest)) return false;
  const [parent, child] = [directory, newest.status!.path ?? ''].map((path) => tryParseSnapshotLocation(path));
  return !!parent && !!child && isWithin(parent, child);
}

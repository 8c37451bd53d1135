import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { rootCertificates } from 'node:tls';
import { describe, expect, test } from '@jest/globals';
import { parseAllDocuments } from 'yaml';
import { toDefaults } from '../../fko/defaults.ts';
import { DAY, HOUR, timestamp } from '../../util/time.ts';
import { SEVERITIES, Unread } from './findings.ts';
import { hasFailed, reportOn } from './report.ts';

const NOW = Date.UTC(2030, 0, 31);
const OP = 'kubernetes.operator';
const DIRECTORY = 'execution.checkpointing.savepoint-dir';
const denied = new Unread('you may not', 'Ask.');
const read = (path) => readFileSync(new URL(`../../../${path}`, import.meta.url), 'utf8');
const installed = parseAllDocuments(read('deploy/install.yaml')).map((document) => document.toJS());
const ofKind = (kind) => structuredClone(installed.filter((object) => object?.kind === kind));
const metadata = (name) => ({ name, namespace: 'team', creationTimestamp: timestamp(NOW - 30 * DAY) });
const savepoint = (name, age, status = {}) => ({
  kind: 'Savepoint',
  metadata: metadata(name),
  spec: { jobReference: { kind: 'FlinkDeployment', name: 'orders' } },
  status: { state: 'COMPLETED', path: `s3://b/sp/${name}`, triggerTimestamp: timestamp(NOW - age), ...status },
});

const expiryOf = (pem) => new X509Certificate(pem).validToDate.getTime();
const CA = rootCertificates.find((pem) => expiryOf(pem) > NOW);

/** A healthy cluster, with a handle on each part that a test may spoil. */
function world() {
  const config = { [DIRECTORY]: 's3://b/sp', 'execution.checkpointing.dir': 's3://b/chk' };
  const job = {
    kind: 'FlinkDeployment',
    metadata: { ...metadata('orders'), uid: 'u', finalizers: ['flinksavepoints.io/has-savepoints'] },
    spec: { flinkVersion: 'v1_20', flinkConfiguration: config, job: { upgradeMode: 'savepoint' } },
    status: { jobStatus: { state: 'RUNNING' } },
  };
  const policy = {
    kind: 'SavepointPolicy',
    metadata: metadata('hourly'),
    spec: { selector: {}, schedule: { cron: '0 * * * *', timeZone: 'UTC' }, freshness: '8h' },
  };
  const store = {
    kind: 'SavepointStore',
    metadata: { name: 'primary' },
    spec: { url: 's3://b/sp', namespaces: ['team'] },
    status: { conditions: [{ type: 'Ready', status: 'True' }] },
  };
  const image = { image: 'apache/flink-kubernetes-operator:1.15.0' };
  const fko = {
    deployment: {
      metadata: { name: 'fko', namespace: 'flink' },
      spec: { template: { spec: { containers: [image] } } },
      status: { availableReplicas: 1 },
    },
    defaults: toDefaults({}),
  };
  const webhooks = ofKind('MutatingWebhookConfiguration');
  const [hook] = webhooks[0].webhooks;
  hook.clientConfig.caBundle = btoa(CA);
  const facts = {
    namespace: 'team',
    ourResources: ofKind('CustomResourceDefinition').map(({ spec }) => spec.names.plural),
    fkoResources: ['flinkdeployments', 'flinksessionjobs', 'flinkstatesnapshots'],
    operators: ofKind('Deployment'),
    leader: 'replica-1',
    guards: { policies: ofKind('ValidatingAdmissionPolicy'), bindings: ofKind('ValidatingAdmissionPolicyBinding') },
    webhooks,
    fkos: [fko],
    stores: [store],
    jobs: [job],
    blueGreens: [],
    savepoints: [savepoint('good', HOUR)],
    policies: [policy],
    restores: [],
  };
  const { args } = facts.operators[0].spec.template.spec.containers[0];
  return { facts, job, config, policy, store, fko, image, hook, args };
}

function report(...changes) {
  const parts = world();
  for (const change of changes) change(parts);
  return reportOn(parts.facts, NOW);
}

const fact =
  (values) =>
  ({ facts }) =>
    Object.assign(facts, values);
const set =
  (values) =>
  ({ config }) =>
    Object.assign(config, values);
const spec =
  (values) =>
  ({ job }) =>
    Object.assign(job.spec, values);
const jobSpec =
  (values) =>
  ({ job }) =>
    Object.assign(job.spec.job, values);
const meta =
  (values) =>
  ({ job }) =>
    Object.assign(job.metadata, values);
const policySpec =
  (values) =>
  ({ policy }) =>
    Object.assign(policy.spec, values);
const defaults =
  (values) =>
  ({ fko }) =>
    (fko.defaults = toDefaults(values));
const flags =
  (...values) =>
  ({ args }) =>
    args.push(...values);
const version =
  (tag) =>
  ({ image }) =>
    (image.image = `fko:${tag}`);
const onDelete = (mode) => meta({ annotations: { 'flinksavepoints.io/on-delete': mode } });
const savepoints = (...list) => fact({ savepoints: list });
const condition = (type, status, reason) => ({ conditions: [{ type, status, reason, message: 'Why.' }] });
const only = (name) => ({ matchExpressions: [{ key: 'kubernetes.io/metadata.name', operator: 'In', values: [name] }] });
const podTemplate = (volume, mountPath = '/data') => ({
  spec: {
    containers: [{ name: 'flink-main-container', volumeMounts: [{ name: 'v', mountPath }] }],
    volumes: [{ name: 'v', ...volume }],
  },
});
const claim = { persistentVolumeClaim: { claimName: 'c' } };
const local = ({ config, store }) => (config[DIRECTORY] = store.spec.url = 'file:///data/sp');
const lastState = ({ job, facts, store }) => {
  job.spec.job.upgradeMode = 'last-state';
  facts.stores.push({ ...store, spec: { ...store.spec, url: 's3://b/chk' } });
};
const START_FROM = { annotations: { 'flinksavepoints.io/start-from': 'latest' } };
const blueGreen = (own, template) =>
  fact({
    blueGreens: [{ kind: 'FlinkBlueGreenDeployment', metadata: { ...metadata('pair'), ...own }, spec: { template } }],
  });
const claimWasSeen = meta({ annotations: { 'flinksavepoints.io/runs': '{"uid":"u","runs":[],"claims":true}' } });
const CLAIM_MODE = 'execution.state-recovery.claim-mode';
const oldChangelog = ({ job, config }) => {
  job.spec.flinkVersion = 'v1_17';
  config['state.backend.changelog.enabled'] = 'true';
};
const ha = set({ 'high-availability': { type: 'kubernetes' } });
const forst = set({ 'state.backend.type': 'forst' });
const noDirectory = set({ [DIRECTORY]: null });
const hiddenDefaults = ({ fko }) => (fko.defaults = denied);
const restoring = fact({ restores: [{ ...savepoint('undo', 0), status: { state: 'DEPLOYING', previous: {} } }] });
const asSessionJob = ({ facts, job }) => {
  const { job: own, ...cluster } = job.spec;
  facts.jobs = [
    { kind: 'FlinkDeployment', metadata: metadata('pool'), spec: cluster },
    { ...job, kind: 'FlinkSessionJob', spec: { deploymentName: 'pool', job: own } },
  ];
  facts.savepoints[0].spec.jobReference.kind = 'FlinkSessionJob';
};
const gitNonce = (labels) =>
  meta({
    labels,
    managedFields: [{ operation: 'Apply', fieldsV1: { 'f:spec': { 'f:job': { 'f:savepointRedeployNonce': {} } } } }],
  });

const CASES = [
  ['a CRD is missing', ['CrdMissing'], ({ facts }) => facts.ourResources.pop()],
  ['nobody holds the lease', ['NoLeader'], fact({ leader: undefined })],
  ['there is no election, and no replica', ['NoLeader'], flags('--no-leader-elect')],
  ['the operator runs elsewhere', ['OperatorUnchecked'], fact({ operators: [] })],
  ['a policy is missing', ['GuardMissing'], ({ facts }) => facts.guards.policies.pop()],
  [
    'a binding only warns',
    ['GuardMissing'],
    ({ facts }) => (facts.guards.bindings[0].spec.validationActions = ['Warn']),
  ],
  [
    'a binding is for others',
    ['GuardMissing'],
    ({ facts }) => (facts.guards.bindings[0].spec.matchResources = { namespaceSelector: only('x') }),
  ],
  ['there is no webhook', ['WebhookMissing'], fact({ webhooks: [] })],
  ['the webhook is for others', ['WebhookMissing'], ({ hook }) => (hook.namespaceSelector = only('x'))],
  ['the webhook has no CA', ['WebhookCaInvalid'], ({ hook }) => delete hook.clientConfig.caBundle],
  ['other namespaces are served', ['NamespaceNotServed'], flags('--namespaces=team', '--namespaces', 'a,b')],
  ['FKO was never installed', ['FkoMissing'], fact({ fkoResources: [], fkos: [], jobs: [] })],
  ['FKO has left only its CRDs', ['FkoUnchecked'], fact({ fkos: [] })],
  ['FKO is down', ['FkoNotRunning'], ({ fko }) => delete fko.deployment.status],
  ['FKO is 1.7', ['FkoUnsupported', 'FkoCleanUp'], version('1.7.0')],
  ['FKO is 1.9', ['FkoCleanUp'], version('1.9.0')],
  ['FKO names no version', ['FkoUnchecked'], version('79d730b')],
  ['FKO watches others', ['FkoNotWatching'], defaults({ [`${OP}.watched.namespaces`]: 'a,b' })],
  ['there is no snapshot CRD', ['FkoCleanUp'], fact({ fkoResources: ['flinkdeployments'] })],
  [
    'only the job wants snapshots',
    ['FkoCleanUp'],
    defaults({ [`${OP}.snapshot.resource.enabled`]: 'false' }),
    set({ [`${OP}.snapshot.resource.enabled`]: true }),
  ],
  [
    'legacy clean-up is off by default',
    [],
    version('1.9.0'),
    defaults({ [`${OP}.savepoint.cleanup.enabled`]: 'false' }),
  ],
  ['FKO disposes of what is adopted', [], set({ [`${OP}.savepoint.dispose-on-delete`]: true })],
  [
    'FKO disposes of what is not',
    ['FkoCleanUp'],
    set({ [`${OP}.savepoint.dispose-on-delete`]: true }),
    meta({ labels: { 'flinksavepoints.io/adopt': 'false' } }),
  ],
  ['there is no store', ['NoStore'], fact({ stores: [] })],
  ['the store is down', ['StoreNotReady'], ({ store }) => (store.status = condition('Ready', 'False'))],
  [
    "the store is another's, and down",
    ['NoCoveringStore'],
    ({ store }) => Object.assign(store, { status: {}, spec: { ...store.spec, namespaces: ['x'] } }),
  ],
  ['a policy writes past the store', ['NoCoveringStore'], policySpec({ template: { path: 's3://b/spare' } })],
  ['no upgrade mode is set', ['Stateless'], jobSpec({ upgradeMode: undefined })],
  [
    'a restore has loosened the spec',
    [],
    jobSpec({ upgradeMode: 'stateless', allowNonRestoredState: true }),
    restoring,
  ],
  ['there is no directory', ['NoSavepointDirectory'], noDirectory],
  [
    "the namespace's default has the directory",
    [],
    noDirectory,
    defaults({ [`${OP}.default-configuration.namespace.team.state.savepoints.dir`]: 's3://b/sp' }),
  ],
  ['hidden defaults may have the directory', ['FkoUnchecked', 'SettingUnchecked'], noDirectory, hiddenDefaults],
  [
    'nothing is mounted at the directory',
    ['PodLocalDirectory'],
    local,
    spec({ podTemplate: podTemplate(claim, '/dat') }),
  ],
  ['the directory is an emptyDir', ['PodLocalDirectory'], local, spec({ podTemplate: podTemplate({ emptyDir: {} }) })],
  [
    'only the JobManager mounts it',
    ['PodLocalDirectory'],
    local,
    spec({ jobManager: { podTemplate: podTemplate(claim) } }),
  ],
  ['the directory is a hostPath', ['NodeLocalDirectory'], local, spec({ podTemplate: podTemplate({ hostPath: {} }) })],
  ['the directory is a claim', [], local, spec({ podTemplate: podTemplate(claim) })],
  [
    'the operator has read the directory',
    [],
    local,
    savepoints(savepoint('a', 0, { path: 'file:/data/sp/a', ...condition('Verified', 'True') })),
  ],
  ['last-state has HA', [], lastState, ha],
  ['last-state has no HA', ['LastStateWithoutHa'], lastState],
  ['hidden defaults may have HA', ['FkoUnchecked', 'SettingUnchecked'], lastState, hiddenDefaults],
  [
    'last-state has checkpoints off',
    ['LastStateWithoutCheckpoints'],
    lastState,
    ha,
    set({ 'execution.checkpointing.interval': '0 s' }),
  ],
  [
    'last-state has no checkpoint directory',
    ['LastStateWithoutCheckpoints'],
    lastState,
    ha,
    set({ 'execution.checkpointing.dir': null }),
  ],
  [
    'a session job drops its checkpoint',
    ['LastStateWithoutCheckpoints'],
    lastState,
    ha,
    set({ 'execution.checkpointing.externalized-checkpoint-retention': 'DELETE_ON_CANCELLATION' }),
    asSessionJob,
  ],
  ['ForSt meets CANONICAL', ['FormatRestartsJob', 'ScheduleFormatUnsupported'], forst],
  [
    'ForSt meets NATIVE',
    [],
    forst,
    set({ [`${OP}.savepoint.format.type`]: 'native' }),
    policySpec({ template: { formatType: 'NATIVE' } }),
  ],
  [
    "the version's default claims",
    ['ClaimMode'],
    defaults({ [`${OP}.default-configuration.flink-version.v1_19+.execution.savepoint-restore-mode`]: 'claim' }),
  ],
  ['its JobManager has claimed', ['ClaimMode'], claimWasSeen],
  ['the spec has since turned that off', [], claimWasSeen, set({ [CLAIM_MODE]: 'NO_CLAIM' })],
  ['a session job is set to claim, which FKO overrules', [], set({ [CLAIM_MODE]: 'CLAIM' }), asSessionJob],
  [
    'the configuration has a restore path',
    ['RestorePathInConfiguration'],
    set({ execution: { 'state-recovery.path': 's3://b/x' } }),
  ],
  [
    'FKO has rolled it back',
    ['RolledBack'],
    ({ job }) => (job.status.reconciliationStatus = { state: 'ROLLED_BACK', lastReconciledSpec: '{}' }),
  ],
  ['no store covers its last state', ['CheckpointsNotCovered'], jobSpec({ upgradeMode: 'last-state' }), ha],
  ['it has savepoints and no finalizer', ['JobNotGuarded'], meta({ finalizers: [] })],
  ['a blue/green deployment has start-from', ['StartFromIgnored'], blueGreen(START_FROM)],
  ['its template has', ['StartFromIgnored'], blueGreen({}, { metadata: START_FROM })],
  ['neither has', [], blueGreen({}, {})],
  ['blue/green deployments are hidden, and none shows', [], fact({ blueGreens: denied })],
  ['an old Flink has the changelog', [], oldChangelog],
  [
    'NATIVE savepoints are taken of that',
    ['FormatRestartsJob', 'ScheduleFormatUnsupported'],
    oldChangelog,
    set({ [`${OP}.savepoint.format.type`]: 'native' }),
    policySpec({ template: { formatType: 'NATIVE' } }),
  ],
  ['the spec drops state', ['AllowNonRestoredState'], jobSpec({ allowNonRestoredState: true })],
  [
    'the configuration drops state',
    ['AllowNonRestoredState'],
    set({ 'execution.savepoint.ignore-unclaimed-state': 'true' }),
  ],
  [
    'the spec overrules that',
    [],
    set({ 'execution.savepoint.ignore-unclaimed-state': 'true' }),
    jobSpec({ allowNonRestoredState: false }),
  ],
  ['upgrades drain', ['DrainOnUpgrade'], set({ [`${OP}.job.drain-on-savepoint-deletion`]: true })],
  ['on-delete is delete', ['OnDeleteDeletes'], onDelete('delete')],
  ['that is the default', ['OnDeleteDeletes'], flags('--on-delete-default=delete')],
  ['on-delete is keep', ['NoSavepointOnDeletion'], onDelete('keep')],
  ['a deletion takes a savepoint', [], onDelete('keep'), set({ [`${OP}.job.savepoint-on-deletion`]: true })],
  ['it is a blue/green child', [], meta({ ownerReferences: [{ kind: 'FlinkBlueGreenDeployment' }] })],
  ['Git holds the nonce', ['NonceInGit'], gitNonce({ 'argocd.argoproj.io/instance': 'app' })],
  ['a person has applied the nonce', [], gitNonce({})],
  ["FKO's defaults have a made-up key", ['IneffectiveSetting'], defaults({ [`${OP}.job.cancel.mode`]: 'savepoint' })],
  ['a session job inherits all', [], asSessionJob],
  [
    'its cluster has a made-up key',
    ['IneffectiveSetting'],
    set({ [`${OP}.job.cancel.mode`]: 'savepoint' }),
    asSessionJob,
  ],
  ['its cluster is gone', ['SettingUnchecked'], asSessionJob, ({ facts }) => facts.jobs.shift()],
  ['the savepoint is past its freshness', ['StaleSavepoint'], savepoints(savepoint('a', 9 * HOUR))],
  [
    'the job is suspended since',
    [],
    savepoints(savepoint('a', 9 * DAY)),
    jobSpec({ state: 'suspended' }),
    ({ job }) => delete job.status,
  ],
  ['a new job has no savepoint', ['NoSavepoint'], savepoints(), meta({ creationTimestamp: timestamp(NOW) })],
  ['its only savepoint is drained', ['NoSavepoint'], savepoints(savepoint('a', HOUR, { type: 'Drain' }))],
  ['the savepoint is old', ['OldSavepoint'], savepoints(savepoint('a', 8 * DAY)), policySpec({ freshness: undefined })],
  [
    'the only fresh one is damaged',
    ['StaleSavepoint', 'DamagedSavepoint'],
    savepoints(savepoint('a', DAY), savepoint('b', 0, condition('Verified', 'False'))),
  ],
  [
    'a snapshot is armed',
    ['SnapshotDisposes'],
    savepoints(savepoint('a', 0, condition('Protected', 'False', 'SnapshotDisposes'))),
  ],
  [
    'the last one failed',
    ['LastSavepointFailed'],
    savepoints(savepoint('a', HOUR), savepoint('b', 0, { state: 'FAILED' })),
  ],
  ['an earlier one failed', [], savepoints(savepoint('a', 0), savepoint('b', HOUR, { state: 'FAILED' }))],
  ['no policy selects it', ['NoPolicy'], policySpec({ selector: { matchLabels: { tier: 'gold' } } })],
  ['the schedule is suspended', ['NoSchedule'], ({ policy }) => (policy.spec.schedule.suspend = true)],
  [
    'FKO has the schedule',
    [],
    policySpec({ schedule: undefined }),
    set({ [`${OP}.periodic.savepoint.interval`]: '6h' }),
  ],
  ['the cron is wrong', ['PolicyInvalid', 'NoSchedule'], ({ policy }) => (policy.spec.schedule.cron = '99 * * * *')],
  [
    'a batch job has finished',
    [],
    fact({ savepoints: [], policies: [] }),
    ({ job }) => (job.status = { jobStatus: { state: 'FINISHED' }, reconciliationStatus: { state: 'DEPLOYED' } }),
  ],
  ...Object.entries({
    ourResources: 'CrdsUnchecked',
    operators: 'OperatorUnchecked',
    leader: 'LeaderUnchecked',
    guards: 'GuardsUnchecked',
    webhooks: 'WebhookUnchecked',
    fkos: 'FkoUnchecked',
    stores: 'StoresUnchecked',
    jobs: 'JobsUnchecked',
    savepoints: 'SavepointsUnchecked',
    policies: 'PoliciesUnchecked',
  }).map(([name, id]) => [`${name} cannot be read`, [id], fact({ [name]: denied })]),
].map(([name, ids, ...changes]) => ({ name, ids, changes }));

test('a healthy cluster has no finding', () => {
  expect(report()).toMatchObject({
    findings: [],
    summary: { jobs: 1 },
    fko: [{ version: '1.15.0', mode: 'snapshot-resources' }],
  });
});

test.each(CASES)('when $name, it finds $ids', ({ ids, changes }) => {
  expect(report(...changes).findings.map(({ id }) => id)).toEqual(ids);
});

test('a CA that has expired is found', () => {
  expect(reportOn(world().facts, expiryOf(CA)).findings[0].id).toBe('WebhookCaInvalid');
});

test('the keys that do nothing are answered with those that work', () => {
  const { findings } = report(set({ [OP]: { job: { 'cancel.mode': 'savepoint', 'savepoint.cleanup': true } } }));
  expect(findings.map(({ remedy }) => remedy)).toEqual([
    expect.stringMatching(/upgradeMode: savepoint.*job\.savepoint-on-deletion/),
    expect.stringMatching(/operator\.savepoint\.cleanup\.enabled.*history\.max\.count/),
  ]);
});

test('every finding has a case here, and a row with its severity in the manual', () => {
  expect(new Set(CASES.flatMap(({ ids }) => ids))).toEqual(new Set(Object.keys(SEVERITIES)));
  const rows = read('docs/doctor.md').matchAll(/^\| `(\w+)` +\| (error|warning|unchecked) /gm);
  expect(Object.fromEntries([...rows].map(([, id, severity]) => [id, severity]))).toEqual(SEVERITIES);
});

describe('the run fails', () => {
  test.each([
    ['on an error', fact({ leader: undefined }), true],
    ['if it could see no job', fact({ jobs: denied }), true],
    ['on a warning only if strict', fact({ policies: [] }), false],
    ['on a check not made only if strict', fact({ stores: denied }), false],
  ])('%s', (_, change, fails) => {
    expect([hasFailed(report(change)), hasFailed(report(change), true)]).toEqual([fails, true]);
  });
});

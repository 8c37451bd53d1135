import { describe, expect, test } from '@jest/globals';
import { allSettingsOf } from '../../flink/configuration.ts';
import { toDrillFile } from './file.ts';
import { occupantRefusal } from './leftovers.ts';
import { drillJob } from './objects.ts';
import { manifestRefusals, sinkRefusals } from './refusals.ts';

const apiVersion = 'flink.apache.org/v1beta1';
const INTERVAL = 'execution.checkpointing.interval';
const TABLES = 'flinksavepoints.io/paimon-tables';

const application = ({ name = 'drill', annotations, settings, job, ...spec } = {}) => ({
  apiVersion,
  kind: 'FlinkDeployment',
  metadata: { name, annotations },
  spec: { flinkConfiguration: { [INTERVAL]: '10s', ...settings }, job: { args: [name], ...job }, ...spec },
});
const sessionJob = {
  apiVersion,
  kind: 'FlinkSessionJob',
  metadata: { name: 'drill' },
  spec: { deploymentName: 'pool', job: {} },
};
const pool = (settings) => ({ ...application(), metadata: { name: 'pool' }, spec: { flinkConfiguration: settings } });
const map = { apiVersion: 'v1', kind: 'ConfigMap', metadata: { name: 'drill' } };

describe('the file', () => {
  test('is made in an order that lets each object find what it needs', () => {
    expect(toDrillFile([sessionJob, pool(), map])).toEqual({ job: sessionJob, companions: [map, pool()] });
  });

  test.each([
    [[map, pool()], 'holds no job'],
    [[application(), sessionJob], 'a drill runs one job'],
    [[application(), map, map], 'ConfigMap drill twice'],
    [[application(), pool()], 'neither a job nor the session cluster'],
    [[application(), { ...map, kind: 'Namespace' }], 'makes no "Namespace"'],
    [['text'], 'object 1 has no kind'],
    [[{ ...application(), metadata: null }], 'metadata.name must be'],
    [[{ ...application(), apiVersion: 'v1' }], `apiVersion must be ${apiVersion}`],
    [[application({ flinkConfiguration: 'a: b' })], 'spec.flinkConfiguration must be a map'],
    [[application({ annotations: { [TABLES]: ['a.b'] } })], 'must be a string'],
    [[{ ...sessionJob, spec: { job: {} } }], 'names no session cluster'],
  ])('is refused: %#', (objects, message) => {
    expect(() => toDrillFile(objects)).toThrow(message);
  });
});

describe('the manifest', () => {
  const refusals = (job, cluster) => manifestRefusals({ job, companions: cluster ? [cluster] : [] }, cluster, 'orders');

  test.each([
    [{ name: 'orders' }, 'has the name of the job'],
    [{ job: { initialSavepointPath: 's3://a/b' } }, 'spec.job.initialSavepointPath'],
    [{ settings: { execution: { savepoint: { path: 's3://a/b' } } } }, 'a restore path'],
    [{ annotations: { 'flinksavepoints.io/start-from': 'latest' } }, 'the annotation'],
    [{ settings: { 'execution.state-recovery': { 'claim-mode': 'claim' } } }, 'claim mode'],
    [{ settings: { 'execution.savepoint-restore-mode': 'LEGACY' } }, 'claim mode'],
    [{ settings: { [INTERVAL]: null } }, 'takes no checkpoints'],
    [{ settings: { [INTERVAL]: '0 s' } }, 'takes no checkpoints'],
    [{ job: { state: 'suspended' } }, 'is suspended'],
    [{ settings: { 'high-availability.cluster-id': 'orders' } }, 'HA data'],
    [{ settings: { 'state.checkpoints.create-subdir': false } }, 'overwrite'],
  ])('%j is refused', (options, message) => {
    expect(refusals(application(options))).toEqual([expect.stringContaining(message)]);
  });

  test("a session job has its cluster's settings", () => {
    expect(refusals(sessionJob, pool({ [INTERVAL]: '1min' }))).toEqual([]);
    // FKO submits every session job with NO_CLAIM.
    expect(refusals(sessionJob, pool({ [INTERVAL]: '1min', 'execution.savepoint-restore-mode': 'CLAIM' }))).toEqual([]);
    expect(refusals(sessionJob, pool({ 'high-availability.cluster-id': 'x' }))).toEqual([
      expect.stringContaining('takes no checkpoints'),
      expect.stringContaining('HA data'),
    ]);
  });
});

describe('the sinks', () => {
  test('a clone is one however it is sized and checkpointed, until something can steer it elsewhere', () => {
    const refusals = (options) =>
      sinkRefusals(
        application({ job: { args: ['orders'], parallelism: 9 }, ...options }),
        application({ name: 'orders' }),
        {},
      );
    expect(refusals({ settings: { [INTERVAL]: '1s' }, taskManager: { replicas: 2 } })).toHaveLength(1);
    expect(refusals({ settings: { 'orders.topic': 'drill' } })).toEqual([]);
    expect(refusals({ podTemplate: { spec: { containers: [{ env: [{ name: 'DRILL' }] }] } } })).toEqual([]);
  });

  describe.each([
    ['its annotation', application({ name: 'orders', annotations: { [TABLES]: 'sales.orders' } }), {}],
    ["its savepoint's tags", undefined, { status: { paimonTags: [{ table: 'sales.orders' }] } }],
  ])("with production's Paimon tables known from %s", (_, production, savepoint) => {
    test.each([
      [undefined, [expect.stringContaining('List the tables')]],
      ['drill.orders, sales.orders$branch_main', [expect.stringContaining('never rolls a table back')]],
      ['drill.orders', []],
      ['', []],
    ])('the drill names %j', (tables, expected) => {
      expect(sinkRefusals(application({ annotations: { [TABLES]: tables } }), production, savepoint)).toEqual(expected);
    });
  });
});

test('the job that is sent cannot claim, take a savepoint or be held, whatever the file says', () => {
  const part = application({
    annotations: { 'flinksavepoints.io/on-delete': 'delete' },
    settings: { kubernetes: { operator: { 'job.savepoint-on-deletion': true, other: 'kept' } } },
    job: { upgradeMode: 'savepoint', savepointTriggerNonce: 1 },
  });
  Object.assign(part.metadata, { uid: 'exported', finalizers: ['flinksavepoints.io/has-savepoints'] });
  const { metadata, spec } = JSON.parse(
    JSON.stringify(drillJob(part, { id: 'one', namespace: 'a' }, { path: 's3://b/c' })),
  );
  expect(metadata).toEqual({
    name: 'drill',
    namespace: 'a',
    labels: { 'flinksavepoints.io/drill': 'one', 'flinksavepoints.io/adopt': 'false' },
    annotations: { 'flinksavepoints.io/on-delete': 'keep' },
  });
  expect(spec.job).toEqual({ args: ['drill'], upgradeMode: 'stateless', initialSavepointPath: 's3://b/c' });
  expect(spec.flinkConfiguration.kubernetes).toEqual({ operator: { other: 'kept' } });
  expect(allSettingsOf(spec.flinkConfiguration)).toMatchObject({
    'execution.state-recovery.claim-mode': 'NO_CLAIM',
    'execution.savepoint-restore-mode': 'NO_CLAIM',
    'kubernetes.operator.job.savepoint-on-deletion': 'false',
    'kubernetes.operator.periodic.savepoint.interval': '0',
  });
});

describe('an object with the same name', () => {
  const at = (hour) => `2030-01-01T0${hour}:00:00Z`;
  const left = {
    name: 'drill',
    labels: { 'flinksavepoints.io/drill': 'earlier' },
    annotations: { 'flinksavepoints.io/drill-until': at(2) },
    creationTimestamp: at(0),
    generation: 1,
  };
  const refusal = (change, hour, replace = false) =>
    occupantRefusal({ kind: 'FlinkDeployment', metadata: { ...left, ...change } }, replace, Date.parse(at(hour)));

  test('goes once its drill must have ended, or on request', () => {
    expect(refusal({}, 1)).toContain('running or was killed');
    expect(refusal({ annotations: {} }, 9)).toContain('running or was killed');
    expect([refusal({}, 3), refusal({}, 1, true), refusal({ deletionTimestamp: at(1), generation: 2 }, 1)]).toEqual([
      undefined,
      undefined,
      undefined,
    ]);
  });

  test.each([[{ labels: {} }], [{ generation: 2 }], [{ creationTimestamp: at(3) }]])('never goes with %j', (change) => {
    expect(refusal(change, 9, true)).toMatch(/another name/);
  });
});

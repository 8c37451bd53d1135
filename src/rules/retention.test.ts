import { describe, expect, test } from '@jest/globals';
import * as fc from 'fast-check';
import { Annotation, SOURCES } from '../api/names.ts';
import { policySpec } from '../api/savepoint-policy.ts';
import { DAY, HOUR, MINUTE, timestamp } from '../util/time.ts';
import { findNeed } from './needs.ts';
import { readPolicy, selectorDigest } from './policy.ts';
import { planRetention } from './retention.ts';

const NOW = Date.parse('2026-10-26T12:00:00Z');
const reference = { kind: 'FlinkDeployment', name: 'orders' };
const pathOf = (name) => `s3://bucket/savepoint-${name}`;
const nameOf = ({ metadata }) => metadata.name;

const savepoint = (name, time, { by, metadata, annotations, spec, ...status } = {}) => ({
  kind: 'Savepoint',
  metadata: {
    namespace: 'shop',
    name,
    creationTimestamp: timestamp(time),
    annotations: { ...(by && { [Annotation.policy]: by }), ...annotations },
    ...metadata,
  },
  spec: { jobReference: reference, ...spec },
  status: { state: 'COMPLETED', source: 'SCHEDULE', path: pathOf(name), triggerTimestamp: timestamp(time), ...status },
});

/** Named 1, 2, 3 and so on, a day apart, newest first. */
const history = (...all) => all.map((fields, index) => savepoint(`${index + 1}`, NOW - (index + 1) * DAY, fields));
const policy = (name, retention, spec) => ({
  metadata: { namespace: 'shop', name },
  spec: policySpec.parse({ retention, ...spec }),
});
const job = (fields) => ({
  kind: 'FlinkDeployment',
  metadata: { namespace: 'shop', name: 'orders', uid: 'uid', labels: { tier: 'gold' } },
  phase: 'running',
  ...fields,
});
const restore = (status) => ({
  kind: 'SavepointRestore',
  metadata: { namespace: 'shop', name: 'undo' },
  status: { state: 'DEPLOYING', previous: {}, ...status },
});

const LAST = policy('a', { keepLast: 1 });
const DAMAGED = { conditions: [{ type: 'Verified', status: 'False' }] };
const FAILED = { state: 'FAILED', path: undefined };
const DELETING = { metadata: { deletionTimestamp: timestamp(NOW) } };
const tier = (name) => ({ selector: { matchLabels: { tier: name } } });

function plan({ savepoints, policies = [LAST], jobs = [job()], restores = [], now = NOW }) {
  return planRetention({ reference, job: jobs[0], savepoints, policies, usageOf: () => ({ jobs, restores }) }, now);
}
const doomed = (scene) => plan(scene).flatMap(({ savepoint, keep }) => (keep ? [] : savepoint));
const deleted = (scene) => doomed(scene).map(nameOf).join(' ');

describe('what no rule keeps', () => {
  const path = pathOf(2);
  const foreign = job({ metadata: { namespace: 'other', name: 'secret' }, phase: 'suspended', resumePath: path });

  test.each([
    [
      'a stopped job would resume from it',
      {},
      { jobs: [job({ phase: 'suspended', resumePath: path })] },
      'would start',
    ],
    [
      'under another spelling',
      {},
      { jobs: [job({ phase: 'ended', resumePath: 's3a://bucket/savepoint-2/_metadata' })] },
      'would start',
    ],
    ['a job of another namespace would', {}, { jobs: [job(), foreign] }, 'in another namespace'],
    ['HA metadata may point at it', { startPointOf: ['uid'] }, { jobs: [job({ resumesFromHa: true })] }, 'would start'],
    ['a restore uses it', {}, { restores: [restore({ path })] }, 'undo is using it'],
    ["it is a restore's way back", {}, { restores: [restore({ safetySavepointName: '2' })] }, 'undo is using it'],
    ['a running job came from it', {}, { jobs: [job({ resumePath: path })] }, 'names it'],
    ['it is claimed', { claimed: true }, {}, 'claimed'],
    ['a job only names it', {}, { jobs: [job({ initialPath: path })] }, 'names it'],
    ['it is pinned', { spec: { pinned: true } }, {}, 'pinned'],
    ['it retains', { spec: { deletionPolicy: 'Retain' } }, {}, 'Retain'],
    ['it is synced', { annotations: { 'meta.helm.sh/release-name': 'x' } }, {}, 'Git'],
    ['it is being detached', { annotations: { [Annotation.detach]: 'true' } }, {}, 'detached'],
    ['it is in progress', { state: 'IN_PROGRESS' }, {}, 'not finished'],
    ['Flink may be writing it', { state: 'ABANDONED', attempt: { outcome: 'Pending' } }, {}, 'not finished'],
    ['Flink may have written it', { ...FAILED, attempt: { outcome: 'Unknown' } }, {}, 'unknown'],
    ['it is manual', { source: 'MANUAL' }, {}, 'not among its sources'],
  ])('stays if %s', (_, fields, usage, why) => {
    expect(plan({ savepoints: history({}, fields, {}), ...usage })).toMatchObject([
      { keep: true },
      { keep: true, why: expect.stringContaining(why) },
      { keep: false, why: 'kept by no rule of a' },
    ]);
  });

  test('goes as a record if another holds its data, which then stays', () => {
    const savepoints = history({}, {}, { path, source: 'MANUAL' });
    expect(deleted({ savepoints })).toBe('2');
    expect(findNeed(savepoints[1], { others: [savepoints[2]], jobs: [], restores: [] }, NOW).kind).toBe('held');
  });

  test('goes once the restore has ended', () => {
    expect(deleted({ savepoints: history({}, {}), restores: [restore({ path, state: 'COMPLETED' })] })).toBe('2');
  });
});

const WITHIN = [policy('a', { keepWithin: '1h' })];
const TWO = [policy('a', { keepLast: 2 })];
const [mine, failure] = [{ by: 'a' }, { by: 'a', ...FAILED }];
const plain = [{}, {}, {}, {}];
const badCron = { schedule: { cron: '61 * * * *' } };

test.each([
  ['the newest stays, however old', WITHIN, plain, '2 3 4'],
  ['keepWithin takes in its bound', [policy('a', { keepWithin: '2d' })], plain, '3 4'],
  ['the newest undamaged stays, and the damaged after it', WITHIN, [DAMAGED, {}, DAMAGED, {}], '3 4'],
  ['what latest restores stays beside a drained one', [LAST], [{ type: 'Drain' }, {}, {}], '3'],
  ['one that is being deleted is not the newest', [LAST], [DELETING, {}, {}], '3'],
  ['an import of unknown age is not the newest', [LAST], [{ triggerTimestamp: undefined }, {}, {}], '3 1'],
  ['damaged ones fill no place', TWO, [{}, DAMAGED, {}, {}], '2 4'],
  ['nor a day', [policy('a', { keepDaily: 2 })], [{}, DAMAGED, {}, {}], '2 4'],
  ['nothing goes when all are damaged', [LAST], [DAMAGED, DAMAGED, DAMAGED], ''],
  [
    'other sources and unfinished ones fill no place',
    TWO,
    [{ state: 'IN_PROGRESS' }, { source: 'MANUAL' }, {}, {}, {}],
    '5',
  ],
  [
    'manual ones go if they are a source',
    [policy('a', { keepLast: 1, sources: ['MANUAL'] })],
    [{ source: 'MANUAL' }, {}, { source: 'MANUAL' }],
    '3',
  ],
  ['nothing goes without retention', [policy('a')], plain, ''],
  ['nor by a policy for other jobs', [policy('a', { keepLast: 1 }, tier('tin'))], plain, ''],
  ['any policy may keep', [LAST, policy('b', { keepLast: 3 })], plain, '4'],
  ['one without retention keeps nothing', [LAST, policy('b')], plain, '2 3 4'],
  ['a scheduled one is not kept by another policy', [LAST, policy('b', { keepLast: 9 })], [mine, mine, {}], '2'],
  ['nor deleted by another', [LAST, policy('b')], [{ by: 'b' }, { by: 'b' }, { by: 'gone' }], ''],
  ["nor does it fill another's place", [LAST, policy('b', { keepLast: 1 })], [{ by: 'b' }, mine, mine], '3'],
  [
    'it answers to its policy after the job has left it',
    [policy('a', { keepLast: 1 }, tier('tin'))],
    [mine, mine, {}],
    '2',
  ],
  [
    'a stalled policy deletes nothing',
    [policy('a', { keepLast: 1 }, badCron)],
    [mine, mine, {}, failure, failure, failure, failure],
    '',
  ],
  [
    'also with a bad zone',
    [policy('a', { keepDaily: 1 }, { schedule: { cron: '@daily', timeZone: 'Mars' } })],
    plain,
    '',
  ],
  ['it holds what is shared, and no more', [LAST, policy('b', { keepLast: 1 }, badCron)], [mine, mine, {}], '2'],
  [
    'a broken selector may mean any job',
    [LAST, policy('b', { keepLast: 1 }, { selector: { matchLabels: { '?': 'x' } } })],
    plain,
    '',
  ],
  [
    'three failures stay',
    [LAST],
    [failure, { ...failure, state: 'ABANDONED' }, failure, failure, mine, failure],
    '4 6',
  ],
  ['failures of others stay, and fill no place', [LAST], [FAILED, FAILED, FAILED, FAILED, failure, failure], ''],
  [
    'an old failure with data stays until a good one is newer',
    [LAST],
    [failure, failure, failure, { by: 'a', state: 'ABANDONED' }, mine, { by: 'a', state: 'ABANDONED' }],
    '6',
  ],
])('%s', (_, policies, fields, expected) => {
  expect(deleted({ savepoints: history(...fields), policies })).toBe(expected);
});

describe('a job that is gone', () => {
  const gold = policy('a', { keepLast: 1 }, tier('gold'));
  const remembering = { ...gold, status: { selectorDigest: selectorDigest(gold), jobs: [reference] } };

  test.each([
    ['a policy for all', LAST, '2 3'],
    ['one that remembers it', remembering, '2 3'],
    ['one that never saw it', gold, '3'],
    ['one whose selector has changed', { ...remembering, spec: { ...gold.spec, ...tier('tin') } }, '3'],
  ])('under %s', (_, each, expected) => {
    expect(deleted({ savepoints: history(mine, {}, mine), policies: [each], jobs: [] })).toBe(expected);
  });

  test('a change of selector does not hand its savepoints to a stricter policy', () => {
    const changed = { ...remembering, spec: { ...gold.spec, ...tier('tin') } };
    const noted = {
      ...changed,
      status: { selectorDigest: selectorDigest(changed), jobs: [{ ...reference, selectorChanged: true }] },
    };
    for (const each of [changed, noted]) {
      expect(
        deleted({ savepoints: history({}, {}, {}), policies: [each, policy('all', { keepLast: 1 })], jobs: [] }),
      ).toBe('');
    }
  });
});

describe('for any history', () => {
  const optional = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
  const count = fc.integer({ min: 1, max: 4 });
  const RULES = {
    keepLast: count,
    keepWithin: fc.constantFrom('30m', '2d', '90d'),
    ...Object.fromEntries(['Hourly', 'Daily', 'Weekly', 'Monthly', 'Yearly'].map((name) => [`keep${name}`, count])),
  };
  const rule = fc.oneof(...Object.entries(RULES).map(([name, value]) => fc.record({ [name]: value })));
  const policyOf = (name) =>
    fc
      .tuple(
        fc.array(rule, { minLength: 1, maxLength: 2 }),
        optional(fc.subarray([...SOURCES], { minLength: 1 })),
        fc.constantFrom(
          {},
          tier('gold'),
          tier('tin'),
          badCron,
          ...['Europe/Berlin', 'Asia/Kathmandu'].map((timeZone) => ({ schedule: { cron: '@daily', timeZone } })),
        ),
      )
      .map(([rules, sources, spec]) => policy(name, Object.assign({ sources }, ...rules), spec));
  const trait = fc.constantFrom(
    ...Array(8).fill({}),
    ...Array(3).fill(FAILED),
    DAMAGED,
    DELETING,
    { spec: { pinned: true } },
    { claimed: true },
    { type: 'Drain' },
    { source: 'MANUAL' },
    { source: 'UPGRADE' },
    { triggerTimestamp: undefined },
    { state: 'IN_PROGRESS', path: undefined },
    { state: 'ABANDONED', attempt: { outcome: 'Pending' } },
    { state: 'ABANDONED', attempt: { outcome: 'Unknown' } },
    { state: 'ABANDONED' },
  );
  const entry = fc.tuple(
    fc.nat(40),
    fc.constantFrom(20 * MINUTE, 7 * HOUR, 20 * DAY),
    optional(fc.constantFrom('a', 'a', 'b')),
    trait,
    trait,
  );
  const path = optional(fc.nat(10).map(pathOf));
  const scenes = fc.record({
    savepoints: fc
      .array(entry, { maxLength: 30, size: 'max' })
      .map((all) =>
        all.map(([age, unit, by, one, two], index) => savepoint(`${index}`, NOW - age * unit, { by, ...one, ...two })),
      ),
    policies: fc.tuple(policyOf('a'), optional(policyOf('b'))).map((all) => all.filter(Boolean)),
    jobs: fc.array(
      fc
        .record({
          phase: fc.constantFrom('running', 'suspended', 'starting', 'ended'),
          resumePath: path,
          initialPath: path,
          resumesFromHa: fc.boolean(),
          claims: fc.boolean(),
        })
        .map(job),
      { maxLength: 2 },
    ),
    restores: fc.array(fc.record({ path, safetySavepointPath: path }).map(restore), { maxLength: 1 }),
    now: fc.integer({ min: -48, max: 2400 }).map((hours) => NOW + hours * HOUR),
  });

  function holds(check) {
    let deletions = 0;
    const property = fc.property(scenes, rule, (scene, extra) => {
      const chosen = doomed(scene);
      deletions += chosen.length;
      check(scene, chosen, extra);
    });
    fc.assert(property, { seed: 7, numRuns: 150 });
    expect(deletions).toBeGreaterThan(100);
  }

  test('nothing pinned, needed, newest or unfinished is chosen', () =>
    holds(({ savepoints, jobs, restores, now }, chosen) => {
      const timeOf = ({ status }) => Date.parse(status.triggerTimestamp ?? '1970');
      const good = savepoints.filter(
        ({ metadata, status }) => status.state === 'COMPLETED' && !status.conditions && !metadata.deletionTimestamp,
      );
      for (const some of [good, good.filter(({ status }) => status.type !== 'Drain')]) {
        const newest = (all) => Math.max(...all.map(timeOf));
        expect(newest(some.filter((each) => !chosen.includes(each)))).toBe(newest(some));
      }
      for (const each of chosen) {
        expect([each.spec.pinned, each.status.attempt, each.status.state === 'IN_PROGRESS']).toEqual([
          undefined,
          undefined,
          false,
        ]);
        const users = { others: [], jobs: jobs.map((job) => ({ job })), restores };
        expect(each.status.path && findNeed(each, users, now)).toBeUndefined();
      }
    }));

  test('a second run deletes nothing, and one after a crash deletes just the rest', () =>
    holds((scene, chosen) => {
      const without = (gone) =>
        doomed({ ...scene, savepoints: scene.savepoints.filter((each) => !gone.includes(each)) });
      expect(without(chosen)).toEqual([]);
      const half = (parity) => chosen.filter((_, index) => index % 2 === parity);
      expect(without(half(0))).toEqual(half(1));
    }));

  test('adding a keep rule never deletes more', () =>
    holds((scene, chosen, extra) => {
      const [{ spec }, ...others] = scene.policies;
      const policies = [
        { ...scene.policies[0], spec: { ...spec, retention: { ...extra, ...spec.retention } } },
        ...others,
      ];
      expect(doomed({ ...scene, policies }).filter((each) => !chosen.includes(each))).toEqual([]);
    }));

  test('the order of the lists does not matter', () =>
    holds((scene, chosen) => {
      expect(
        doomed({ ...scene, savepoints: scene.savepoints.toReversed(), policies: scene.policies.toReversed() }),
      ).toEqual(chosen);
    }));
});

test('the hour that autumn repeats counts twice', () => {
  const savepoints = ['01:40', '01:10', '00:40', '00:10'].map((time) =>
    savepoint(time, Date.parse(`2026-10-25T${time}Z`)),
  );
  const within = (timeZone) => [policy('a', { keepHourly: 9 }, { schedule: { cron: '@hourly', timeZone } })];
  expect(deleted({ savepoints, policies: within('Europe/Berlin') })).toBe('01:10 00:10');
  expect(deleted({ savepoints, policies: within('Asia/Kolkata') })).toBe('00:40');
});

test('a year of schedule and retention in Berlin leaves the calendar set', () => {
  // 00:30 is on the day before in UTC, and 02:30 is skipped in spring and repeated in autumn.
  const schedule = { cron: '30 0,2 * * *', timeZone: 'Europe/Berlin' };
  const nightly = policy(
    'a',
    { keepLast: 2, keepDaily: 4, keepWeekly: 3, keepMonthly: 9, keepYearly: 2 },
    { schedule },
  );
  const { timetable } = readPolicy(nightly);
  let [savepoints, taken] = [[], 0];
  const start = Date.parse('2025-10-27T12:00Z');
  for (
    let now = timetable.nextTaken(reference, start);
    now < start + 365 * DAY;
    now = timetable.nextTaken(reference, now)
  ) {
    savepoints.push(savepoint(timestamp(now).slice(0, 16), now, mine));
    savepoints = plan({ savepoints, policies: [nightly], now }).flatMap(({ savepoint, keep }) =>
      keep ? savepoint : [],
    );
    taken++;
  }
  expect(taken).toBe(2 * 365);
  expect(savepoints.map(nameOf)).toEqual([
    // The last two, on Tuesday the 27th.
    '2026-10-27T01:30',
    '2026-10-26T23:30',
    // Three more days. The clocks went back on Sunday the 25th, which ends the second week.
    '2026-10-26T01:30',
    '2026-10-25T00:30',
    '2026-10-24T00:30',
    // The third week.
    '2026-10-18T00:30',
    // Eight more months, back into winter time.
    ...['09-30', '08-31', '07-31', '06-30', '05-31', '04-30', '03-31'].map((day) => `2026-${day}T00:30`),
    '2026-02-28T01:30',
    // The year before.
    '2025-12-31T01:30',
  ]);
});

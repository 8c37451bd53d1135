import { expect, test } from '@jest/globals';
import { protectionOf } from './protection.ts';

const savepoint = (day, annotations) => ({
  kind: 'Savepoint',
  metadata: { name: `sp-${day}`, namespace: 'team', annotations },
  spec: { jobReference: { kind: 'FlinkDeployment', name: 'orders' } },
  status: { state: 'COMPLETED', path: `s3://b/${day}`, triggerTimestamp: `2026-01-0${day}T00:00:00Z` },
});

test("another cluster's savepoint, which that cluster may delete, does not take the place of our last", () => {
  const ofJob = [savepoint(1), savepoint(2), savepoint(3, { 'flinksavepoints.io/imported-from': '{"owned":false}' })];
  expect(ofJob.map((each) => protectionOf(each, ofJob, { jobs: [], restores: [] }))).toEqual([
    undefined,
    "the job's newest that this cluster owns",
    'another cluster owns it',
  ]);
});

test('the last copy in a store stays while a newer one is awaited, also past a savepoint that asks for none', () => {
  const copying = (day, state) => {
    const { spec, status, ...rest } = savepoint(day);
    const copies = [{ store: 'dr', path: `s3://dr/${day}`, state }];
    return { ...rest, spec: { ...spec, copies: ['dr'] }, status: { ...status, copies } };
  };
  const reasons = (...ofJob) => ofJob.map((each) => protectionOf(each, ofJob, { jobs: [], restores: [] }));
  expect(reasons(copying(1, 'Ready'), copying(2, 'Ready'), copying(3, 'Copying'), savepoint(4))).toEqual([
    undefined,
    "the job's newest in SavepointStore dr",
    undefined,
    "the job's newest",
  ]);
  expect(reasons(copying(1, 'Ready'), savepoint(2))).toEqual([undefined, "the job's newest"]);
});

test('file times protect the import that latest takes, and expose no other', () => {
  const undated = (recordedOn, writtenOn) => {
    const { metadata, status, ...rest } = savepoint(recordedOn);
    const files = {
      triggerTimestamp: undefined,
      writtenTime: `2025-01-0${writtenOn}T00:00:00Z`,
      checkpointId: writtenOn,
    };
    return {
      ...rest,
      metadata: { ...metadata, creationTimestamp: status.triggerTimestamp },
      status: { ...status, ...files },
    };
  };
  const ofJob = [undated(1, 2), undated(2, 3), undated(3, 1)];
  expect(ofJob.map((each) => protectionOf(each, ofJob, { jobs: [], restores: [] }))).toEqual([
    undefined,
    'what latest restores',
    "the job's newest",
  ]);
});

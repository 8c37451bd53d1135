// What a user must be told about the savepoint that a job starts from. No sentence names a path.
import type { RestoreSource } from '../api/savepoint-restore.ts';
import { describeJob, isSameJob } from '../fko/job.ts';
import { describeRecord, homeOf, type SavepointRecord, supersededBy } from './record.ts';
import { describePassedOver, passedOver } from './latest.ts';
import { type Choices, type Starter, type StartPoint } from './start-point.ts';

export interface Request {
  from: RestoreSource;
  starter: Starter;
  choices: Choices;
}

/** `damaged` are the points before it that a look at their files has just ruled out. */
export function remarksOn(point: StartPoint, { from, starter, choices }: Request, damaged: StartPoint[]): string[] {
  const job = from.latest && (from.latest.jobReference ?? starter.job);
  return [
    ...(point.record ? remarksOnRecord(point.record, starter) : []),
    ...(job ? describePassedOver(passedOver(point, { ...starter, job }, choices, damaged)) : []),
  ];
}

function remarksOnRecord(record: SavepointRecord, starter: Starter): string[] {
  const remarks: string[] = [];
  // A DetachedSavepoint shows its origin to whoever may read it, so this tells nothing more.
  const home = homeOf(record);
  const isElsewhere = home?.namespace !== starter.namespace;
  if (home && (isElsewhere || !isSameJob(home.job, starter.job))) {
    const where = isElsewhere ? ` in namespace ${home.namespace}` : '';
    remarks.push(`It was taken of another job, ${describeJob(home.job)}${where}.`);
  }
  const restore = supersededBy(record);
  if (restore !== undefined) {
    remarks.push(
      `It is superseded: restore ${restore} took the job away from the state in ${describeRecord(record)}. Use it only to undo that restore.`,
    );
  }
  return remarks;
}

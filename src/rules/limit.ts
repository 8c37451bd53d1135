import type { SavepointPolicy } from '../api/savepoint-policy.ts';
import type { Savepoint } from '../api/savepoint.ts';
import { describeJob } from '../fko/job.ts';
import { plural } from '../util/text.ts';
import { strictest } from './policy.ts';
import { mayHaveData, sourceOf } from './savepoint-state.ts';

/** Why a savepoint must fail, if it must. It is exact when asked on the savepoint's turn, since turns never overlap. */
export function limitExceeded(
  savepoint: Savepoint,
  ofJob: Savepoint[],
  policies: SavepointPolicy[],
): string | undefined {
  const limit = strictest(policies, (spec) => spec.limit);
  if (!limit || sourceOf(savepoint) !== 'MANUAL') return undefined;
  const count = ofJob.filter((each) => mayHaveData(each) && !each.metadata.deletionTimestamp).length;
  if (count < limit.value) return undefined;
  const cause = `${describeJob(savepoint.spec.jobReference)} has ${plural(count, 'savepoint')}`;
  return `${cause}, and SavepointPolicy ${limit.policy.metadata.name} allows ${limit.value}. Delete or detach some, or raise the limit.`;
}

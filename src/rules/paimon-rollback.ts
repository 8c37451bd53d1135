// Whether a table must be rolled back before a job starts from a savepoint. Without that, rows come twice.
import type { Commit, History } from '../paimon/table-files.ts';
import { plural, quoteForeign } from '../util/text.ts';
import { MINUTE, timestamp } from '../util/time.ts';
import { CLOCK_SKEW_MS, isTagLost, type Mark, type TagVerdict } from './paimon-tags.ts';

export interface TableSurvey {
  table: string;
  verdict: TagVerdict;
  /** The tag's snapshot and what came after it, if the tag is the savepoint's. */
  tagged?: { commit: Commit; after: History };
  head?: Commit;
}

export interface JobStanding {
  /** It may commit more before it is gone. */
  mayWrite: boolean;
  /** The savepoint is the newest state that it has. */
  isResumePoint: boolean;
}

export type TablePlan =
  | { table: string; action: 'none' | 'refuse'; message: string }
  | { table: string; action: 'roll-back'; message: string; tag: string; commit: Commit };

/** Of the last commit of a drained job. */
const END_OF_INPUT = '9223372036854775807';

/** A later commit with the same identifier is taken for another run's. */
const OWN_COMMIT_MS = 10 * MINUTE;

export function planTable({ table, verdict, tagged, head }: TableSurvey, mark: Mark, job: JobStanding): TablePlan {
  const name = quoteForeign(table);
  const plan = (action: 'none' | 'refuse', message: string): TablePlan => ({
    table,
    action,
    message: `${name}: ${message}`,
  });
  if (!tagged) {
    const isAsSaved =
      !job.mayWrite && verdict.reason !== 'TableNotFound' && !isTagLost(verdict) && endsAt(mark, head, job);
    if (isAsSaved) return plan('none', 'nothing was committed after the savepoint.');
    return plan('refuse', `it cannot be rolled back to ${verdict.tag}. ${verdict.message}`);
  }

  const { commit, after } = tagged;
  const foreign = foreignCommits(commit, after);
  if (!job.mayWrite && (after.commits.length === 0 || (job.isResumePoint && foreign.length === after.commits.length))) {
    return plan('none', 'the job has committed nothing after the tag.');
  }
  if (foreign.length > 0) return plan('refuse', foreignMessage(foreign));

  const last = after.commits.at(-1);
  const cost = last
    ? `${plural(last.id - commit.id, 'commit')} (snapshots ${commit.id + 1} to ${last.id}, until ${timestamp(last.time)})`
    : 'no commit so far';
  const more = job.mayWrite ? ', and what the job commits until it stops' : '';
  const unseen = after.isPartial ? ' Some have expired, so who wrote those is not known.' : '';
  const message = `${name}: the rollback to ${verdict.tag} drops ${cost}${more}.${unseen}`;
  return { table, action: 'roll-back', message, tag: verdict.tag!, commit };
}

/** A job keeps its commit user across restores, and gets a new one with empty state. */
export function foreignCommits(tagged: Pick<Commit, 'user'>, { commits }: History): Commit[] {
  return commits.filter(({ user }) => user !== tagged.user);
}

export function foreignMessage([first, ...rest]: Commit[]): string {
  const which = `snapshot ${first!.id} by ${quoteForeign(first!.user, 80)}${rest.length > 0 ? ` and ${rest.length} more` : ''}`;
  const who = 'another writer, or this job after a start with empty state,';
  return `${who} has committed since the tag (${which}), and a rollback would drop that. Roll it back by hand if that is right.`;
}

/** With no tag to go by: whether the table's last commit is from before the savepoint, or its own. */
function endsAt(
  { checkpointId, since, isDrain }: Mark,
  head: Commit | undefined,
  { isResumePoint }: JobStanding,
): boolean {
  if (!head || head.time < since - CLOCK_SKEW_MS) return true;
  const isOwn = head.identifier === String(checkpointId) || (isDrain && head.identifier === END_OF_INPUT);
  if (isResumePoint) return isOwn || BigInt(head.identifier) < BigInt(checkpointId);
  return isOwn && head.time - since < OWN_COMMIT_MS;
}

// Whether a table's tag is a given savepoint's. Its name alone does not tell: checkpoint ids repeat.
import { Annotation } from '../api/names.ts';
import type { PaimonTag } from '../api/paimon.ts';
import type { Commit } from '../paimon/table-files.ts';
import { tagNameOf } from '../paimon/tables.ts';
import { SECOND } from '../util/time.ts';
import type { SavepointRecord } from './record.ts';

/** What ties a savepoint or checkpoint to its commits. */
export interface Mark {
  checkpointId: number;
  /** Its commits are no older than this. */
  since: number;
  /** When a later run took a savepoint with the same checkpoint id. */
  until?: number;
  isDrain: boolean;
  /** A restore has rolled tables back to before it. */
  isRolledBack: boolean;
}

export interface TableSighting {
  /** Undefined if there is no such table. */
  options?: Record<string, string>;
  tag?: Commit;
}

export type TagVerdict = Pick<PaimonTag, 'tag' | 'state' | 'reason' | 'message' | 'snapshotId' | 'commitTime'>;

/** Between the clocks of a JobManager or a store, and of the TaskManager that commits. */
export const CLOCK_SKEW_MS = SECOND;

const MISSING = {
  TableNotFound: 'There is no such table in the warehouse. Correct the paimon-tables annotation, or the policy.',
  RolledBack: 'A rollback to an older savepoint has removed the tag, and what the job had written up to it.',
  Removed: 'The tag has been deleted, has expired, or was removed by a rollback.',
  NameTaken: 'A tag of this name is from another run of the job, so Paimon made none. Take a new savepoint.',
  Drained: 'The job was drained, for which Paimon makes no tag.',
  AutoTagOff: "The table has no tag for it. Set its option 'sink.savepoint.auto-tag' = 'true'.",
  Idle: 'The job was idle: it had written nothing to the table since its last checkpoint, so Paimon made no tag.',
};

/** The table no longer has what the savepoint counts on. That is final. */
export function isTagLost(tag: Pick<PaimonTag, 'reason'> | undefined): boolean {
  return tag?.reason === 'RolledBack' || tag?.reason === 'Removed';
}

export function isRolledBack({ metadata }: SavepointRecord): boolean {
  return metadata.annotations?.[Annotation.rolledBackBy] !== undefined;
}

export function hasLostTags(record: SavepointRecord): boolean {
  return isRolledBack(record) || (record.status?.paimonTags?.some(isTagLost) ?? false);
}

/** `known` is the last verdict. `isDue` says that the tag would be there by now. */
export function judgeTag(
  mark: Mark,
  { options, tag }: TableSighting,
  known: TagVerdict | undefined,
  isDue: boolean,
): TagVerdict {
  const { snapshotId, commitTime } = known ?? {};
  const name = tagNameOf(mark.checkpointId);
  const missing = (reason: keyof typeof MISSING): TagVerdict => ({
    tag: name,
    state: 'Missing',
    reason,
    message: MISSING[reason],
    snapshotId,
    commitTime,
  });
  if (isTagLost(known)) return missing(known!.reason as keyof typeof MISSING);
  if (!options) return missing('TableNotFound');
  if (tag && isOwn(tag, mark, known)) {
    const message = `It tags snapshot ${tag.id}.`;
    return { tag: name, state: 'Found', reason: 'Found', message, snapshotId: tag.id, commitTime: tag.time };
  }
  if (mark.isRolledBack) return missing('RolledBack');
  if (commitTime !== undefined) return missing('Removed');
  if (tag) return missing('NameTaken');
  if (mark.isDrain) return missing('Drained');
  if (!isDue)
    return { tag: name, state: 'Pending', reason: 'Pending', message: "It appears after the job's next checkpoint." };
  // A hint in the job's SQL can turn the option on too, so its absence only explains a missing tag.
  return missing(options['sink.savepoint.auto-tag']?.toLowerCase() === 'true' ? 'Idle' : 'AutoTagOff');
}

function isOwn(tag: Commit, { checkpointId, since, until = Infinity }: Mark, known: TagVerdict | undefined): boolean {
  if (known?.commitTime !== undefined) return tag.time === known.commitTime && tag.id === known.snapshotId;
  return tag.identifier === String(checkpointId) && tag.time >= since - CLOCK_SKEW_MS && tag.time < until;
}

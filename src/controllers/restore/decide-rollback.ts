// ROLLING_BACK: the job goes, and then each table goes back to its tag.
import type { RestoreStatus, SavepointRestore } from '../../api/savepoint-restore.ts';
import type { FlinkView } from '../../fko/ask-flink.ts';
import type { Job } from '../../fko/job.ts';
import { freshNonce, nonceIn, redeployPatch } from '../../fko/redeploy.ts';
import type { FkoObject } from '../../fko/resources.ts';
import { FlinkError } from '../../flink/errors.ts';
import type { Commit, History } from '../../paimon/table-files.ts';
import { PaimonError } from '../../paimon/tables.ts';
import { foreignCommits, foreignMessage } from '../../rules/paimon-rollback.ts';
import { hasRollbackBegun } from '../../rules/restore-state.ts';
import { quoteForeign } from '../../util/text.ts';
import { SECOND } from '../../util/time.ts';
import { beginDeploy } from './decide-deploy.ts';
import { CANCELLED, type Cause, type Decision, enter, hasTimedOut, type TableStatus, wait } from './decision.ts';
import { giveUp } from './give-up.ts';

export interface TableNow {
  tag?: Commit;
  after: History;
}

export interface RollbackSighting {
  object: FkoObject;
  job: Job;
  flink: FlinkView | FlinkError;
  /** In the order of the status. Read only once the job is at rest. */
  tables?: TableNow[] | PaimonError;
}

/** What follows the stop. */
export function afterStop(restore: SavepointRestore, object: FkoObject, now: number): Decision {
  if (!restore.status!.paimon) return beginDeploy(restore, object, now);
  return enter({ state: 'ROLLING_BACK' }, { reason: 'RollingBack', message: 'Waiting for the job to be gone.' }, now);
}

export function decideRollback(restore: SavepointRestore, sighting: RollbackSighting, now: number): Decision {
  const { object, tables } = sighting;
  const paimon = restore.status!.paimon!;
  const begun = hasRollbackBegun(restore);
  // Cancelled with no savepoint, the job has no state to go back to either.
  const isCommitted = begun || isParked(restore, object);
  const abort = (message: string): Decision => {
    const next =
      ' The job stays stopped, and must not be resumed. Once that is mended, restore the same savepoint again.';
    return giveUp(restore, object, { reason: 'RollbackFailed', message: message + (isCommitted ? next : '') }, now);
  };
  const stall = (message: string): Decision =>
    hasTimedOut(restore, now)
      ? abort(message)
      : { ...wait(restore, { reason: 'RollingBack', message }), requeueAfterMs: SECOND };

  if (!isCommitted && restore.metadata.deletionTimestamp) return giveUp(restore, object, CANCELLED, now);
  if (!tables && begun && !(sighting.flink instanceof FlinkError)) {
    return giveUp(restore, object, STARTED_MEANWHILE, now);
  }
  if (!tables) return park(restore, object, now) ?? stall('Waiting for the job to be gone.');
  if (tables instanceof PaimonError) return stall(tables.message);

  const problem = paimon.tables.map((table, index) => problemOf(table, tables[index]!)).find(Boolean);
  if (problem) return abort(problem);
  const index = paimon.tables.findIndex(({ state }) => state !== 'Done');
  if (index < 0) return beginDeploy(restore, object, now);
  const table = paimon.tables[index]!;
  const withTable = (change: Partial<TableStatus>): RestoreStatus => ({
    paimon: { ...paimon, tables: paimon.tables.with(index, { ...table, ...change }) },
  });

  const message = `Rolling ${quoteForeign(table.table)} back to ${table.tag}.`;
  if (table.state === 'Pending') {
    // From here on, a commit newer than these is one that we must not roll back.
    const noted = paimon.tables.map((each, at) => ({
      ...each,
      headTime: each.headTime ?? tables[at]!.after.commits.at(-1)?.time ?? each.commitTime,
    }));
    return {
      ...enter(
        { paimon: { ...paimon, tables: noted.with(index, { ...noted[index]!, state: 'Started' }) } },
        { reason: 'RollingBack', message },
        now,
      ),
      effects: [{ kind: 'mark-rolled-back' }],
    };
  }
  if (table.state === 'Started') {
    if (hasTimedOut(restore, now) && paimon.lastError) return abort(paimon.lastError);
    return { effects: [{ kind: 'roll-back', table }], status: withTable({ state: 'Confirming' }) };
  }
  if (tables[index]!.after.commits.length === 0) return { status: withTable({ state: 'Done' }) };
  return abort(
    `${quoteForeign(table.table)} still has snapshots after its rollback. Check that the gateway's catalog is this warehouse.`,
  );
}

/** For a rollback that the gateway did not finish. Repeating one is harmless while nothing has written since. */
export function decideRetry(restore: SavepointRestore, { message }: PaimonError): Decision {
  return {
    ...wait(restore, { reason: 'RollingBack', message: `${message} It is tried again.` }),
    status: { paimon: { ...restore.status!.paimon!, lastError: message } },
    requeueAfterMs: 2 * SECOND,
  };
}

const STARTED_MEANWHILE: Cause = {
  reason: 'RollbackFailed',
  message: 'Something started the job in the middle of the rollback, so no more is rolled back. Check its tables.',
};

function problemOf({ table, tag, snapshotId, commitTime, headTime }: TableStatus, now: TableNow): string | undefined {
  const name = quoteForeign(table);
  if (now.tag?.id !== snapshotId || now.tag.time !== commitTime) return `${name}: the tag ${tag} has gone.`;
  const foreign = foreignCommits(now.tag, now.after);
  if (foreign.length > 0) return `${name}: ${foreignMessage(foreign)}`;
  const isWrittenAgain = headTime !== undefined && now.after.commits.some(({ time }) => time > headTime);
  return isWrittenAgain
    ? `${name} has been written to since the rollback began, so it is not rolled back again.`
    : undefined;
}

function isParked({ status }: SavepointRestore, object: FkoObject): boolean {
  const { deployment, path } = status!;
  return !!deployment && (deployment.patched || nonceIn(object.spec, { path }) === deployment.nonce);
}

/** Has FKO cancel a job that no safety savepoint has stopped. Cancelled from outside, FKO would start it again. */
function park(restore: SavepointRestore, object: FkoObject, now: number): Decision | undefined {
  const { safetySavepointPath, deployment, path } = restore.status!;
  if (safetySavepointPath) return undefined;
  if (!deployment) return { status: { deployment: { nonce: freshNonce(object, now), patched: false } } };
  const redeploy = { path, nonce: deployment.nonce, suspended: true };
  if (deployment.patched) return undefined;
  return {
    effects: isParked(restore, object) ? [] : [{ kind: 'patch-job', spec: redeployPatch(object, redeploy) }],
    status: { deployment: { ...deployment, patched: true } },
  };
}

// What a restore means for the job's Paimon tables, before the job is touched.
import type { Check, RestoreStatus, SavepointRestore } from '../../api/savepoint-restore.ts';
import { PaimonError, parseTable } from '../../paimon/tables.ts';
import type { TablePlan } from '../../rules/paimon-rollback.ts';
import { hasLostTags } from '../../rules/paimon-tags.ts';
import { describePoint } from '../../rules/start-point.ts';
import { snapshotKey } from '../../storage/location.ts';
import { truncate } from '../../util/text.ts';
import { SECOND } from '../../util/time.ts';
import { asPaimonError, lakeOf, namesTables } from '../paimon/lake.ts';
import { markOf, planTables } from '../paimon/survey.ts';
import { isTagDue } from '../paimon/tag-due.ts';
import { type Facts, newestPathOf } from './facts.ts';
import type { Services } from './services.ts';
import { recordsAfter } from './rollback.ts';
import { failed, type Finding, passed, warning } from './state-checks.ts';

export interface PaimonFacts {
  /** Why the tables were not looked at. */
  skipped?: string;
  error?: PaimonError;
  plans: TablePlan[];
  /** Set if a table is to be rolled back. */
  rollback?: RestoreStatus['paimon'];
  /** The names of the newer savepoints, which that makes useless. */
  cost: string[];
}

const PROBE_TIMEOUT_MS = 60 * SECOND;

/** Undefined for a job that names no tables. */
export async function gatherPaimon(services: Services, facts: Facts): Promise<PaimonFacts | undefined> {
  const { job, candidate, activity, view } = facts;
  const { namespace } = job.metadata;
  if (!namesTables(job)) return undefined;
  const found: PaimonFacts = { plans: [], cost: [] };
  if (!candidate) return { ...found, skipped: 'With empty state the job may write again what its tables have.' };
  const mayWrite = activity !== 'stopped';
  // FKO keeps this path current only for a job that it has seen stop.
  const isResumePoint =
    !mayWrite &&
    ['suspended', 'ended'].includes(job.phase) &&
    snapshotKey(newestPathOf(facts) ?? '') === snapshotKey(candidate.path);
  try {
    const lake = lakeOf(services.world, namespace, job);
    if (!lake)
      return { ...found, skipped: 'No SavepointPolicy with spec.paimon selects the job, so rows may come twice.' };
    const statistics = view?.statistics;
    const type = candidate.record?.status?.type;
    found.plans = await planTables(services, namespace, lake, candidate, {
      mayWrite,
      isResumePoint,
      isDue: (mark) => !mayWrite || isTagDue(mark, type, statistics, Date.now()),
    });
    const tables = found.plans.filter((plan) => plan.action === 'roll-back');
    if (tables.length === 0 || found.plans.some(({ action }) => action === 'refuse')) return found;

    const { since } = await markOf(services, namespace, candidate);
    found.rollback = {
      warehouse: lake.settings.warehouse,
      since,
      tables: tables.map(({ table, tag, commit }) => ({
        table,
        tag,
        snapshotId: commit.id,
        commitTime: commit.time,
        state: 'Pending',
      })),
    };
    const lost = recordsAfter(services.world, job, candidate.path, found.rollback).filter(
      (record) => !hasLostTags(record),
    );
    found.cost = lost.map((record) => describePoint({ record, path: '' }));
    await services.gateways.of(namespace, lake.settings).probe(
      tables.map(({ table }) => parseTable(table)),
      PROBE_TIMEOUT_MS,
    );
    return found;
  } catch (error) {
    return { ...found, error: asPaimonError(error) };
  }
}

export function checkPaimon({ spec }: SavepointRestore, paimon: PaimonFacts, others: Check[]): Finding {
  const { skipped, error, plans, rollback, cost } = paimon;
  const say = (some: TablePlan[]): string => truncate(some.map(({ message }) => message).join(' '), 4000);
  if (skipped) return warning(`No table is rolled back. ${skipped}`);
  if (error) return failed(error.message);
  const refused = plans.filter(({ action }) => action === 'refuse');
  if (refused.length > 0) return failed(say(refused));
  if (!rollback) return passed(`No table needs a rollback. ${say(plans)}`);

  const lost = cost.length > 0 ? ` These can then no longer be restored: ${truncate(cost.join(', '), 2000)}.` : '';
  const plan = `${say(plans)}${lost} A rollback cannot be reverted.`;
  // The claim mode has no bearing on whether the job can start from the savepoint.
  const unknown = others
    .filter(({ name, result }) => result === 'Unknown' && name !== 'ClaimMode')
    .map(({ name }) => name);
  if (unknown.length > 0)
    return failed(`${plan} So every check must be made first, and these are Unknown: ${unknown.join(', ')}.`);
  return spec.rollbackPaimon ? warning(plan) : failed(`${plan} To agree to it, set rollbackPaimon: true.`);
}

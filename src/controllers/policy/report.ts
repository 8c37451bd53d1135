// A policy's status and events, from its entries.
import { conditionOf, type ConditionUpdate } from '../../api/conditions.ts';
import type { PolicyJob, SavepointPolicy } from '../../api/savepoint-policy.ts';
import { describeJob } from '../../fko/job.ts';
import type { Notice } from '../../kube/events.ts';
import { selectorDigest } from '../../rules/policy.ts';
import type { Risk } from '../../rules/risks.ts';
import { plural } from '../../util/text.ts';
import type { Outcome } from '../runtime/outcome.ts';

export interface Report {
  entries: PolicyJob[];
  risks: Risk[];
  /** Why the API server did not take a Savepoint or a restore. */
  refusal?: string;
}

const MAX_NAMED = 5;

export function outcomeOf(policy: SavepointPolicy, { entries, risks, refusal }: Report): Outcome<SavepointPolicy> {
  const matched = entries.filter(({ gone }) => !gone);
  const stale = matched.filter((entry) => entry.stale);
  const times = (field: 'lastScheduleTime' | 'nextScheduleTime'): string[] =>
    matched.flatMap((entry) => entry[field] ?? []).sort();
  const progress = refusal
    ? ({ phase: 'Reconciling', reason: 'CreateRefused', message: `${refusal}. It is tried again.` } as const)
    : ({ phase: 'Ready', reason: 'Active', message: `It applies to ${plural(matched.length, 'job')}.` } as const);
  const [fresh, safe] = [freshCondition(policy, stale), safeCondition(risks)];

  const before = new Map(policy.status?.jobs?.map((entry) => [describeJob(entry), entry]));
  const news = (valueOf: (entry?: PolicyJob) => unknown): PolicyJob[] =>
    matched.filter((entry) => valueOf(entry) && valueOf(entry) !== valueOf(before.get(describeJob(entry))));
  const warn = ({ reason, message }: Omit<Notice, 'type'>): Notice => ({ type: 'Warning', reason, message });
  const events = [
    refusal && conditionOf(policy, 'Ready')?.reason !== progress.reason && warn(progress),
    news((entry) => entry?.stale).length > 0 &&
      warn(
        freshCondition(
          policy,
          news((entry) => entry?.stale),
        ),
      ),
    news((entry) => entry?.risks?.join()).length > 0 && warn(safe),
    ...news((entry) => entry?.outage?.restoreName).map((entry) => {
      const message = `FKO has given up ${describeJob(entry)}. See SavepointRestore ${entry.outage!.restoreName}.`;
      return warn({ reason: 'AutoRecover', message });
    }),
  ];

  return {
    status: {
      jobs: entries,
      matchedJobs: matched.length,
      staleJobs: policy.spec.freshness ? stale.length : undefined,
      lastScheduleTime: times('lastScheduleTime').at(-1),
      nextScheduleTime: times('nextScheduleTime')[0],
      selectorDigest: selectorDigest(policy),
    },
    progress,
    conditions: policy.spec.freshness ? [fresh, safe] : [safe],
    removeCondition: policy.spec.freshness ? undefined : fresh.type,
    event: events.filter((event): event is Notice => !!event),
  };
}

function freshCondition({ spec }: SavepointPolicy, stale: PolicyJob[]): ConditionUpdate {
  const type = 'Fresh';
  if (stale.length === 0) return { type, status: 'True', reason: 'Fresh', message: 'No job is stale.' };
  const names = some(stale.map(describeJob), ', ');
  const message = `No good savepoint within ${spec.freshness}: ${names}. See their Savepoints, and lastSkip in status.jobs.`;
  return { type, status: 'False', reason: 'Stale', message };
}

function safeCondition(risks: Risk[]): ConditionUpdate {
  const type = 'StateSafe';
  if (risks.length === 0)
    return { type, status: 'True', reason: 'NoRisk', message: 'Each job keeps its state on an update.' };
  return {
    type,
    status: 'False',
    reason: 'StateAtRisk',
    message: some(
      risks.map(({ message }) => message),
      ' ',
    ),
  };
}

function some(items: string[], separator: string): string {
  const more = items.length - MAX_NAMED;
  return items.slice(0, MAX_NAMED).join(separator) + (more > 0 ? ` (and ${more} more in status.jobs)` : '');
}

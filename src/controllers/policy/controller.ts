import pMap from 'p-map';
import { RESTORES } from '../../api/names.ts';
import type { PolicyJob, SavepointPolicy } from '../../api/savepoint-policy.ts';
import type { Savepoint } from '../../api/savepoint.ts';
import { isUnseenByFko } from '../../fko/activity.ts';
import type { FlinkView } from '../../fko/ask-flink.ts';
import { describeJob, type Job, referenceTo } from '../../fko/job.ts';
import type { JobManagers } from '../../fko/jobmanagers.ts';
import type { FlinkError } from '../../flink/errors.ts';
import type { KubeClient } from '../../kube/client.ts';
import { ApiError, isConflict } from '../../kube/errors.ts';
import { appliesTo, matches, readPolicy, strictest } from '../../rules/policy.ts';
import { isRestoreFinal, isUnderWay } from '../../rules/restore-state.ts';
import { type Risk, risksOf } from '../../rules/risks.ts';
import type { Timetable } from '../../rules/timetable.ts';
import { quoteForeign } from '../../util/text.ts';
import { clamp, MINUTE, parseDuration, SECOND } from '../../util/time.ts';
import { askFlink } from '../observe-job.ts';
import type { Controller } from '../runtime/controller.ts';
import { announce, type Outcome } from '../runtime/outcome.ts';
import type { World } from '../world.ts';
import { decideFreshness } from './freshness.ts';
import { isNewsToPolicies } from './news.ts';
import type { Part, Subject } from './part.ts';
import { decideRecovery, needsRecovery } from './recovery.ts';
import { outcomeOf } from './report.ts';
import { decideSchedule } from './schedule.ts';

interface Services {
  world: World;
  client: KubeClient;
  jobManagers: JobManagers;
}

interface Served {
  entry: PolicyJob;
  risks: Risk[];
  wakeAt: number;
  refusal?: string;
}

interface Creation {
  exists: boolean;
  /** What the API server has against it. */
  refusal?: string;
}

/** Each has an entry in the status, and an object may have 1.5 MiB. */
const MAX_JOBS = 2000;
const RETRY_MS = 10 * SECOND;
/** Timers do not follow the clock when that is set. */
const MAX_SLEEP_MS = 5 * MINUTE;

/** Schedules savepoints, recovers jobs and reports on them. Retention has a controller of its own. */
export function policyController(services: Services): Controller<SavepointPolicy> {
  const { world, client } = services;
  const askIfUnseen = async (job: Job): Promise<FlinkView | FlinkError> =>
    isUnseenByFko(job) ? askFlink(services, job) : {};

  async function create({ type, object }: NonNullable<Part['create']>, job: Job): Promise<Creation> {
    // The cache may not show yet that someone has suspended or mended the job.
    const live = type === RESTORES ? await world.jobs.refresh(job.metadata.namespace, referenceTo(job)) : undefined;
    if (type === RESTORES && !(live && needsRecovery(live, await askIfUnseen(live)))) return { exists: false };
    try {
      await client.create(type, object);
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      const refusal = `Cannot create ${type.kind} ${object.metadata.name}: ${quoteForeign(error.message)}`;
      if (!isConflict(error)) return { exists: false, refusal };
    }
    return { exists: true };
  }

  /** A slot that is skipped is gone, so that does not rest on a cached job. */
  async function scheduleFor(subject: Subject, timetable: Timetable | undefined, now: number): Promise<Part> {
    const part = decideSchedule(subject, timetable, now);
    const { lastSkip, lastScheduleTime } = part.entry;
    if (lastSkip !== 'JobNotRunning' || lastScheduleTime === subject.before?.lastScheduleTime) return part;
    const job = await world.jobs.refresh(subject.job.metadata.namespace, referenceTo(subject.job));
    return job ? decideSchedule({ ...subject, job }, timetable, now) : part;
  }

  async function serve(subject: Subject, timetable: Timetable | undefined, now: number): Promise<Served> {
    const { policy, job, cluster, restores, before } = subject;
    const reference = referenceTo(job);
    const recoverer = strictest(world.policiesOf(job.metadata.namespace, reference), ({ autoRecover }) =>
      autoRecover ? parseDuration(autoRecover.after) : undefined,
    );
    const inCharge = recoverer?.policy.metadata.uid === policy.metadata.uid;
    const parts = [
      await scheduleFor(subject, timetable, now),
      decideFreshness(subject, now),
      decideRecovery(subject, inCharge, inCharge ? await askIfUnseen(job) : {}, now),
    ];
    // A restore to empty state borrows the upgrade mode.
    const risks = restores.some(isUnderWay) ? [] : risksOf(job, cluster);
    const entry: PolicyJob = { ...reference, risks: risks.length > 0 ? risks.map(({ reason }) => reason) : undefined };
    const served: Served = { entry, risks, wakeAt: Infinity };
    for (const part of parts) {
      const { exists, refusal } = part.create ? await create(part.create, job) : { exists: true };
      const unchanged = Object.keys(part.entry).map((field) => [field, before?.[field as keyof PolicyJob]]);
      Object.assign(entry, exists ? part.entry : Object.fromEntries(unchanged));
      served.wakeAt = Math.min(served.wakeAt, exists ? (part.wakeAt ?? Infinity) : now + RETRY_MS);
      served.refusal ??= refusal;
    }
    return served;
  }

  return {
    name: 'policy',
    source: world.policies,
    concurrency: 8,

    watch(enqueue) {
      const wake = (namespace: string): void => world.policiesIn(namespace).forEach((policy) => enqueue(policy));
      world.onPoliciesChange(wake);
      world.jobs.onChange(({ before, after }) => {
        if (essenceOf(before) !== essenceOf(after)) wake((after ?? before)!.metadata.namespace);
      });
      world.savepoints.cache.onChange((change) => {
        const { metadata, spec } = (change.after ?? change.before)!;
        const ofJob = (): Savepoint[] => world.savepointsOf(metadata.namespace, spec.jobReference);
        if (isNewsToPolicies(change, ofJob)) wake(metadata.namespace);
      });
      world.restores.cache.onChange(({ before, after }) => {
        if (!after || isRestoreFinal(after)) wake((after ?? before)!.metadata.namespace);
      });
    },

    async reconcile(policy) {
      const { namespace } = policy.metadata;
      const reading = readPolicy(policy);
      if (reading.problem) return stalled(policy, reading.problem);
      const jobs = world.jobsIn(namespace).filter((job) => matches(policy.spec.selector, job));
      if (jobs.length > MAX_JOBS) {
        const message = `It matches ${jobs.length} jobs, and a policy schedules for at most ${MAX_JOBS}. Split it by selector.`;
        return stalled(policy, { reason: 'TooManyJobs', message });
      }

      const now = Date.now();
      const known = new Map(policy.status?.jobs?.map((entry) => [describeJob(entry), entry]));
      const subjectOf = (job: Job): Subject => ({
        policy,
        job,
        cluster: world.jobs.cluster(namespace, job.clusterName),
        savepoints: world.savepointsOf(namespace, referenceTo(job)),
        restores: world.restoresOf(namespace, referenceTo(job)),
        before: known.get(describeJob(referenceTo(job))),
      });
      const served = await pMap(jobs, (job) => serve(subjectOf(job), reading.timetable, now), { concurrency: 16 });
      const gone = [...known.values()]
        .filter((entry) => !world.jobs.get(namespace, entry) && world.savepointsOf(namespace, entry).length > 0)
        .map(({ kind, name }): PolicyJob => ({
          kind,
          name,
          gone: true,
          selectorChanged: !appliesTo(policy, { kind, name }, undefined) || undefined,
        }));

      const entries = [...served.map(({ entry }) => entry), ...gone];
      const report = {
        entries: entries.sort((a, b) => a.name.localeCompare(b.name) || a.kind.localeCompare(b.kind)),
        risks: served.flatMap(({ risks }) => risks).sort((a, b) => a.message.localeCompare(b.message)),
        refusal: served.find(({ refusal }) => refusal)?.refusal,
      };
      const wakeAt = Math.min(...served.map((each) => each.wakeAt));
      return { ...outcomeOf(policy, report), requeueAfterMs: clamp(wakeAt - Date.now(), 0, MAX_SLEEP_MS) };
    },
  };
}

function stalled(policy: SavepointPolicy, problem: { reason: string; message: string }): Outcome<SavepointPolicy> {
  const jobs = policy.status?.jobs?.map((entry) => ({ ...entry, nextScheduleTime: undefined }));
  return { ...announce(policy, { phase: 'Stalled', ...problem }), status: { jobs, nextScheduleTime: undefined } };
}

/** FKO rewrites a job's status often, and little of that matters here. */
function essenceOf(job: Job | undefined): string | undefined {
  if (!job) return undefined;
  const { metadata, phase, isGivenUp, changing, clusterState } = job;
  const outage = [isGivenUp, job.isDeployBlocked, clusterState === 'MISSING', isUnseenByFko(job)];
  return JSON.stringify([metadata.uid, metadata.generation, metadata.labels, phase, changing, outage]);
}

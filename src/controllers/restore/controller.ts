import { conditionOf } from '../../api/conditions.ts';
import { DETACHED_SAVEPOINTS, Finalizer, RESTORES, SAVEPOINTS } from '../../api/names.ts';
import type { SavepointRestore } from '../../api/savepoint-restore.ts';
import { activityOf, isAtRest } from '../../fko/activity.ts';
import { describeJob, type Job, referenceTo, toJob } from '../../fko/job.ts';
import { type FkoObject, JOB_TYPES } from '../../fko/resources.ts';
import { replyCacheMs } from '../../flink/configuration.ts';
import { ApiError, isConflict, isNotFound } from '../../kube/errors.ts';
import type { Source } from '../../kube/informer.ts';
import { PaimonError } from '../../paimon/tables.ts';
import { hasRollbackBegun, isRestoreFinal, isUnderWay } from '../../rules/restore-state.ts';
import { isRefusal } from '../../rules/start-point.ts';
import { Stopwatches } from '../../util/stopwatches.ts';
import { SECOND } from '../../util/time.ts';
import { askFlink, clusterOf, observeJob } from '../observe-job.ts';
import { asPaimonError } from '../paimon/lake.ts';
import type { Controller, Enqueue } from '../runtime/controller.ts';
import type { Outcome } from '../runtime/outcome.ts';
import { jobSelector } from '../start-choices.ts';
import { requestVerification } from '../verification/request.ts';
import { jobKeyOf } from '../world.ts';
import { findCandidate } from './candidate.ts';
import { decidePatch, decideProof } from './decide-deploy.ts';
import { decideRetry, decideRollback } from './decide-rollback.ts';
import { decideObstacle, decideStart, decideTurn, jobObstacle } from './decide-start.ts';
import { decideStop, isSafetyLost } from './decide-stop.ts';
import { type Decision, fail, hasTimedOut } from './decision.ts';
import { hasNewJobId, isDeployed, isSent, redeployOf } from './deployment.ts';
import { perform } from './effects.ts';
import { gatherFacts, hasStoredCheckpoint, newerWayBack } from './gather.ts';
import { decideRefusal } from './give-up.ts';
import { decideInterference } from './interference.ts';
import { gatherPaimon } from './paimon-check.ts';
import { readTables } from './rollback.ts';
import type { Services } from './services.ts';
import { isUp } from './stability.ts';
import { unsettledCause } from './unsettled.ts';

interface LiveJob {
  object: FkoObject;
  job: Job;
}

/** No job starts and completes a checkpoint much sooner than this after its patch. */
const UNWATCHED_MS = 30 * SECOND;

/** Takes a SavepointRestore from its checks to Flink's word that it worked, or back to where the job was. */
export class RestoreController implements Controller<SavepointRestore> {
  readonly name = 'restore';
  readonly concurrency = Infinity;
  readonly source: Source<SavepointRestore>;

  readonly #services: Services;
  readonly #stopwatches = new Stopwatches();
  /** The uids of the restores whose redeploy this process has been following. */
  readonly #followed = new Set<string>();

  constructor(services: Services) {
    this.#services = services;
    this.source = services.world.restores;
  }

  groupOf(restore: SavepointRestore): string {
    return jobKeyOf(restore);
  }

  watch(enqueue: Enqueue): void {
    const { world } = this.#services;
    const wake = (restores: SavepointRestore[]): void =>
      restores.forEach((each) => isRestoreFinal(each) || enqueue(each));
    world.restores.cache.onChange(({ before, after }) => {
      if (!before || (after && !isRestoreFinal(after))) return;
      this.#stopwatches.forget(before.metadata.uid);
      this.#followed.delete(before.metadata.uid);
      wake(world.restoresOf(before.metadata.namespace, before.spec.jobReference));
    });
    world.savepoints.cache.onChange(({ before, after }) => {
      const { metadata, spec } = (after ?? before)!;
      wake(world.restoresOf(metadata.namespace, spec.jobReference).filter(isUnderWay));
    });
    world.jobs.onChange(({ before, after }) => {
      const job = (after ?? before)!;
      wake(world.restoresOf(job.metadata.namespace, referenceTo(job)));
    });
  }

  async reconcile(restore: SavepointRestore): Promise<Outcome<SavepointRestore>> {
    if (isUnderWay(restore)) return this.#carryOn(restore);
    if (isRestoreFinal(restore) || restore.metadata.deletionTimestamp) return { removeFinalizer: Finalizer.restore };
    return this.#begin(restore);
  }

  async #begin(restore: SavepointRestore): Promise<Decision> {
    const { client, world } = this.#services;
    const { namespace } = restore.metadata;
    const ofJob = await client.list(RESTORES, { namespace, fieldSelector: jobSelector(restore.spec.jobReference) });
    const notNow = decideTurn(restore, ofJob, Date.now());
    if (notNow) return notNow;

    const live = await this.#readJob(restore);
    const cluster = live && clusterOf(world, live.job);
    const obstacle = jobObstacle(restore, live, cluster);
    if (obstacle) return decideObstacle(restore, 'Job', obstacle, Date.now());
    const { object, job } = live!;

    const flink = await askFlink(this.#services, job);
    const isUnknown = activityOf(job, flink) === 'not-found';
    const notFoundForMs = this.#stopwatches.timeWhile(restore.metadata.uid, isUnknown && 'not-found');
    const unsettled = unsettledCause(restore, { object, job, flink, notFoundForMs }, Date.now());
    // The checks are made once before a wait, so that a restore that cannot work is refused at once.
    const isChecked = conditionOf(restore, 'Ready')?.reason === unsettled?.reason;
    if (unsettled && (isChecked || !unsettled.transient || hasTimedOut(restore, Date.now()))) {
      return decideObstacle(restore, 'Job', unsettled, Date.now());
    }

    const candidate = await findCandidate(this.#services, restore, job);
    if (candidate && isRefusal(candidate)) return decideObstacle(restore, 'Source', candidate, Date.now());
    // Whatever becomes of the restore, dry runs too: a record must not go on saying that its files are whole.
    for (const record of candidate?.damagedRecords ?? []) await requestVerification(client, record);

    const observation = await observeJob(this.#services, job, flink);
    const facts = await gatherFacts(this.#services, restore, { ...observation, object, cluster: cluster! }, candidate);
    const paimon = unsettled && !restore.spec.dryRun ? undefined : await gatherPaimon(this.#services, facts);
    return decideTurn(restore, ofJob, Date.now()) ?? decideStart(restore, facts, { paimon, unsettled }, Date.now());
  }

  async #carryOn(restore: SavepointRestore): Promise<Decision> {
    const { previous } = restore.status!;
    const live = await this.#readJob(restore);
    if (live?.job.metadata.uid !== previous!.jobUid || live.job.phase === 'deleting') {
      return fail(
        { reason: 'JobDeleted', message: `${describeJob(restore.spec.jobReference)} was deleted.` },
        Date.now(),
      );
    }
    const decision = await this.#decide(restore, live);
    if (!decision.effects?.length) return decision;

    // No conditional write stands between this decision and the job, so it must not rest on a stale copy.
    const current = await this.source.refresh(restore.metadata);
    if (current?.metadata.resourceVersion !== restore.metadata.resourceVersion) return {};
    try {
      for (const effect of decision.effects) await perform(this.#services, restore, live.job, effect);
      return decision;
    } catch (error) {
      if (error instanceof PaimonError) return decideRetry(restore, error);
      if (!(error instanceof ApiError) || isConflict(error) || isNotFound(error)) throw error;
      return decideRefusal(restore, decision, error.message, Date.now());
    }
  }

  async #decide(restore: SavepointRestore, live: LiveJob): Promise<Decision> {
    const { state, deployment } = restore.status!;
    if (state === 'STOPPING') return this.#stop(restore, live);
    const interference = await this.#interference(restore, live);
    if (interference) return interference;
    if (state === 'ROLLING_BACK') return this.#rollBack(restore, live);
    return deployment!.patched ? this.#prove(restore, live) : this.#patch(restore, live);
  }

  async #interference(restore: SavepointRestore, live: LiveJob): Promise<Decision | undefined> {
    const { state, deployment } = restore.status!;
    const isUnpatched = state === 'DEPLOYING' ? !deployment!.patched && !isSent(restore, live.object) : !deployment;
    if (!isUnpatched || hasRollbackBegun(restore)) return undefined;
    return decideInterference(
      restore,
      live,
      activityOf(live.job, await askFlink(this.#services, live.job)),
      Date.now(),
    );
  }

  async #rollBack(restore: SavepointRestore, live: LiveJob): Promise<Decision> {
    const flink = await askFlink(this.#services, live.job);
    const tables = isAtRest(live.job, flink)
      ? await readTables(this.#services, restore).catch(asPaimonError)
      : undefined;
    return decideRollback(restore, { ...live, flink, tables }, Date.now());
  }

  async #stop(restore: SavepointRestore, live: LiveJob): Promise<Decision> {
    const { namespace, uid } = restore.metadata;
    const { safetySavepointName: name } = restore.status!;
    const safety = name ? await this.#services.world.savepoints.refresh({ namespace, name }) : undefined;
    const lostForMs = this.#stopwatches.timeWhile(uid, isSafetyLost(restore, safety) && 'lost');
    const sourceIsGone = !safety && (await this.#isSourceGone(restore));
    return decideStop(restore, { ...live, safety, sourceIsGone, lostForMs }, Date.now());
  }

  async #patch(restore: SavepointRestore, { object }: LiveJob): Promise<Decision> {
    if (!isSent(restore, object)) this.#followed.add(restore.metadata.uid);
    const resumePath = !isSent(restore, object) && (await newerWayBack(this.#services, restore));
    if (resumePath) return { status: { previous: { ...restore.status!.previous!, resumePath } } };
    return decidePatch(restore, object, Date.now());
  }

  async #prove(restore: SavepointRestore, live: LiveJob): Promise<Decision> {
    const { object, job } = live;
    const { uid } = restore.metadata;
    const status = restore.status!;
    const isNewJob = isDeployed(status, object, redeployOf(restore)) || hasNewJobId(status, object);
    const began = performance.now();
    const flink = isNewJob ? await askFlink(this.#services, job, { watchStart: true }) : undefined;
    const upForMs = this.#stopwatches.timeWhile(uid, isUp(flink) && job.jobId!, began);
    const isSettled = upForMs > replyCacheMs(clusterOf(this.#services.world, job)?.deployedConfiguration ?? {});
    const isAfterGap = !this.#followed.has(uid) && Date.now() - Date.parse(status.stepTimestamp!) > UNWATCHED_MS;
    const sighting = { ...live, flink, isSettled, isAfterGap };
    const decision = decideProof(restore, sighting, Date.now());
    // The gap must be stored before it is forgotten.
    if (!isAfterGap || status.deployment!.unobserved || !decision.status?.deployment?.unobserved)
      this.#followed.add(uid);

    // Flink's statistics are cached, and a JobManager that has died took them along.
    const givesUp = status.state === 'DEPLOYING' && ['REVERTING', 'FAILED'].includes(decision.status?.state ?? '');
    if (!givesUp || !isNewJob) return decision;
    const stored = await hasStoredCheckpoint(this.#services, restore, job);
    return decideProof(restore, { ...sighting, hasStoredCheckpoint: stored }, Date.now());
  }

  /** Deletion marks the record and then reads the restores, and we do the reverse, so one of us sees the other. */
  async #isSourceGone({ metadata: { namespace }, status }: SavepointRestore): Promise<boolean> {
    if (!status!.source) return false;
    const { kind, name, uid } = status!.source;
    const { client } = this.#services;
    const record = await (kind === SAVEPOINTS.kind
      ? client.get(SAVEPOINTS, { namespace, name })
      : client.get(DETACHED_SAVEPOINTS, { name }));
    return record?.metadata.uid !== uid || record.metadata.deletionTimestamp !== undefined;
  }

  /** Whole and live: the cache has neither the field managers nor the nonces. */
  async #readJob({ metadata: { namespace }, spec: { jobReference } }: SavepointRestore): Promise<LiveJob | undefined> {
    const { kind, name } = jobReference;
    const object = await this.#services.client.get(JOB_TYPES[kind], { namespace, name });
    return object && { object, job: toJob(object) };
  }
}

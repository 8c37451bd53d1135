// Answers a review by turning the start-from annotation into a path. It only reads, so a dry run is like any other.
// The caller may be anyone who can reach the port, so no refusal or warning names a path.
import { Annotation, JOB_KINDS } from '../api/names.ts';
import type { RestoreSource } from '../api/savepoint-restore.ts';
import { awaitAdoption, readUnadopted, type Unadopted } from '../controllers/adoption/unadopted.ts';
import { paimonRefusal } from '../controllers/paimon/start-refusal.ts';
import { isAtRest } from '../controllers/restore/decide-rollback.ts';
import { readChoices } from '../controllers/start-choices.ts';
import type { StoreAccess } from '../controllers/store-access.ts';
import type { World } from '../controllers/world.ts';
import type { KubeClient } from '../kube/client.ts';
import {
  type Choices,
  describePoint,
  isRefusal,
  type Refusal,
  resolveStartPoints,
  type Starter,
  type StartPoints,
} from '../rules/start-point.ts';
import { messageOf } from '../util/errors.ts';
import type { Logger } from '../util/logger.ts';
import { truncate } from '../util/text.ts';
import { pause, SECOND } from '../util/time.ts';
import { unlessAborted } from './deadline.ts';
import type { Inspector } from './inspector.ts';
import { asksToStart, readRequest, startFromOf } from './request.ts';
import type { Answer, JobRequest } from './review.ts';
import { type Choice, warningsFor } from './warnings.ts';

export interface StartFromServices {
  client: KubeClient;
  world: World;
  access: StoreAccess;
  inspector: Inspector;
  logger: Logger;
}

interface Gathered {
  from: RestoreSource;
  choices: Choices;
  unadopted: Unadopted[];
}

// Each counts from the start of the review. The API server waits 15 s.
const ADOPTION_WAIT_MS = 3 * SECOND;
const INSPECTION_DEADLINE_MS = 5 * SECOND;
const REVIEW_DEADLINE_MS = 10 * SECOND;
const RETRY_MS = 250;

/** Never rejects: a fault is a refusal. */
export async function reviewJob(services: StartFromServices, request: JobRequest): Promise<Answer> {
  if (!asksToStart(request)) return {};
  const { namespace, object } = request;
  const answer = await unlessAborted(answerFor(services, request), AbortSignal.timeout(REVIEW_DEADLINE_MS)).catch(
    (error: unknown) => services.logger.warn({ namespace, error: messageOf(error) }, 'Cannot resolve a start-from'),
  );
  if (answer && !('refusal' in answer)) return answer;
  const why = answer?.refusal ?? "The savepoints cannot be read just now. Try again, or see the operator's log.";
  return { refusal: `${Annotation.startFrom} is "${truncate(startFromOf(object)!, 300)}". ${why}` };
}

async function answerFor(services: StartFromServices, request: JobRequest): Promise<Answer> {
  const { world } = services;
  const { namespace, object } = request;
  if (!world.selections.some((selection) => (selection.namespace ?? namespace) === namespace)) {
    return { refusal: `The operator does not serve namespace ${namespace}. Add it to the chart's namespaces.` };
  }
  const asked = readRequest(request);
  if ('refusal' in asked) return asked;

  const patience = AbortSignal.timeout(ADOPTION_WAIT_MS);
  const inspection = AbortSignal.timeout(INSPECTION_DEADLINE_MS);
  for (;;) {
    const gathered = await gather(services.client, asked.from, asked.starter);
    const choice = await choose(services.inspector, gathered, asked.starter, inspection);
    if (!isRefusal(choice)) {
      const job = request.oldObject && world.jobs.get(namespace, asked.starter.job);
      const mayWrite = !!request.oldObject && !(job && isAtRest(job, {}));
      const refusal = await paimonRefusal(services, namespace, object, choice.point, mayWrite);
      if (refusal) return { refusal };
      const cluster = world.jobs.cluster(namespace, object.spec?.deploymentName ?? '');
      return { path: choice.point.path, warnings: warningsFor(request, choice, cluster, Date.now()) };
    }
    if (!choice.transient || patience.aborted) return { refusal: choice.message };
    await pause(RETRY_MS);
  }
}

/** `latest/JOB` gives no kind. It means the starter's own, unless only the other kind has savepoints by that name. */
async function gather(client: KubeClient, from: RestoreSource, starter: Starter): Promise<Gathered> {
  const read = async (source: RestoreSource): Promise<Gathered> => {
    const job = source.latest && (source.latest.jobReference ?? starter.job);
    const unadopted = job ? await readUnadopted(client, starter.namespace, job) : [];
    return { from: source, unadopted, choices: await readChoices(client, source, starter) };
  };
  const isEmpty = ({ choices, unadopted }: Gathered): boolean => choices.savepoints.length + unadopted.length === 0;

  const own = await read(from);
  const named = from.latest?.jobReference;
  if (!named || !isEmpty(own)) return own;
  const kind = JOB_KINDS.find((each) => each !== named.kind)!;
  const other = await read({ latest: { jobReference: { kind, name: named.name } } });
  return isEmpty(other) ? own : other;
}

async function choose(
  inspector: Inspector,
  { from, choices, unadopted }: Gathered,
  starter: Starter,
  deadline: AbortSignal,
): Promise<Choice | Refusal> {
  const points = resolveStartPoints(from, starter, choices, Date.now());
  if (isRefusal(points)) {
    if (points.reason === 'Damaged') return damaged('That savepoint is damaged');
    return (points.reason === 'NoSavepoint' && awaitAdoption(unadopted, choices.savepoints)) || points;
  }
  const found = await firstUndamaged(inspector, points, deadline);
  const awaited = awaitAdoption(unadopted, choices.savepoints, isRefusal(found) ? undefined : found.point);
  return awaited ?? (isRefusal(found) ? found : { ...found, rivals: from.latest ? choices.savepoints : [] });
}

async function firstUndamaged(
  inspector: Inspector,
  points: StartPoints,
  deadline: AbortSignal,
): Promise<Omit<Choice, 'rivals'> | Refusal> {
  const causes: string[] = [];
  for (const point of points) {
    const finding = await inspector.inspect(point, deadline);
    if (finding?.verdict !== 'damaged') return { point, unchecked: finding?.verdict === 'unknown' };
    causes.push(`${describePoint(point)} is damaged (${finding.reason})`);
  }
  return damaged(causes.length > 1 ? `${causes[0]}, and every older one is damaged too` : causes[0]!);
}

function damaged(cause: string): Refusal {
  return { reason: 'Damaged', message: `${cause}. "savepointctl verify PATH" shows how. Repair it, or use another.` };
}

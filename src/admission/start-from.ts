// Answers a review by turning the start-from annotation into a path. It only reads, so a dry run is like any other.
// The caller may be anyone who can reach the port, so no refusal or warning names a path.
import { Annotation, JOB_KINDS } from '../api/names.ts';
import type { RestoreSource } from '../api/savepoint-restore.ts';
import { awaitAdoption, readUnadopted, type Unadopted } from '../controllers/adoption/unadopted.ts';
import { choosePlace } from '../controllers/choose-place.ts';
import { readUnimported } from '../controllers/import/unimported.ts';
import { paimonRefusal } from '../controllers/paimon/start-refusal.ts';
import { readChoices } from '../controllers/start-choices.ts';
import type { StoreAccess } from '../controllers/store-access.ts';
import type { World } from '../controllers/world.ts';
import { isAtRest } from '../fko/activity.ts';
import type { KubeClient } from '../kube/client.ts';
import type { SavepointRecord } from '../rules/record.ts';
import { recordsOf } from '../rules/latest.ts';
import { resolveStartPoints } from '../rules/resolve-source.ts';
import {
  type Choices,
  claimRefusal,
  describePoint,
  isRefusal,
  type Refusal,
  type Starter,
  type StartPoint,
  type StartPoints,
} from '../rules/start-point.ts';
import { remarksOn } from '../rules/start-remarks.ts';
import { messageOf } from '../util/errors.ts';
import type { Logger } from '../util/logger.ts';
import { truncate } from '../util/text.ts';
import { pause, SECOND } from '../util/time.ts';
import { unlessAborted } from './deadline.ts';
import { emptyStartRefusal } from './empty-start.ts';
import type { Inspector } from './inspector.ts';
import { asksToStart, mayStartEmpty, readRequest, startFromOf } from './request.ts';
import type { Answer, JobRequest } from './review.ts';
import { type Choice, claimsOf, warningsFor } from './warnings.ts';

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
  /** For `latest`, those of its job. */
  records: SavepointRecord[];
  unadopted: Unadopted[];
  /** An import that must end first. */
  awaited?: Refusal;
  doubts: string[];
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
  const cluster = world.jobs.cluster(namespace, object.spec?.deploymentName ?? '');
  const claims = claimsOf(object, world.jobsIn(namespace));
  for (;;) {
    const gathered = await gather(services, asked.from, asked.starter);
    const choice = gathered.awaited ?? (await choose(services.inspector, gathered, asked.starter, inspection));
    if (!isRefusal(choice)) {
      const refusal =
        (claims && claimRefusal(choice.point)) ||
        (await paimonRefusalOf(services, request, asked.starter, choice.point));
      if (refusal) return { refusal };
      return {
        path: choice.point.path,
        warnings: [...warningsFor(request, choice, claims, Date.now()), ...gathered.doubts],
      };
    }
    if (choice.reason === 'NoSavepoint' && mayStartEmpty(request)) {
      const refusal = await emptyStartRefusal(services, asked.starter, { object, cluster, records: gathered.records });
      return refusal ? { refusal } : { warnings: ['The job starts with empty state: it has never had a savepoint.'] };
    }
    if (!choice.transient || patience.aborted) return { refusal: choice.message };
    await pause(RETRY_MS);
  }
}

async function paimonRefusalOf(
  services: StartFromServices,
  { object, oldObject }: JobRequest,
  starter: Starter,
  point: StartPoint,
): Promise<string | undefined> {
  const job = oldObject && services.world.jobs.get(starter.namespace, starter.job);
  const mayWrite = !!oldObject && !(job && isAtRest(job, {}));
  return paimonRefusal(services, starter.namespace, object, point, mayWrite);
}

/** `latest/JOB` gives no kind. It means the starter's own, unless only the other kind has savepoints by that name. */
async function gather(services: StartFromServices, from: RestoreSource, starter: Starter): Promise<Gathered> {
  const { client } = services;
  const { namespace } = starter;
  const read = async (source: RestoreSource): Promise<Gathered> => {
    const job = source.latest && (source.latest.jobReference ?? starter.job);
    const unadopted = job ? await readUnadopted(client, namespace, job) : [];
    const { refusal: awaited, doubts } = await readUnimported(services, namespace, job);
    const choices = await readChoices(client, source, starter);
    const records = job ? recordsOf({ ...starter, job }, choices) : [];
    return { from: source, unadopted, awaited, doubts, choices, records };
  };
  const isEmpty = ({ records, unadopted, awaited }: Gathered): boolean =>
    !awaited && records.length + unadopted.length === 0;

  const own = await read(from);
  const named = from.latest?.jobReference;
  if (!named || !isEmpty(own)) return own;
  const kind = JOB_KINDS.find((each) => each !== named.kind)!;
  const other = await read({ latest: { jobReference: { kind, name: named.name } } });
  return isEmpty(other) ? own : other;
}

async function choose(
  inspector: Inspector,
  { from, choices, records, unadopted }: Gathered,
  starter: Starter,
  deadline: AbortSignal,
): Promise<Choice | Refusal> {
  const points = resolveStartPoints(from, starter, choices, Date.now());
  if (isRefusal(points)) {
    if (points.reason === 'Damaged') return damaged('That savepoint is damaged');
    return awaitAdoption(unadopted, records) ?? points;
  }
  const found = await firstUndamaged(inspector, points, deadline);
  if (isRefusal(found)) return awaitAdoption(unadopted, records) ?? found;
  const { point, unchecked, ruledOut } = found;
  const remarks = remarksOn(point, { from, starter, choices }, ruledOut);
  return awaitAdoption(unadopted, records, point) ?? { point, unchecked, remarks };
}

async function firstUndamaged(
  inspector: Inspector,
  points: StartPoints,
  deadline: AbortSignal,
): Promise<(Omit<Choice, 'remarks'> & { ruledOut: StartPoint[] }) | Refusal> {
  let cause: string | undefined;
  for (const [index, each] of points.entries()) {
    const { point, finding } = await choosePlace(each, (path) => inspector.inspect({ ...each, path }, deadline));
    if (finding?.verdict !== 'damaged') {
      return { point, unchecked: finding?.verdict === 'unknown', ruledOut: points.slice(0, index) };
    }
    cause ??= `${describePoint(point)} is damaged (${finding.reason})`;
  }
  const older = points.length === 2 ? 'is the one' : `are the ${points.length - 1}`;
  return damaged(points.length > 1 ? `${cause}, and so ${older} before it` : cause!);
}

function damaged(cause: string): Refusal {
  return { reason: 'Damaged', message: `${cause}. "savepointctl verify PATH" shows how. Repair it, or use another.` };
}

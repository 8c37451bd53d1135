// Creating and replacing an application. Its spec can run any code, so only the caller's own token ever writes one.
import { isDeepStrictEqual } from 'node:util';
import { snapshotPath } from '../api/fields.ts';
import { Annotation, RESTORES } from '../api/names.ts';
import { paimonRefusal } from '../controllers/paimon/start-refusal.ts';
import { verifyThroughStore } from '../controllers/verification/look.ts';
import { deployRefusal } from '../fko/deploy-refusal.ts';
import { willClaimWith } from '../fko/effective.ts';
import { isSuspended } from '../fko/redeploy.ts';
import { type FkoObject, FLINK_DEPLOYMENTS, JOB_TYPES } from '../fko/resources.ts';
import { flattenConfiguration } from '../flink/configuration.ts';
import type { KubeClient } from '../kube/client.ts';
import { ApiError, isConflict } from '../kube/errors.ts';
import { tenantOf } from '../rules/record.ts';
import { claimRefusal, type Starter, starterOf, type StartPoint } from '../rules/start-point.ts';
import { quoteForeign } from '../util/text.ts';
import { HttpError } from './errors.ts';
import type { Parent } from './parents.ts';
import {
  assertNoRestore,
  assertNotIgnored,
  assertOneSource,
  isNewNonce,
  redeploy,
  remember,
  resolve,
} from './redeploy.ts';
import type { Call } from './route.ts';
import type { ApplicationIn, StartFrom } from './schemas.ts';
import { isReserved, labelsAndAnnotations, metadataView, withKeys } from './views.ts';

type Spec = Record<string, unknown> & { job: Record<string, unknown> };

/** FKO's status writes make a replace conflict, although nothing of the caller's has changed. */
const MAX_TRIES = 5;

/** Without FKO's nonce: sent back later, an old one would redeploy the job from an old path, with no check. */
export function shownSpec({ spec }: FkoObject): Spec {
  const { savepointRedeployNonce: _, ...job } = spec!.job!;
  return { ...spec, job };
}

function split({ spec: { startFromSavepoint: outer, job: given, ...rest } }: ApplicationIn): {
  spec: Spec;
  wanted?: StartFrom;
} {
  const { startFromSavepoint: inner, savepointRedeployNonce, ...job } = given;
  if (savepointRedeployNonce !== undefined && savepointRedeployNonce !== null) {
    throw new HttpError(
      422,
      'Put savepointRedeployNonce into startFromSavepoint, so that the redeploy is checked first.',
    );
  }
  if (outer && inner && !isDeepStrictEqual(outer, inner)) {
    throw new HttpError(422, 'Give startFromSavepoint in spec or in spec.job, not in both.');
  }
  const wanted = outer ?? inner ?? undefined;
  if (wanted) assertOneSource(wanted);
  return { spec: { ...rest, job }, wanted };
}

async function asCaller<T>({ caller, clientFor }: Call, write: (client: KubeClient) => Promise<T>): Promise<T> {
  if (!caller.token) {
    throw new HttpError(
      403,
      'With a certificate only startFromSavepoint and stopped can change. Use a bearer token for the rest.',
    );
  }
  return write(clientFor(caller.token)).catch((error: unknown) => {
    const isRefused = error instanceof ApiError && [401, 403].includes(error.status);
    throw isRefused ? new HttpError(error.status, quoteForeign(error.message, 1000)) : error;
  });
}

export async function createApplication(
  call: Call,
  namespace: string,
  name: string,
  body: ApplicationIn,
): Promise<void> {
  await call.caller.must({ verb: 'create', type: FLINK_DEPLOYMENTS, namespace });
  const { spec, wanted } = split(body);
  const metadata = { namespace, name, ...labelsAndAnnotations(body.metadata) };
  if (wanted) {
    if (spec.job.initialSavepointPath)
      throw new HttpError(422, 'Give startFromSavepoint or spec.job.initialSavepointPath, not both.');
    const starter: Starter = { namespace, job: { kind: 'FlinkDeployment', name }, isStatement: false };
    const point = await resolve(call, starter, wanted);
    const refusal = await firstStartRefusal(call, { metadata, spec }, point);
    if (refusal) throw new HttpError(422, refusal);
    spec.job.initialSavepointPath = point.path;
    spec.job.allowNonRestoredState = wanted.allowNonRestoredState ?? spec.job.allowNonRestoredState;
    metadata.annotations[Annotation.cmfStartFrom] = JSON.stringify(wanted);
  }
  await asCaller(call, (client) => client.create(FLINK_DEPLOYMENTS, { metadata, spec }));
}

/** No restore checks the start of a job that does not exist yet. */
async function firstStartRefusal(
  call: Call,
  { metadata, spec }: { metadata: { namespace: string } & ReturnType<typeof labelsAndAnnotations>; spec: Spec },
  point: StartPoint,
): Promise<string | undefined> {
  const { namespace } = metadata;
  if (!/^[a-z][a-z0-9+.-]*:\//i.test(point.path) || !snapshotPath.safeParse(point.path).success)
    return 'initialSavepointPath must be absolute and have a scheme, such as s3://bucket/dir/savepoint-1a2b3c.';
  const refusal = deployRefusal({ kind: FLINK_DEPLOYMENTS.kind, spec });
  if (refusal) return `The application ${refusal}`;
  const claimed =
    willClaimWith('FlinkDeployment', flattenConfiguration(spec.flinkConfiguration), call.world.jobsIn(namespace)) &&
    claimRefusal(point);
  if (claimed) return claimed;
  const found = await verifyThroughStore(call, point.record ? tenantOf(point.record) : namespace, point.path);
  return found?.verdict === 'damaged' ? found.message : paimonRefusal(call, namespace, { metadata }, point, false);
}

export async function updateApplication(call: Call, parent: Parent, body: ApplicationIn): Promise<void> {
  const { object, job } = parent;
  const { spec, wanted } = split(body);
  const redeploys = isNewNonce(job, wanted);
  if (redeploys) {
    await call.caller.must({ verb: 'create', type: RESTORES, namespace: job.metadata.namespace });
    if (spec.job.state === 'suspended')
      throw new HttpError(422, 'A new savepointRedeployNonce starts the job. Set spec.job.state: running.');
  }
  assertNotIgnored(parent, wanted);
  const point = redeploys ? await resolve(call, starterOf(job), wanted!) : undefined;

  const now = shownSpec(object);
  // A restore has written these, or is to start the job itself.
  if (wanted || !spec.job.initialSavepointPath) spec.job.initialSavepointPath = now.job.initialSavepointPath;
  if (wanted) spec.job.allowNonRestoredState ??= now.job.allowNonRestoredState;
  if (redeploys && isSuspended(object)) spec.job.state = 'suspended';
  const { labels, annotations } = metadataView(object.metadata);
  const next = {
    spec,
    ...labelsAndAnnotations({
      labels: body.metadata?.labels ?? labels,
      annotations: body.metadata?.annotations ?? annotations,
    }),
  };
  const plain = (value: object): unknown =>
    JSON.parse(JSON.stringify(value), (_, each: unknown, context?: { source?: string }) => context?.source ?? each);
  if (!isDeepStrictEqual(plain(next), plain({ spec: now, labels, annotations }))) {
    await assertNoRestore(call, job);
    await replace(call, parent, next);
  }
  await remember(call, parent, wanted, point && (await redeploy(call, parent, point, wanted!)));
}

async function replace(
  call: Call,
  { object, job }: Parent,
  next: { spec: Spec } & ReturnType<typeof labelsAndAnnotations>,
): Promise<void> {
  const type = JOB_TYPES[job.kind];
  for (let current = object, tries = 1; ; tries++) {
    const labels = { ...withKeys(current.metadata.labels, isReserved), ...next.labels };
    const annotations = { ...withKeys(current.metadata.annotations, isReserved), ...next.annotations };
    const { savepointRedeployNonce } = current.spec!.job!;
    const spec = { ...next.spec, job: { ...next.spec.job, savepointRedeployNonce } };
    try {
      await asCaller(call, (client) =>
        client.replace(type, { ...current, metadata: { ...current.metadata, labels, annotations }, spec }),
      );
      return;
    } catch (error) {
      const live = isConflict(error) && tries < MAX_TRIES ? await call.client.get(type, job.metadata) : undefined;
      if (live?.metadata.uid !== object.metadata.uid || live.metadata.generation !== object.metadata.generation)
        throw error;
      current = live;
    }
  }
}

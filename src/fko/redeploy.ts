// The patches of a job's spec that a restore may send, and how to tell what FKO has made of one.
import { parseJsonObject } from '../util/json.ts';
import { deployedSpec } from './job.ts';
import type { FkoObject, FkoSpec } from './resources.ts';

/** A merge patch of `spec`, where null removes a field. */
export interface SpecPatch {
  restartNonce?: number | null;
  job: { [Field in keyof JobSpec]?: JobSpec[Field] | null };
}

type JobSpec = NonNullable<FkoSpec['job']>;

export interface Redeploy {
  /** Unset for empty state. */
  path?: string;
  nonce: number;
  /** Only make the path what the job would resume from. */
  suspended?: boolean;
}

/**
 * Nonces have 64 bits, which JSON.parse rounds. Ours is small enough to be exact, so no rounded one can equal it, and
 * we never write back one that we have read.
 */
export function freshNonce(object: FkoObject, now: number): number {
  const taken = [object.spec, deployedSpec(object)].flatMap(noncesOf);
  let nonce = now;
  while (taken.includes(nonce)) nonce++;
  return nonce;
}

export function nonceIn(spec: FkoSpec | undefined, { path }: Pick<Redeploy, 'path'>): number | undefined {
  return (path ? spec?.job?.savepointRedeployNonce : spec?.restartNonce) ?? undefined;
}

/** All in one patch: FKO may act between two, and start the job from the wrong state. */
export function redeployPatch(object: FkoObject, { path, nonce, suspended = false }: Redeploy): SpecPatch {
  const state = suspended === isSuspended(object) ? {} : { state: suspended ? 'suspended' : 'running' };
  if (path) return { job: { ...state, initialSavepointPath: path, savepointRedeployNonce: nonce } };

  const { upgradeMode = 'stateless', initialSavepointPath, savepointRedeployNonce } = object.spec?.job ?? {};
  const deployed = deployedSpec(object);
  return {
    restartNonce: nonce,
    job: {
      ...state,
      ...(upgradeMode !== 'stateless' && { upgradeMode: 'stateless' }),
      // Each of these would outrank the upgrade mode.
      ...(!deployed && initialSavepointPath && { initialSavepointPath: null }),
      ...(typeof savepointRedeployNonce === 'number' &&
        savepointRedeployNonce !== deployed?.job?.savepointRedeployNonce && { savepointRedeployNonce: null }),
    },
  };
}

/** As paths below `spec`, such as `job.state`. */
export function fieldsOf({ job, ...top }: SpecPatch): string[] {
  return [...Object.keys(top), ...Object.keys(job).map((field) => `job.${field}`)];
}

export function isSuspended({ spec }: FkoObject): boolean {
  return spec?.job?.state === 'suspended';
}

/** STABLE and observedGeneration prove nothing here: FKO sets both before Flink has read anything. */
export function hasActedOn(object: FkoObject, redeploy: Redeploy): boolean {
  const deployed = deployedSpec(object);
  return (
    object.status?.reconciliationStatus?.state === 'DEPLOYED' &&
    nonceIn(deployed, redeploy) === redeploy.nonce &&
    (deployed?.job?.state === 'suspended') === (redeploy.suspended ?? false)
  );
}

/** FKO's `status.error` with its causes, in the form of a stack trace. */
export function errorTrace({ status }: FkoObject): string | undefined {
  if (!status?.error) return undefined;
  const error = parseJsonObject<{ message: unknown; throwableList: unknown }>(status.error);
  if (!error) return status.error;
  const causes = Array.isArray(error.throwableList) ? (error.throwableList as ({ message?: unknown } | null)[]) : [];
  const messages = [error.message, ...causes.map((cause) => cause?.message)];
  return messages.filter((message) => typeof message === 'string').join('\nCaused by: ') || status.error;
}

/** Whether the spec has a nonce that FKO has yet to act on. */
export function hasUnusedNonce(object: FkoObject): boolean {
  const [wanted, used] = [object.spec, deployedSpec(object)].map(noncesOf);
  return wanted!.some((nonce, index) => nonce !== undefined && nonce !== used![index]);
}

function noncesOf(spec: FkoSpec | undefined): (number | undefined)[] {
  return [spec?.restartNonce ?? undefined, spec?.job?.savepointRedeployNonce ?? undefined];
}

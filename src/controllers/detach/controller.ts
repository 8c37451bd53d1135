import { conditionOf } from '../../api/conditions.ts';
import type { DetachedSavepoint } from '../../api/detached-savepoint.ts';
import { objectName } from '../../api/fields.ts';
import { Annotation, DETACHED_SAVEPOINTS, Finalizer, Label, SAVEPOINTS } from '../../api/names.ts';
import type { Savepoint } from '../../api/savepoint.ts';
import type { Job } from '../../fko/job.ts';
import type { KubeClient, NewObject } from '../../kube/client.ts';
import { ApiError, isConflict } from '../../kube/errors.ts';
import { isDetachRefused, requestedDetachName } from '../../rules/detach.ts';
import { catalogUidOf, isForeign } from '../../rules/imported.ts';
import { goodCopiesOf } from '../../rules/places.ts';
import { hasErasureBegun, heldKeys, knownTimeOf, pickInheritance } from '../../rules/record.ts';
import { isFinal } from '../../rules/savepoint-state.ts';
import { snapshotKey } from '../../storage/location.ts';
import { quoteForeign } from '../../util/text.ts';
import { MINUTE, timestamp } from '../../util/time.ts';
import type { Controller } from '../runtime/controller.ts';
import type { Outcome } from '../runtime/outcome.ts';
import type { World } from '../world.ts';

type Refusal = [reason: string, message: string];

/** Creates the DetachedSavepoint, stores that it exists, and only then removes the Savepoint. */
export function detachController(world: World, client: KubeClient): Controller<Savepoint> {
  async function handOver(savepoint: Savepoint, name: string): Promise<Refusal | undefined> {
    let holder: DetachedSavepoint | undefined;
    try {
      holder =
        (await client.get(DETACHED_SAVEPOINTS, { name })) ??
        (await client.create(DETACHED_SAVEPOINTS, detachedCopy(savepoint, name)));
    } catch (error) {
      if (!(error instanceof ApiError) || isConflict(error) || error.status >= 429) throw error;
      return ['Refused', `DetachedSavepoint "${name}" cannot be created: ${error.message}`];
    }
    // One that was there before knows nothing of the copies, which would be left with no record.
    const paths = [savepoint.status!.path!, ...goodCopiesOf(savepoint).map(({ path }) => path)];
    const held = heldKeys(holder);
    if (paths.every((path) => held.includes(snapshotKey(path))) && !holder.metadata.deletionTimestamp) return undefined;
    return [
      'NameTaken',
      `DetachedSavepoint "${name}" exists already. Set the ${Annotation.detach} annotation to another name.`,
    ];
  }

  return {
    name: 'detach',
    source: world.savepoints,
    concurrency: 4,
    concerns: (savepoint) =>
      Boolean(savepoint.status?.detachedTo ?? requestedDetachName(savepoint) ?? conditionOf(savepoint, 'Detached')),

    async reconcile(savepoint) {
      const { metadata, spec, status } = savepoint;
      if (status?.detachedTo) {
        if (!metadata.deletionTimestamp) await client.delete(SAVEPOINTS, metadata);
        return {};
      }
      const name = requestedDetachName(savepoint);
      if (!name)
        return conditionOf(savepoint, 'Detached')
          ? { status: { lastDetachRequest: undefined }, removeCondition: 'Detached' }
          : {};
      // After a refusal its deletion goes ahead, and another try would race it.
      if (!isFinal(savepoint) || (metadata.deletionTimestamp && isDetachRefused(savepoint))) return {};
      // The new record is made before any conditional write, so this must not rest on a stale copy.
      const live = await world.savepoints.refresh(metadata);
      if (live?.metadata.resourceVersion !== metadata.resourceVersion) return {};

      const job = world.jobs.get(metadata.namespace, spec.jobReference);
      const refusal = findRefusal(savepoint, name, job) ?? (await handOver(savepoint, name));
      if (refusal) return refuse(savepoint, name, refusal);
      const message = `DetachedSavepoint ${name} holds ${status!.path} now.`;
      return {
        status: { detachedTo: name, lastDetachRequest: name },
        conditions: [{ type: 'Detached', status: 'True', reason: 'Detached', message }],
        event: { type: 'Normal', reason: 'Detached', message },
      };
    },
  };
}

function findRefusal(savepoint: Savepoint, name: string, job: Job | undefined): Refusal | undefined {
  const { metadata, status } = savepoint;
  if (hasErasureBegun(savepoint))
    return ['BeingDeleted', 'Its data is being erased already. Detach another savepoint.'];
  if (isForeign(savepoint)) return ['NotOwned', 'Another cluster owns its data. Detach it there.'];
  if (job?.isStatement ?? metadata.labels?.[Label.workload] === 'statement') {
    return [
      'Statement',
      "A statement's savepoints cannot be detached. Pin it, or set deletionPolicy: Retain, to keep it.",
    ];
  }
  if (status?.state !== 'COMPLETED')
    return ['NotCompleted', `It is ${status?.state}; only a COMPLETED one can be detached.`];
  if (objectName.safeParse(name).success) return undefined;
  return ['InvalidName', `"${quoteForeign(name)}" is not a valid name. Use lower-case letters, digits, "-" and ".".`];
}

function refuse(savepoint: Savepoint, name: string, [reason, message]: Refusal): Outcome<Savepoint> {
  const isNews = conditionOf(savepoint, 'Detached')?.message !== message;
  return {
    status: { lastDetachRequest: name },
    conditions: [{ type: 'Detached', status: 'False', reason, message }],
    event: isNews ? { type: 'Warning', reason: 'NotDetached', message } : undefined,
    requeueAfterMs: ['NameTaken', 'Refused'].includes(reason) ? MINUTE : undefined,
  };
}

const CARRIED: string[] = [Annotation.supersededBy, Annotation.rolledBackBy];

/** It takes along only what keeps `latest` off it: a GitOps mark would get it pruned. */
function detachedCopy(savepoint: Savepoint, newName: string): NewObject {
  const { metadata, spec, status } = savepoint;
  const origin = {
    namespace: metadata.namespace,
    job: spec.jobReference,
    name: metadata.name,
    uid: catalogUidOf(savepoint),
  };
  // An adopted one that FKO did not date is as old as its record, which the new record would not be.
  const time = knownTimeOf(savepoint);
  const triggerTimestamp = status!.triggerTimestamp ?? (time === undefined ? undefined : timestamp(time));
  const inheritance = pickInheritance({ ...status, triggerTimestamp, origin });
  const carried = Object.entries(metadata.annotations ?? {}).filter(([key]) => CARRIED.includes(key));
  return {
    metadata: {
      name: newName,
      annotations: { ...Object.fromEntries(carried), [Annotation.detachedFrom]: JSON.stringify(inheritance) },
      finalizers: [Finalizer.data],
    },
    spec: { path: status!.path, namespaces: [metadata.namespace], store: spec.store, copies: spec.copies },
  };
}

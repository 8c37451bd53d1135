import { Annotation, Finalizer, Label, SAVEPOINTS } from '../../api/names.ts';
import type { Savepoint, SavepointStatus } from '../../api/savepoint.ts';
import { type Job, workloadLabels } from '../../fko/job.ts';
import { isTrue } from '../../fko/settings.ts';
import { timeOf } from '../../fko/snapshot.ts';
import { settingOf } from '../../flink/configuration.ts';
import type { KubeClient } from '../../kube/client.ts';
import { ApiError, isConflict, isNotFound } from '../../kube/errors.ts';
import type { EventRecorder } from '../../kube/events.ts';
import { importOf } from '../../rules/imported.ts';
import { deletionPolicyOf } from '../../rules/record.ts';
import { completed, isFinal, sourceOf } from '../../rules/savepoint-state.ts';
import { unverified } from '../../rules/verified.ts';
import { snapshotDirectory } from '../../storage/location.ts';
import { parseJsonObject } from '../../util/json.ts';
import { quoteForeign } from '../../util/text.ts';
import { SECOND, timestamp } from '../../util/time.ts';
import { MAY_BE_DISPOSED } from '../custody/decide.ts';
import type { Controller } from '../runtime/controller.ts';
import { announce, type Outcome } from '../runtime/outcome.ts';
import type { World } from '../world.ts';
import type { Adopter, Provenance } from './adopter.ts';

interface Services {
  world: World;
  client: KubeClient;
  events: EventRecorder;
}

/** Completes a Savepoint that records existing data. If that data was FKO's, it is taken over first. */
export function existingPathController({ world, client, events }: Services, adopter: Adopter): Controller<Savepoint> {
  return {
    name: 'existing-path',
    source: world.savepoints,
    concurrency: 4,
    concerns: (savepoint) =>
      Boolean(savepoint.spec.existingPath) && !isFinal(savepoint) && !savepoint.metadata.deletionTimestamp,

    async reconcile(savepoint) {
      const { metadata, spec } = savepoint;
      const path = snapshotDirectory(spec.existingPath!);
      const provenance = parseJsonObject<Provenance>(metadata.annotations?.[Annotation.adoptedFrom]);

      const imported = importOf(savepoint);

      const takeover = provenance && (await adopter.takeOverFor(savepoint, path, provenance).catch(asRefusal));
      if (takeover === 'noted') return {};
      if (takeover instanceof ApiError) return blocked(savepoint, takeover);
      if (takeover === 'too-late') {
        const message = `FKO was told to dispose of ${path} before it could be adopted, so it gets no record.`;
        events.record(savepoint, { type: 'Warning', reason: 'NotAdopted', message });
        // It has no status.path, so this deletes no data.
        await client.delete(SAVEPOINTS, metadata, metadata.resourceVersion);
        return {};
      }

      const job = world.jobs.get(metadata.namespace, spec.jobReference);
      const cluster = job && world.jobs.cluster(metadata.namespace, job.clusterName);
      const progress = completed(path);
      return {
        labels: { [Label.source]: sourceOf(savepoint), ...workloadLabels(job) },
        addFinalizer: Finalizer.data,
        status: { ...statusOf(savepoint, provenance, [job, cluster]), ...imported?.facts, path },
        progress,
        conditions: [
          unverified(world.grantFor(metadata.namespace, path) !== undefined),
          ...(takeover === 'unknown' ? [MAY_BE_DISPOSED] : []),
        ],
        event: {
          type: 'Normal',
          reason: provenance ? 'Adopted' : imported ? 'Imported' : progress.reason,
          message: progress.message,
        },
      };
    },
  };
}

function statusOf(
  savepoint: Savepoint,
  provenance: Provenance | undefined,
  layers: (Job | undefined)[],
): SavepointStatus {
  const source = sourceOf(savepoint);
  const drains = isTrue(settingOf('drainOnStop', ...layers.map((layer) => layer?.configuration)));
  const stop = drains ? 'Drain' : 'Stop';
  return {
    state: 'COMPLETED',
    source,
    type: provenance && (source === 'UPGRADE' ? stop : 'Intermediate'),
    deletionPolicy: deletionPolicyOf(savepoint),
    triggerTimestamp: timeOf(provenance?.triggerTimestamp),
    resultTimestamp: timeOf(provenance?.resultTimestamp) ?? timestamp(Date.now()),
  };
}

function asRefusal(error: unknown): ApiError {
  if (error instanceof ApiError && !isConflict(error) && !isNotFound(error)) return error;
  throw error;
}

function blocked(savepoint: Savepoint, error: ApiError): Outcome<Savepoint> {
  const message = `FKO's objects cannot be marked as adopted: ${quoteForeign(error.message)}. Check that FKO's webhook is up.`;
  return {
    ...announce(savepoint, { phase: 'Reconciling', reason: 'AdoptionBlocked', message }),
    requeueAfterMs: 10 * SECOND,
  };
}

import { conditionOf } from '../../api/conditions.ts';
import type { OnDeleteMode } from '../../api/names.ts';
import type { Savepoint } from '../../api/savepoint.ts';
import { type Job, referenceTo } from '../../fko/job.ts';
import type { Controller } from '../runtime/controller.ts';
import type { Outcome } from '../runtime/outcome.ts';
import type { World } from '../world.ts';
import type { GuardRefusals } from './refusals.ts';
import { hasGuard, isWriteDue } from './wanted.ts';

const GUARDED = 'Guarded';

/** Shows a refused write to a job on its Savepoints, since the job's own status is FKO's. */
export function guardedController(
  { world, onDeleteDefault }: { world: World; onDeleteDefault: OnDeleteMode },
  refusals: GuardRefusals,
): Controller<Savepoint> {
  const jobOf = ({ metadata, spec }: Savepoint): Job | undefined =>
    world.jobs.get(metadata.namespace, spec.jobReference);

  function decide(savepoint: Savepoint): Outcome<Savepoint> {
    const job = jobOf(savepoint);
    if (!job || !isWriteDue(world, job, onDeleteDefault)) {
      return conditionOf(savepoint, GUARDED) ? { conditions: [], removeCondition: GUARDED } : {};
    }
    const report = refusals.of(job);
    return report ? { conditions: [{ type: GUARDED, status: 'False', ...report }] } : {};
  }

  return {
    name: 'guarded',
    source: world.savepoints,
    concurrency: 4,
    concerns: (savepoint) =>
      Boolean(savepoint.status?.state && (refusals.of(jobOf(savepoint)) ?? conditionOf(savepoint, GUARDED))),

    watch(enqueue) {
      const wake = (job: Job): void => {
        for (const each of world.savepointsOf(job.metadata.namespace, referenceTo(job)))
          enqueue(each, { background: true });
      };
      refusals.onChange(wake);
      // A condition from before a restart has no refusal to end it.
      world.jobs.onChange(({ before, after }) => {
        if (before && (!after || hasGuard(before) !== hasGuard(after))) wake(before);
      });
    },

    reconcile: (savepoint) => Promise.resolve(decide(savepoint)),
  };
}

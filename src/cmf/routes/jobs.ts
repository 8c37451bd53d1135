// What applications and statements have in common.
import { z } from 'zod';
import { Finalizer } from '../../api/names.ts';
import type { Job } from '../../fko/job.ts';
import { JOB_TYPES } from '../../fko/resources.ts';
import { needsGuard, onDeleteModeOf } from '../../rules/guard.ts';
import { HttpError } from '../errors.ts';
import { findParent, type ParentKind } from '../parents.ts';
import { type Call, route, type Route } from '../route.ts';
import { flag } from '../schemas.ts';
import { waitFor } from '../wait.ts';
import { savepointsOf } from './savepoints.ts';

export function deleteRoute(kind: ParentKind, operationId: string): Route {
  return route({
    method: 'DELETE',
    path: kind.path,
    operationId,
    summary: 'Delete the job. Refused while it has savepoints, unless its on-delete says what becomes of them.',
    query: z.object({ force: flag.describe('Accepted, and never overrides that refusal.') }),
    status: 204,
    async handle(call) {
      const { job } = await findParent(call, kind, 'delete');
      if (!(await waitFor(() => isGuardCurrent(call, job)))) {
        throw new HttpError(
          503,
          "The operator has not caught up with the job's savepoints, so it is not deleted. Try again.",
        );
      }
      // The operator itself may delete jobs only where callers can come with a certificate.
      const client = call.caller.token ? call.clientFor(call.caller.token) : call.client;
      await client.delete(JOB_TYPES[job.kind], job.metadata);
    },
  });
}

/** The guard follows a job's savepoints a moment late, and a script's next request comes sooner than that. */
async function isGuardCurrent(call: Call, job: Job): Promise<true | undefined> {
  const savepoints = await savepointsOf(call, job);
  const { metadata } = (await call.client.get(JOB_TYPES[job.kind], job.metadata)) ?? {};
  if (!metadata || metadata.deletionTimestamp) return true;
  const isNeeded = needsGuard(onDeleteModeOf(job, call.onDeleteDefault), savepoints);
  return (metadata.finalizers ?? []).includes(Finalizer.guard) === isNeeded || undefined;
}

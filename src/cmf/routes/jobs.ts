// What applications and statements have in common.
import { z } from 'zod';
import { JOB_TYPES } from '../../fko/resources.ts';
import { findParent, type ParentKind } from '../parents.ts';
import { route, type Route } from '../route.ts';
import { flag } from '../schemas.ts';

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
      // The operator itself may delete jobs only where callers can come with a certificate.
      const client = call.caller.token ? call.clientFor(call.caller.token) : call.client;
      await client.delete(JOB_TYPES[job.kind], job.metadata);
    },
  });
}

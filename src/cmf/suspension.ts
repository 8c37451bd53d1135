import { JOB_TYPES } from '../fko/resources.ts';
import { isSuspended } from '../fko/redeploy.ts';
import { RESUME_PATCH, resumeRefusal, suspendPatch, suspendRefusal } from '../fko/suspension.ts';
import { HttpError } from './errors.ts';
import type { Parent } from './parents.ts';
import { assertNoRestore } from './redeploy.ts';
import type { Call } from './route.ts';

/** Asking for what is so already changes nothing. */
export async function setSuspended(call: Call, { object, job }: Parent, suspended: boolean): Promise<void> {
  if (suspended === isSuspended(object)) return;
  await assertNoRestore(call, job);
  const refusal = suspended ? suspendRefusal(object) : resumeRefusal(object);
  if (refusal) throw new HttpError(422, `The job ${refusal}`);
  const { metadata, spec } = suspended ? suspendPatch(object) : RESUME_PATCH;
  await call.client.patch(JOB_TYPES[job.kind], job.metadata, {
    metadata: { ...metadata, uid: job.metadata.uid },
    spec,
  });
}

import { asPaimonError, lakeOf, type LakeServices } from '../controllers/paimon/lake.ts';
import { planTables } from '../controllers/paimon/survey.ts';
import { isAtRest } from '../controllers/restore/decide-rollback.ts';
import type { StartPoint } from '../rules/start-point.ts';
import { quoteForeign } from '../util/text.ts';
import type { JobRequest } from './review.ts';

const REMEDY =
  'start-from never rolls back. Apply the job with spec.job.state: suspended and without the annotation, ' +
  'and run "savepointctl restore --rollback-paimon", whose checks say more.';

/** Why the job's Paimon tables do not fit the savepoint, if they do not or may not. */
export async function paimonRefusal(
  services: LakeServices,
  request: JobRequest,
  point: StartPoint,
): Promise<string | undefined> {
  const { namespace, object, oldObject } = request;
  const job = oldObject && services.world.jobs.get(namespace, { kind: object.kind, name: object.metadata.name! });
  const mayWrite = !!oldObject && !(job && isAtRest(job, {}));
  try {
    const lake = lakeOf(services.world, namespace, object);
    const standing = { mayWrite, isResumePoint: false, isDue: () => true };
    const plans = lake ? await planTables(services, namespace, lake, point, standing) : [];
    const misfits = plans.filter(({ action }) => action !== 'none').map(({ table }) => table);
    if (misfits.length === 0) return undefined;
    return `These Paimon tables are not as they were at that savepoint: ${quoteForeign(misfits.join(', '))}. ${REMEDY}`;
  } catch (error) {
    asPaimonError(error);
    return `Whether the job's Paimon tables need a rollback cannot be told. ${REMEDY}`;
  }
}

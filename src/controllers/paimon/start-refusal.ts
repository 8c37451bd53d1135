import type { StartPoint } from '../../rules/start-point.ts';
import { quoteForeign } from '../../util/text.ts';
import { asPaimonError, lakeOf, type LakeServices } from './lake.ts';
import { planTables } from './survey.ts';

const REMEDY =
  'start-from never rolls back. Apply the job with spec.job.state: suspended and without the annotation, ' +
  'and run "savepointctl restore --rollback-paimon", whose checks say more.';

/** Why the job's Paimon tables do not fit the savepoint, if they do not or may not. */
export async function paimonRefusal(
  services: LakeServices,
  namespace: string,
  object: Parameters<typeof lakeOf>[2],
  point: StartPoint,
  mayWrite: boolean,
): Promise<string | undefined> {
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

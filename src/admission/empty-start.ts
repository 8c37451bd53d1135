// Whether it is proven that a job has never had a savepoint.
import { conditionOf } from '../api/conditions.ts';
import { readJobEntries } from '../controllers/import/unimported.ts';
import type { StoreAccess } from '../controllers/store-access.ts';
import type { World } from '../controllers/world.ts';
import { describeJob, type Job } from '../fko/job.ts';
import { flattenConfiguration, settingOf } from '../flink/configuration.ts';
import { covers, grantOf } from '../rules/coverage.ts';
import { isAttached, type SavepointRecord } from '../rules/record.ts';
import { mayHaveData } from '../rules/savepoint-state.ts';
import { STARTABLE } from '../rules/latest.ts';
import { type Starter } from '../rules/start-point.ts';
import type { JobObject } from './review.ts';

const OPT_OUT = 'To start it empty all the same, leave the annotation out.';

/** The reason not to start it empty, if there is one. */
export async function emptyStartRefusal(
  services: { world: World; access: StoreAccess },
  { namespace, job }: Starter,
  { object, cluster, records }: { object: JobObject; cluster?: Job; records: SavepointRecord[] },
): Promise<string | undefined> {
  const { world } = services;
  const name = describeJob(job);
  if (records.some((each) => isAttached(each) && (mayHaveData(each) || each.spec.existingPath))) {
    return `${name} has savepoints, but none that is ${STARTABLE}. See "savepointctl list". ${OPT_OUT}`;
  }
  if (records.some((each) => !isAttached(each))) {
    return `A savepoint of ${name} has been detached, and latest cannot use it. See "savepointctl list --detached". ${OPT_OUT}`;
  }

  const directory = settingOf(
    'savepointDirectory',
    flattenConfiguration(object.spec?.flinkConfiguration),
    cluster?.configuration,
  );
  // Its savepoints may have been moved or copied, so every store of the namespace has a say.
  const stores = world.stores.cache
    .values()
    .filter((store) => grantOf(store, namespace))
    .toArray();
  const hasWitness = stores.some(
    (store) =>
      directory &&
      covers(store, namespace, directory) &&
      store.spec.catalog.write &&
      !store.spec.readOnly &&
      conditionOf(store, 'Ready')?.status === 'True',
  );
  if (!hasWitness) {
    const cause = `Nothing proves that ${name} has never had a savepoint`;
    const need =
      'Its flinkConfiguration must name a savepoint directory that a Ready SavepointStore with catalog.write covers';
    return `${cause}. ${need}. ${OPT_OUT}`;
  }

  // Recorded ones too: an import may have made a record since `records` were read.
  const catalogs = await readJobEntries(services, stores, namespace, job, { all: true });
  for (const { store, entries, failure, unreadable } of catalogs) {
    const catalog = `The catalog of SavepointStore ${store.metadata.name}`;
    if (failure) return `${catalog} cannot be read just now, and may have a savepoint of ${name}. Try again.`;
    if (entries.length > 0)
      return `${catalog} has a savepoint of ${name}. Set its catalog.import, and try again. ${OPT_OUT}`;
    if (unreadable)
      return `${catalog} has entries that cannot be read, which may be of ${name}. Mend or remove them. ${OPT_OUT}`;
  }
  return undefined;
}

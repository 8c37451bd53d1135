// Jobs that the operator cannot protect as their owners would expect.
import { Annotation, Finalizer } from '../../api/names.ts';
import type { SavepointStore } from '../../api/savepoint-store.ts';
import type { Savepoint } from '../../api/savepoint.ts';
import { checkpointFolderOf } from '../../fko/effective.ts';
import { settingOf } from '../../flink/configuration.ts';
import { findGrant } from '../../rules/coverage.ts';
import { needsGuard, onDeleteModeOf } from '../../rules/guard.ts';
import { quoteForeign } from '../../util/text.ts';
import { MINUTE } from '../../util/time.ts';
import type { Setup } from './check-settings.ts';
import type { Facts } from './facts.ts';
import { about, type Finding, finding, Unread } from './findings.ts';

/** With no store at all, NoStore has said it. */
export function checkCheckpointStore({ job, cluster, layers }: Setup, stores: SavepointStore[] | undefined): Finding[] {
  const { namespace } = job.metadata;
  const folder = checkpointFolderOf({ job, cluster }) ?? settingOf('checkpointDirectory', ...layers);
  if (job.upgradeMode !== 'last-state' || !folder || !stores?.length || findGrant(stores, namespace, folder)) return [];
  const cause = `No SavepointStore covers its checkpoints in ${quoteForeign(folder)}.`;
  const effect = 'While its JobManager is down, a restore is refused and automatic recovery takes an older savepoint.';
  const remedy = `Have an admin create one over the checkpoint directory that lists ${namespace}. It may be readOnly.`;
  return [finding('CheckpointsNotCovered', `${cause} ${effect}`, remedy)];
}

export function checkGuard({ job, onDeleteDefault }: Setup, savepoints: Savepoint[], now: number): Finding[] {
  // The operator adds the finalizer a moment after a job's first savepoint.
  const settled = savepoints.filter(({ metadata }) => now - Date.parse(metadata.creationTimestamp) > MINUTE);
  if (job.metadata.finalizers?.includes(Finalizer.guard) || !needsGuard(onDeleteModeOf(job, onDeleteDefault), settled))
    return [];
  const cause = `It has savepoints and not the finalizer ${Finalizer.guard}, so nothing keeps it from being deleted.`;
  return [
    finding(
      'JobNotGuarded',
      cause,
      "See the job's events. FKO's webhook refuses every write to a job that it finds invalid.",
    ),
  ];
}

/** Most users have no blue/green deployment and no right to list them, so that is only said where one has shown itself. */
export function checkBlueGreens({ blueGreens }: Facts, hasChildren: boolean): Finding[] {
  if (blueGreens instanceof Unread)
    return hasChildren ? [blueGreens.finding('SettingUnchecked', 'the FlinkBlueGreenDeployments')] : [];
  const cause = `It has the annotation ${Annotation.startFrom}, which FKO does not hand on to its jobs, so they start empty.`;
  const remedy = 'Remove the annotation, and put the path into spec.template.spec.job.initialSavepointPath.';
  return blueGreens
    .filter(({ metadata, spec }) =>
      [metadata, spec?.template?.metadata].some((each) => each?.annotations?.[Annotation.startFrom] !== undefined),
    )
    .flatMap((blueGreen) => about(blueGreen, [finding('StartFromIgnored', cause, remedy)]));
}

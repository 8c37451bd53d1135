// Why a drill must not start. Each refusal is a cause and a remedy.
import { isDeepStrictEqual } from 'node:util';
import { Annotation } from '../../api/names.ts';
import { toJob } from '../../fko/job.ts';
import { isSuspended } from '../../fko/redeploy.ts';
import type { FkoObject, FkoSpec } from '../../fko/resources.ts';
import { FKO_KEYS, fkoSettingOf, isFalse, isZero } from '../../fko/settings.ts';
import { allSettingsOf, KEYS, settingOf } from '../../flink/configuration.ts';
import { parseTables } from '../../paimon/tables.ts';
import type { SavepointRecord } from '../../rules/record.ts';
import { quoteForeign } from '../../util/text.ts';
import { describePart, type DrillFile, type Part, partsOf } from './file.ts';

/** Two jobs that agree in one of these share their HA data or their checkpoints. */
const IDENTITY_KEYS = ['high-availability.cluster-id', 'kubernetes.cluster-id', '$internal.pipeline.job-id'];

/** Settings that say how a job runs, and cannot say where it writes. */
const RUNTIME_KEY =
  /^(execution|state|rest|web|high-availability|jobmanager|taskmanager|metrics|parallelism|restart-strategy|job\.autoscaler|kubernetes\.operator|pipeline\.name)(\.|$)/;

/** `cluster` is the session cluster of a session job. */
export function manifestRefusals(file: DrillFile, cluster: Part | undefined, from: string): string[] {
  const { job } = file;
  const name = describePart(job);
  const own = allSettingsOf(job.spec!.flinkConfiguration);
  const inherited = allSettingsOf(cluster?.spec?.flinkConfiguration);
  const interval = fkoSettingOf('checkpointInterval', own, inherited);
  const startField =
    (job.spec!.job!.initialSavepointPath && 'spec.job.initialSavepointPath') ||
    (settingOf('restorePath', own) && 'a restore path in spec.flinkConfiguration') ||
    (job.metadata.annotations?.[Annotation.startFrom] !== undefined && `the annotation ${Annotation.startFrom}`);
  const made = partsOf(file).map(({ spec }) => allSettingsOf(spec?.flinkConfiguration));
  const identity = IDENTITY_KEYS.find((key) => made.some((settings) => key in settings));
  const flat = KEYS.checkpointSubdirectories.find((key) => isFalse(own[key] ?? inherited[key]));

  return [
    job.metadata.name === from &&
      `${name} has the name of the job whose savepoint is tried. Give it its own, such as ${from}-drill, and sinks of its own.`,
    startField && `${name} has ${startField}. Remove that: the drill chooses the savepoint.`,
    toJob(job as FkoObject).claims &&
      `${name} has the claim mode CLAIM or LEGACY, in which Flink takes the savepoint over. Use NO_CLAIM.`,
    (!interval || isZero(interval)) &&
      `${name} takes no checkpoints, and the first is the drill's proof. Set ${FKO_KEYS.checkpointInterval[0]} in its flinkConfiguration, such as 10s.`,
    isSuspended(job as FkoObject) && `${name} is suspended, so it would never start. Remove spec.job.state.`,
    identity &&
      `The file sets ${identity}, so the drill could take over another job's HA data or checkpoints. Remove that.`,
    flat && `${name} runs with ${flat}: false, so it could overwrite another job's checkpoints. Set that to true.`,
  ].filter((refusal) => typeof refusal === 'string');
}

/** `production` is undefined where only its savepoints exist, as on a standby cluster. */
export function sinkRefusals(job: Part, production: FkoObject | undefined, savepoint: SavepointRecord): string[] {
  if (production && isDeepStrictEqual(programOf(job.spec), programOf(production.spec))) {
    const cause = `${describePart(job)} has the image, arguments, pod templates and settings of ${describePart(production)}`;
    return [`${cause}, so it would write to the same sinks. Give it sinks of its own.`];
  }
  return paimonRefusals(job, production, savepoint);
}

/** All that can tell a job where to write. */
function programOf(spec: FkoSpec | undefined): unknown {
  type Fields = Record<string, unknown>;
  const { image, serviceAccount, podTemplate } = (spec ?? {}) as Fields;
  const { jarURI, entryClass, args } = (spec?.job ?? {}) as Fields;
  const settings = Object.entries(allSettingsOf(spec?.flinkConfiguration)).filter(([key]) => !RUNTIME_KEY.test(key));
  const pods = [podTemplate, spec?.jobManager?.podTemplate, spec?.taskManager?.podTemplate].map(
    (template) => (template as Fields | undefined)?.spec,
  );
  const fields = [image, serviceAccount, jarURI, entryClass, args ?? [], ...pods];
  return [...fields.map((field) => field ?? null), Object.fromEntries(settings)];
}

/** The start-from webhook sees only the tables that a manifest names, and lets a job write to any that have not moved. */
function paimonRefusals(job: Part, production: FkoObject | undefined, { status }: SavepointRecord): string[] {
  const written = parseTables(production?.metadata.annotations?.[Annotation.paimonTables] ?? '');
  const tagged = (status?.paimonTags ?? []).flatMap(({ table }) => parseTables(table));
  const theirs = new Map([...written, ...tagged].map(({ directory, text }) => [directory, text]));
  if (theirs.size === 0) return [];

  const name = describePart(job);
  const declared = job.metadata.annotations?.[Annotation.paimonTables];
  if (typeof declared !== 'string') {
    const cause = `The savepoint's job writes Paimon tables (${quoteForeign([...theirs.values()].join(', '))}), where a drill would add its rows a second time`;
    return [`${cause}. List the tables of ${name} in the annotation ${Annotation.paimonTables}, or give "" for none.`];
  }
  const shared = parseTables(declared).flatMap(({ directory }) => theirs.get(directory) ?? []);
  if (shared.length === 0) return [];
  const cause = `${name} writes Paimon tables of the savepoint's job: ${quoteForeign(shared.join(', '))}`;
  return [`${cause}. A drill never rolls a table back. Give it tables with other names.`];
}

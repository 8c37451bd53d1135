import type { JobReference } from '../../api/fields.ts';
import { Annotation } from '../../api/names.ts';
import type { Job } from '../../fko/job.ts';
import { JOB_TYPES } from '../../fko/resources.ts';
import type { KubeClient } from '../../kube/client.ts';
import { ignoreNotFound, isAdmissionRefusal } from '../../kube/errors.ts';
import type { EventRecorder } from '../../kube/events.ts';
import { quoteForeign } from '../../util/text.ts';
import { pause } from '../../util/time.ts';
import { Turnstile } from '../../util/turnstile.ts';
import type { World } from '../world.ts';
import { digestOf, isInLedger, ledgerWith } from './ledger.ts';

interface Services {
  world: World;
  client: KubeClient;
  events: EventRecorder;
}

/** Writes the ledger of a job. FKO's webhook refuses any write to a job that it finds invalid, and adoption goes on. */
export class LedgerWriter {
  readonly #services: Services;
  readonly #turns = new Turnstile();
  /** By the job's uid, the paths that it has refused. Otherwise each record that retention deletes would come back. */
  readonly #owed = new Map<string, string[]>();

  constructor(services: Services) {
    this.#services = services;
    services.world.jobs.onChange(({ before, after }) => {
      if (before && before.metadata.uid !== after?.metadata.uid) this.#owed.delete(before.metadata.uid);
    });
  }

  has(job: Job | undefined, path: string): boolean {
    const owed = job && this.#owed.get(job.metadata.uid);
    return isInLedger(job, path) || (owed?.some((each) => digestOf(each) === digestOf(path)) ?? false);
  }

  owes({ metadata }: Job): boolean {
    return this.#owed.has(metadata.uid);
  }

  /** Adds the paths, and those that are owed. */
  write(namespace: string, reference: JobReference, paths: string[]): Promise<void> {
    return this.#turns.run(`${namespace}/${reference.name}`, async () => {
      const job = await this.#services.world.jobs.refresh(namespace, reference);
      if (!job) return;
      const { uid } = job.metadata;
      const missing = [...new Set([...(this.#owed.get(uid) ?? []), ...paths])].filter((path) => !isInLedger(job, path));
      try {
        if (missing.length > 0) await this.#patch(job, missing);
        this.#owed.delete(uid);
      } catch (error) {
        if (!isAdmissionRefusal(error)) throw error;
        if (!this.owes(job)) this.#report(job, error);
        this.#owed.set(uid, missing);
      }
    });
  }

  async #patch(job: Job, paths: string[]): Promise<void> {
    const { client, world } = this.#services;
    // If FKO acts again meanwhile, the write conflicts and the pass is repeated.
    await pause(world.jobs.waitBeforeWriting(job));
    const metadata = {
      resourceVersion: job.metadata.resourceVersion,
      annotations: { [Annotation.adopted]: ledgerWith(job, paths) },
    };
    const written = await client.patch(JOB_TYPES[job.kind], job.metadata, { metadata }).catch(ignoreNotFound);
    if (written) world.jobs.informers[job.kind].noteWritten(written);
  }

  #report(job: Job, refusal: Error): void {
    const message =
      `Its savepoints are adopted, but the annotation ${Annotation.adopted} cannot be written, so a deleted Savepoint ` +
      `may come back once. The API server says: ${quoteForeign(refusal.message)}. Correct the job or that rule.`;
    this.#services.events.record(job, { type: 'Warning', reason: 'AdoptionNotNoted', message });
  }
}

import { Finalizer } from '../../api/names.ts';
import { describeJob, type Job, referenceTo } from '../../fko/job.ts';
import type { EventRecorder, Notice } from '../../kube/events.ts';
import { quoteForeign } from '../../util/text.ts';
import type { World } from '../world.ts';
import { hasGuard } from './wanted.ts';

type Report = Pick<Notice, 'reason' | 'message'>;

/** The jobs whose finalizer admission will not let us change. The next try finds them again after a restart. */
export class GuardRefusals {
  readonly #events: EventRecorder;
  readonly #byUid = new Map<string, Report>();
  readonly #listeners: ((job: Job) => void)[] = [];

  constructor({ world, events }: { world: World; events: EventRecorder }) {
    this.#events = events;
    world.jobs.onChange(({ before, after }) => {
      if (before && before.metadata.uid !== after?.metadata.uid) this.forget(before);
    });
  }

  of(job: Job | undefined): Report | undefined {
    return job && this.#byUid.get(job.metadata.uid);
  }

  onChange(listener: (job: Job) => void): void {
    this.#listeners.push(listener);
  }

  note(job: Job, refusal: Error): void {
    const report = reportOf(job, refusal);
    if (this.of(job)?.message === report.message) return;
    this.#byUid.set(job.metadata.uid, report);
    this.#events.record(job, { type: 'Warning', ...report });
    for (const listener of this.#listeners) listener(job);
  }

  forget(job: Job): void {
    if (this.#byUid.delete(job.metadata.uid)) for (const listener of this.#listeners) listener(job);
  }
}

function reportOf(job: Job, refusal: Error): Report {
  const name = describeJob(referenceTo(job));
  const rest = `The API server says: ${quoteForeign(refusal.message)}. Correct the job or that rule; the write is tried again.`;
  if (!hasGuard(job)) {
    const cause = `The finalizer ${Finalizer.guard} cannot be added to ${name}, so deleting the job is not blocked and on-delete has no effect.`;
    return { reason: 'GuardNotAdded', message: `${cause} ${rest}` };
  }
  const effect = job.metadata.deletionTimestamp ? 'the job stays Terminating' : 'the job cannot be deleted';
  return {
    reason: 'GuardNotRemoved',
    message: `The finalizer ${Finalizer.guard} cannot be removed from ${name}, so ${effect}. ${rest}`,
  };
}

import { keyOf, type KubeObject } from '../../api/meta.ts';
import type { KubeClient } from '../../kube/client.ts';
import { isAdmissionRefusal, isConflict, isNotFound } from '../../kube/errors.ts';
import type { EventRecorder, Notice } from '../../kube/events.ts';
import type { Source } from '../../kube/informer.ts';
import { WorkQueue } from '../../kube/queue.ts';
import { messageOf } from '../../util/errors.ts';
import type { Logger } from '../../util/logger.ts';
import { Turnstile } from '../../util/turnstile.ts';
import type { Controller, Enqueue } from './controller.ts';
import type { ControllerMetrics } from './metrics.ts';
import type { Reconciled } from './outcome.ts';
import { storeOutcome } from './store-outcome.ts';

export interface RunnerServices {
  client: KubeClient;
  events: EventRecorder;
  metrics: ControllerMetrics;
  logger: Logger;
}

/** Starts a controller. This is the one place where an outcome becomes status, event, metric and requeue. */
export function runController<T extends Reconciled>(
  controller: Controller<T>,
  { client, events, metrics, logger }: RunnerServices,
): WorkQueue {
  const { name, source } = controller;
  const groups = new Turnstile();
  const concerns = (object: T): boolean => controller.concerns?.(object) ?? true;

  /** Counts write by write: a final state is stored even if removing the finalizer then fails. */
  function counting(object: T, notices: Notice[]): Source<T> {
    let before: KubeObject = object;
    return {
      type: source.type,
      cache: source.cache,
      refresh: (target) => source.refresh(target),
      noteWritten(after) {
        source.noteWritten(after);
        metrics.countWrite(before, after, notices);
        before = after;
      },
    };
  }

  async function reconcile(key: string): Promise<number | undefined> {
    const object = source.cache.get(key);
    if (!object || !concerns(object)) return undefined;
    try {
      const outcome = await controller.reconcile(object);
      const notices = [outcome.event ?? []].flat();
      const changed = await storeOutcome(client, counting(object, notices), object, outcome).catch((error: unknown) => {
        if (isAdmissionRefusal(error)) controller.onRefused?.(object, error);
        throw error;
      });
      for (const event of changed ? notices : []) {
        events.record(object, event);
        metrics.countOutcome(name, event);
      }
      await outcome.afterStored?.();
      metrics.countPass(name, 'success');
      return outcome.requeueAfterMs;
    } catch (error) {
      // Do not count on the watch to catch up: it may be the reason that we were behind.
      if (isConflict(error) || isNotFound(error)) await source.refresh(object.metadata);
      throw error;
    }
  }

  const queue = new WorkQueue({
    concurrency: controller.concurrency,
    pass: (key) => {
      const object = source.cache.get(key);
      const group = object && controller.groupOf?.(object);
      return group ? groups.run(group, () => reconcile(key)) : reconcile(key);
    },
    onError: (key, error) => {
      const stale = isConflict(error) || isNotFound(error);
      metrics.countPass(name, stale ? 'conflict' : 'error');
      logger[stale ? 'debug' : 'error'](
        { controller: name, key, error: messageOf(error) },
        'A pass failed; trying again',
      );
    },
  });

  const enqueue: Enqueue = (object, options) => {
    // The caller's copy may be out of date.
    const key = keyOf(object.metadata);
    const current = source.cache.get(key);
    if (current && concerns(current)) queue.add(key, options);
  };
  const enqueueAll = (): void =>
    queue.sweep(source.cache.entries().map(([key, object]) => (concerns(object) ? key : undefined)));
  source.cache.onChange(({ after, listed }) => after && enqueue(after, { background: listed }));
  controller.watch?.(enqueue, enqueueAll);
  enqueueAll();
  metrics.watchQueue(name, queue);
  queue.start();
  return queue;
}

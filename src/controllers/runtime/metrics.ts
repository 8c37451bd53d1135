import { Counter, Gauge, type Registry } from 'prom-client';
import type { Notice } from '../../kube/events.ts';
import type { WorkQueue } from '../../kube/queue.ts';

export class ControllerMetrics {
  readonly #passes: Counter<'controller' | 'result'>;
  readonly #outcomes: Counter<'controller' | 'type' | 'reason'>;
  readonly #queues = new Map<string, WorkQueue>();

  constructor(registry: Registry) {
    const registers = [registry];
    const queues = this.#queues;
    this.#passes = new Counter({
      name: 'savepoint_operator_reconcile_total',
      help: 'Passes of each controller, by result: success, conflict or error.',
      labelNames: ['controller', 'result'],
      registers,
    });
    this.#outcomes = new Counter({
      name: 'savepoint_operator_events_total',
      help: 'Events that each controller recorded, by type and reason.',
      labelNames: ['controller', 'type', 'reason'],
      registers,
    });
    new Gauge({
      name: 'savepoint_operator_queue_depth',
      help: 'Objects that wait for a pass of each controller.',
      labelNames: ['controller'],
      registers,
      collect() {
        for (const [controller, queue] of queues) this.set({ controller }, queue.depth);
      },
    });
  }

  countPass(controller: string, result: 'success' | 'conflict' | 'error'): void {
    this.#passes.inc({ controller, result });
  }

  countOutcome(controller: string, { type, reason }: Notice): void {
    this.#outcomes.inc({ controller, type, reason });
  }

  watchQueue(controller: string, queue: WorkQueue): void {
    this.#queues.set(controller, queue);
  }
}

import { randomBytes } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { newJobId } from './flink-rest.ts';

interface Entry {
  id: number;
  status: 'IN_PROGRESS' | 'COMPLETED' | 'FAILED';
  is_savepoint: boolean;
  trigger_timestamp: number;
  latest_ack_timestamp?: number;
  external_path?: string;
  failure_message?: string;
}

/** A savepoint that has been asked for. */
export interface Trigger {
  id: string;
  directory: string;
  formatType: string;
  /** Writes it and returns its path. A path given here is reported and nothing is written. */
  complete(forgedPath?: string): string;
  fail(trace: string): void;
  /** Fails the operation and leaves the statistics, as a stop does that goes wrong after the write. */
  failLate(trace: string): void;
}

const HISTORY_SIZE = 10;

/** One job of the fake Flink. Tests set its fields to script it. */
export class FakeJob {
  readonly id: string;
  state = 'RUNNING';
  stateBackend = 'HashMapStateBackend';
  startTime = Date.now() - 1000;
  exceptions: { stacktrace: string; timestamp: number }[] = [];
  restored?: { id: number; restore_timestamp: number; is_savepoint: boolean; external_path: string };
  /** Further fields of /checkpoints/config. */
  checkpointConfig: object = {};
  onTrigger: (trigger: Trigger) => unknown = (trigger) => trigger.complete();
  /** Every savepoint that was begun, and the paths of those that were written. */
  readonly triggers: Trigger[] = [];
  readonly written: string[] = [];

  readonly #results = new Map<string, object | null>();
  #entries: Entry[] = [];
  #nextId = 1;

  constructor(id = newJobId()) {
    this.id = id;
  }

  /** Leaves savepoints running until the test completes them. */
  hold(): void {
    this.onTrigger = () => undefined;
  }

  expireResults(): void {
    for (const [id, result] of this.#results) if (result) this.#results.delete(id);
  }

  /** As after a failover with high availability: the job runs on, and its JobManager remembers nothing. */
  restartJobManager(): void {
    this.#results.clear();
    this.#entries = [];
    this.startTime = Date.now();
  }

  /** Fails the tasks and starts them again from the newest checkpoint, too quickly for a poll to see them down. */
  restartTasks(stacktrace: string): void {
    const timestamp = Math.max(Date.now(), (this.restored?.restore_timestamp ?? 0) + 1);
    this.exceptions.unshift({ stacktrace, timestamp });
    const checkpoint = this.#entries.find((entry) => entry.status === 'COMPLETED' && !entry.is_savepoint);
    const source = checkpoint && { id: checkpoint.id, is_savepoint: false, external_path: checkpoint.external_path! };
    const restored = source ?? this.restored;
    this.restored = restored && { ...restored, restore_timestamp: timestamp };
  }

  /** Flink names the `path`, and nothing is written there. */
  checkpoint(path?: string): void {
    Object.assign(this.#begin(false), { status: 'COMPLETED', external_path: path, latest_ack_timestamp: Date.now() });
  }

  trigger(id: string, directory: string, formatType: string, stops = false): void {
    if (this.#results.has(id)) return;
    this.#results.set(id, null);
    const entry = this.#begin(true);
    const settle = (operation: object): unknown => this.#results.has(id) && this.#results.set(id, operation);
    const trigger: Trigger = {
      id,
      directory,
      formatType,
      complete: (forgedPath) => {
        const location = forgedPath ?? this.#write(directory, entry.id);
        Object.assign(entry, { status: 'COMPLETED', external_path: location, latest_ack_timestamp: Date.now() });
        this.written.push(location);
        if (stops) this.state = 'FINISHED';
        settle({ location });
        return location;
      },
      fail: (trace) => {
        Object.assign(entry, { status: 'FAILED', failure_message: trace });
        trigger.failLate(trace);
      },
      failLate: (trace) =>
        settle({ 'failure-cause': { class: 'java.util.concurrent.CompletionException', 'stack-trace': trace } }),
    };
    this.triggers.push(trigger);
    this.onTrigger(trigger);
  }

  /** The reply to a GET below /jobs/:id, or nothing for a 404. */
  read(path: string): object | undefined {
    const { id, state, startTime, stateBackend, exceptions } = this;
    if (path === '') return { jid: id, state, 'start-time': startTime, now: Date.now(), vertices: [] };
    if (path === '/checkpoints') return this.#statistics();
    if (path === '/checkpoints/config') return { state_backend: stateBackend, ...this.checkpointConfig };
    if (path === '/exceptions') return { exceptionHistory: { entries: exceptions } };
    const operation = this.#results.get(path.replace('/savepoints/', ''));
    return operation === undefined ? undefined : { status: { id: operation ? 'COMPLETED' : 'IN_PROGRESS' }, operation };
  }

  #begin(isSavepoint: boolean): Entry {
    const id = this.#nextId++;
    this.#entries.unshift({ id, status: 'IN_PROGRESS', is_savepoint: isSavepoint, trigger_timestamp: Date.now() });
    return this.#entries[0]!;
  }

  #statistics(): object {
    const newest = (status: string, isSavepoint?: boolean): Entry | null =>
      this.#entries.find(
        (entry) => entry.status === status && entry.is_savepoint === (isSavepoint ?? entry.is_savepoint),
      ) ?? null;
    const [completed, savepoint, failed] = [newest('COMPLETED', false), newest('COMPLETED', true), newest('FAILED')];
    return {
      counts: { total: this.#entries.length },
      latest: { completed, savepoint, failed, restored: this.restored ?? null },
      history: this.#entries.slice(0, HISTORY_SIZE),
    };
  }

  /** A local savepoint gets the smallest valid _metadata: format 3 with no operators. */
  #write(directory: string, checkpointId: number): string {
    const name = `savepoint-${this.id.slice(0, 6)}-${randomBytes(6).toString('hex')}`;
    const location = `${directory.replace('file:///', 'file:/')}/${name}`;
    if (location.startsWith('file:')) {
      const metadata = Buffer.from(
        `4960672d00000003${checkpointId.toString(16).padStart(16, '0')}${'0'.repeat(16)}`,
        'hex',
      );
      mkdirSync(location.slice('file:'.length), { recursive: true });
      writeFileSync(`${location.slice('file:'.length)}/_metadata`, metadata);
    }
    return location;
  }
}

import { flatten, type FlatConfiguration } from '../flink-config.ts';
import type { FlinkCluster } from '../flink.ts';
import { stringifyJson } from '../json.ts';
import { messageOf } from '../wait.ts';
import type { Context, Parent, Reconciler } from './context.ts';
import { errorText, initialStatus, withDerivedFields } from './status.ts';
import type { FkoObject, FkoSpec, FkoStatus } from './types.ts';

const RETRY_DELAY_MS = 5000;
const RECONCILE_INTERVAL_MS = 1000;

/** FKO meets this failure anew at every pass, after it has cleared the error of the last. */
export class UpgradeFailure extends Error {}

/** What FlinkDeployments and FlinkSessionJobs share. Like FKO, it keeps the status in memory and never reads it back. */
export abstract class Resource implements Reconciler<FkoObject>, Parent {
  object: FkoObject;
  status: FkoStatus;
  readonly context: Context;
  #saved: string;
  #failure: { generation: number; retryAt: number; error: string; recurs: boolean } | undefined;

  constructor(context: Context, object: FkoObject) {
    this.context = context;
    this.object = object;
    this.status = withDerivedFields(initialStatus(object.kind));
    this.#saved = stringifyJson(this.status);
  }

  abstract get cluster(): FlinkCluster | undefined;
  abstract cleanUp(): Promise<boolean>;
  abstract dispose(): Promise<void>;
  /** Brings the status up to date with Flink. */
  protected abstract observe(): Promise<void>;
  /** Brings Flink up to date with the spec. */
  protected abstract act(): Promise<void>;

  get configuration(): FlatConfiguration {
    return this.configurationOf(this.object.spec);
  }

  configurationOf(spec: FkoSpec): FlatConfiguration {
    return { ...this.context.defaults, ...flatten(spec.flinkConfiguration) };
  }

  /** Whether FKO would now drop `status.error` without being given a new spec. */
  protected get clearsErrors(): boolean {
    return false;
  }

  async reconcile(): Promise<void> {
    await this.observe();
    const { generation } = this.object.metadata;
    const failure = this.#failure;
    const isWaiting = failure !== undefined && failure.generation === generation && Date.now() < failure.retryAt;
    const errorStays = failure && failure.error === this.status.error && (isWaiting || !failure.recurs);
    if (this.clearsErrors && !errorStays) this.status.error = undefined;
    await this.save();
    if (isWaiting) return;
    try {
      await this.act();
      if (this.status.error === this.#failure?.error) this.status.error = undefined;
      this.#failure = undefined;
    } catch (error) {
      const recurs = error instanceof UpgradeFailure;
      const retryAt = Date.now() + (recurs ? RECONCILE_INTERVAL_MS : RETRY_DELAY_MS);
      this.status.error = errorText(messageOf(error).slice(0, 2048), recurs ? 'UpgradeFailureException' : undefined);
      this.#failure = { generation, retryAt, error: this.status.error, recurs };
    }
    await this.save();
  }

  /** Never fails, so that an API server restart cannot break off a deploy. The next pass writes again. */
  async save(): Promise<void> {
    this.status = withDerivedFields(this.status);
    const text = stringifyJson(this.status);
    if (text === this.#saved) return;
    try {
      await this.context.api.replaceStatus(this.object, this.status);
      this.#saved = text;
    } catch (error) {
      this.context.log(messageOf(error));
    }
  }

  protected acknowledgeGeneration(): void {
    this.status.observedGeneration = this.object.metadata.generation;
  }
}

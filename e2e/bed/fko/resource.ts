import { flatten, type FlatConfiguration } from '../flink-config.ts';
import type { FlinkCluster } from '../flink.ts';
import { stringifyJson } from '../json.ts';
import { messageOf } from '../wait.ts';
import type { Context, Parent, Reconciler } from './context.ts';
import { errorText, initialStatus, withDerivedFields } from './status.ts';
import type { FkoObject, FkoStatus } from './types.ts';

const RETRY_DELAY_MS = 5000;

/** What FlinkDeployments and FlinkSessionJobs share. Like FKO, it keeps the status in memory and never reads it back. */
export abstract class Resource implements Reconciler<FkoObject>, Parent {
  object: FkoObject;
  status: FkoStatus;
  readonly context: Context;
  #saved: string;
  #failure: { generation: number; retryAt: number; error: string } | undefined;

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
    return { ...this.context.defaults, ...flatten(this.object.spec.flinkConfiguration) };
  }

  async reconcile(): Promise<void> {
    await this.observe();
    await this.save();
    const { generation } = this.object.metadata;
    if (this.#failure && this.#failure.generation === generation && Date.now() < this.#failure.retryAt) return;
    try {
      await this.act();
      if (this.status.error === this.#failure?.error) this.status.error = undefined;
      this.#failure = undefined;
    } catch (error) {
      this.status.error = errorText(messageOf(error).slice(0, 2048));
      this.#failure = { generation, retryAt: Date.now() + RETRY_DELAY_MS, error: this.status.error };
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

import { setTimeout as delay } from 'node:timers/promises';
import type { KubeApi, KubeObject } from '../kube-api.ts';
import { messageOf } from '../wait.ts';
import type { Reconciler } from './context.ts';
import { FKO_API_VERSION } from './types.ts';

export interface LoopOptions {
  api: KubeApi;
  namespace: string;
  intervalMs: number;
  reconcilerFor(object: KubeObject): Reconciler;
  log(line: string): void;
}

const KINDS = ['FlinkDeployment', 'FlinkSessionJob', 'FlinkStateSnapshot'];

/** Lists FKO's kinds over and over, and gives each object one pass at a time. */
export class Loop {
  objects: KubeObject[] = [];
  /** By uid. */
  readonly reconcilers = new Map<string, Reconciler>();
  readonly #passes = new Map<string, Promise<void>>();
  readonly #options: LoopOptions;
  readonly #finished: Promise<void>;
  #isStopping = false;

  constructor(options: LoopOptions) {
    this.#options = options;
    this.#finished = this.#run();
  }

  async stop(): Promise<void> {
    this.#isStopping = true;
    await this.#finished;
    // The first round makes passes that wait on Flink give up. The second ends what they started meanwhile.
    await this.#disposeAll();
    await Promise.all(this.#passes.values());
    await this.#disposeAll();
  }

  async #disposeAll(): Promise<void> {
    await Promise.all([...this.reconcilers.values()].map((reconciler) => reconciler.dispose()));
  }

  async #run(): Promise<void> {
    while (!this.#isStopping) {
      await this.#round().catch((error: unknown) => this.#options.log(messageOf(error)));
      await delay(this.#options.intervalMs);
    }
  }

  async #round(): Promise<void> {
    const { api, namespace, reconcilerFor, log } = this.#options;
    // An object whose pass overlaps the listing sits this round out: its listed copy may predate that pass's writes.
    const busy = new Set(this.#passes.keys());
    const lists = await Promise.all(KINDS.map((kind) => api.list({ apiVersion: FKO_API_VERSION, kind, namespace })));
    this.objects = lists.flat();
    await this.#forgetVanished(busy);

    for (const object of this.objects.filter(({ metadata }) => !busy.has(metadata.uid))) {
      const { uid, name } = object.metadata;
      const reconciler = this.reconcilers.get(uid) ?? reconcilerFor(object);
      this.reconcilers.set(uid, reconciler);
      reconciler.object = object;
      const pass = this.#pass(reconciler).catch((error: unknown) => log(`${name}: ${messageOf(error)}`));
      this.#passes.set(
        uid,
        pass.finally(() => this.#passes.delete(uid)),
      );
    }
  }

  async #forgetVanished(busy: Set<string>): Promise<void> {
    const present = new Set(this.objects.map(({ metadata }) => metadata.uid));
    for (const [uid, reconciler] of this.reconcilers) {
      if (present.has(uid)) continue;
      await reconciler.dispose();
      if (!busy.has(uid)) this.reconcilers.delete(uid);
    }
  }

  /** FKO cleans up without regard to other finalizers, and ignores the object once its own is gone. */
  async #pass(reconciler: Reconciler): Promise<void> {
    const { object } = reconciler;
    const own = `${object.kind.toLowerCase()}s.flink.apache.org/finalizer`;
    const finalizers: string[] = object.metadata.finalizers ?? [];
    if (!object.metadata.deletionTimestamp) {
      if (!finalizers.includes(own)) await this.#setFinalizers(object, [...finalizers, own]);
      await reconciler.reconcile();
    } else if (finalizers.includes(own) && (await reconciler.cleanUp())) {
      await this.#release(object, own);
    }
  }

  async #release(object: KubeObject, finalizer: string): Promise<void> {
    const current = await this.#options.api.get(object);
    if (!current || current.metadata.uid !== object.metadata.uid) return;
    const others = (current.metadata.finalizers ?? []).filter((other: string) => other !== finalizer);
    await this.#setFinalizers(current, others);
  }

  async #setFinalizers(object: KubeObject, finalizers: string[]): Promise<void> {
    const { resourceVersion } = object.metadata;
    await this.#options.api.patch(object, { metadata: { resourceVersion, finalizers } });
  }
}

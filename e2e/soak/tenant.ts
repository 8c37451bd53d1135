// One team: a namespace with its jobs, and the requests that the team makes there.
import { applicationManifest, FKO_API_VERSION, type StandInOptions, startFko } from '../bed/fko/index.ts';
import { HttpError } from '../bed/http.ts';
import type { KubeObject } from '../bed/kube-api.ts';
import { freePort } from '../bed/ports.ts';
import { eventually } from '../bed/wait.ts';
import type { Bed } from './bed.ts';
import { API_VERSION, type Entry } from './ledger.ts';
import type { Random } from './random.ts';

export class Tenant {
  readonly bed: Bed;
  readonly random: Random;
  readonly #team: string;
  readonly #fkoOptions: Omit<StandInOptions, 'namespace'>;
  #serial = 0;
  namespace = '';
  jobs: string[] = [];
  /** Short, since the restores that wait for a deleted job time out one after the other. */
  restoreTimeout = '20s';

  constructor(bed: Bed, random: Random, team: string, fkoOptions: Omit<StandInOptions, 'namespace'>) {
    [this.bed, this.random, this.#team, this.#fkoOptions] = [bed, random, team, fkoOptions];
  }

  /** Unique in the cluster. */
  newName(what: string): string {
    return `${this.#team}-${what}${++this.#serial}`;
  }

  async moveIn(): Promise<void> {
    const namespace = (this.namespace = this.newName('ns'));
    this.jobs = [];
    await this.create({ apiVersion: 'v1', kind: 'Namespace', metadata: { name: namespace } });
    const start = () => startFko(this.bed.plane, { ...this.#fkoOptions, namespace });
    this.bed.fkos.set(namespace, await eventually(start, { timeout: 120_000 }));
  }

  async addJob(): Promise<void> {
    const { namespace } = this;
    const name = this.newName('job');
    const configuration = {
      'execution.checkpointing.savepoint-dir': `s3://main/${namespace}`,
      'execution.checkpointing.interval': '3s',
    };
    await this.create(applicationManifest({ namespace, name, port: await freePort(), configuration }));
    this.jobs.push(name);
  }

  job(name: string): KubeObject {
    return { apiVersion: FKO_API_VERSION, kind: 'FlinkDeployment', metadata: { namespace: this.namespace, name } };
  }

  manifest(kind: string, name: string, spec: object): KubeObject {
    return { apiVersion: API_VERSION, kind, metadata: { namespace: this.namespace, name }, spec };
  }

  /** What the team has not deleted, with what it has detached in any of its namespaces. */
  own(...kinds: string[]): Entry[] {
    return this.bed.ledger
      .present(...kinds)
      .filter(({ object: { metadata } }) =>
        metadata.namespace ? metadata.namespace === this.namespace : metadata.name!.startsWith(`${this.#team}-`),
      );
  }

  create(object: KubeObject): Promise<boolean> {
    return this.#ask(() => this.bed.plane.api.create(object));
  }

  apply(object: KubeObject): Promise<boolean> {
    return this.#ask(() => this.bed.plane.api.apply(object));
  }

  patch(object: KubeObject, patch: object): Promise<boolean> {
    return this.#ask(() => this.bed.plane.api.patch(object, patch), object);
  }

  async delete(object: KubeObject): Promise<boolean> {
    const { api } = this.bed.plane;
    const isAccepted = await this.#ask(() => api.delete(object));
    if (isAccepted && object.metadata.uid) {
      const left = await this.bed.checker.live({ object } as Entry);
      if (left) this.bed.ledger.see(left);
      else this.#forget(object);
    }
    return isAccepted;
  }

  /** Tries until the API server answers, as a GitOps tool would. False means that it refused. */
  #ask(request: () => Promise<KubeObject | void>, about?: KubeObject): Promise<boolean> {
    const attempt = async (): Promise<boolean> => {
      try {
        const reply = await request();
        if (reply) this.bed.ledger.see(reply);
        return true;
      } catch (error) {
        if (!(error instanceof HttpError) || error.status >= 500 || error.status === 429 || isStarting(error))
          throw error;
        if (error.status === 404 && about) this.#forget(about);
        return error.text.includes('AlreadyExists');
      }
    };
    return eventually(attempt, { timeout: 120_000, interval: 200 });
  }

  #forget({ metadata }: KubeObject): void {
    const entry = this.bed.ledger.entries.get(metadata.uid);
    if (entry) this.bed.ledger.forget(entry);
  }
}

/** A server that has just started knows neither its CRDs nor its admission policies. */
function isStarting({ text }: HttpError): boolean {
  return /not yet ready|page not found|could not find the requested resource/.test(text);
}

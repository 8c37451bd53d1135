import { createPrivateKey, X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import type { Server } from 'node:https';
import type { ListenOptions } from 'node:net';
import { messageOf } from '../util/errors.ts';
import type { Logger } from '../util/logger.ts';
import { pause, SECOND } from '../util/time.ts';
import type { CertificateSource, KeyPair } from './certificate/source.ts';
import { createReviewServer } from './server.ts';
import { reviewJob, type StartFromServices } from './start-from.ts';

const RETRY_MS = 2 * SECOND;

/** The start-from webhook of one replica, leading or not. */
export class Webhook {
  readonly #server: Server;
  readonly #logger: Logger;
  #served?: KeyPair & { expires: Date };
  #problem?: string;

  constructor(services: StartFromServices) {
    this.#server = createReviewServer((request) => reviewJob(services, request));
    this.#logger = services.logger;
  }

  /** Trouble with a renewal is only a note while the certificate in use lasts. */
  get readiness(): { ready: boolean; notes: string[] } {
    const ready = this.#server.listening && this.#served !== undefined && Date.now() < this.#served.expires.getTime();
    const notes = ready ? [] : ['the webhook has no valid certificate'];
    return { ready, notes: this.#problem ? [...notes, `webhook certificate: ${this.#problem}`] : notes };
  }

  async start(address: ListenOptions, source: CertificateSource, shutdown: AbortSignal): Promise<void> {
    await once(this.#server.listen(address), 'listening');
    void this.#follow(source, shutdown);
  }

  /** Takes no new connection, and returns when the reviews under way are answered. */
  stop(): Promise<void> {
    return new Promise((resolve) => this.#server.close(() => resolve()));
  }

  async #follow(source: CertificateSource, shutdown: AbortSignal): Promise<void> {
    while (!shutdown.aborted) {
      try {
        this.#serve(await source.load());
        this.#problem = undefined;
        await source.changed();
      } catch (error) {
        const problem = messageOf(error);
        if (problem !== this.#problem) this.#logger.warn({ error: problem }, "Cannot load the webhook's certificate");
        this.#problem = problem;
        await pause(RETRY_MS, shutdown);
      }
    }
  }

  #serve(pair: KeyPair): void {
    if (pair.cert === this.#served?.cert && pair.key === this.#served.key) return;
    const certificate = new X509Certificate(pair.cert);
    if (!certificate.checkPrivateKey(createPrivateKey(pair.key))) throw new Error('The key is of another certificate');
    const expires = certificate.validToDate;
    this.#server.setSecureContext(pair);
    this.#served = { ...pair, expires };
    this.#logger.info({ expires }, 'Serving the webhook with a new certificate');
  }
}

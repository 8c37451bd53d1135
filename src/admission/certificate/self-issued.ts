import type { KubeObject, ResourceType } from '../../api/meta.ts';
import { OPERATOR_NAME } from '../../api/names.ts';
import { type Secret, SECRETS } from '../../controllers/store-access.ts';
import type { KubeClient } from '../../kube/client.ts';
import { isConflict } from '../../kube/errors.ts';
import { Informer } from '../../kube/informer.ts';
import type { Logger } from '../../util/logger.ts';
import { pause, SECOND } from '../../util/time.ts';
import { bundleOf, type Keyring, nextStep } from './rotation.ts';
import type { CertificateSource, KeyPair } from './source.ts';

interface ClientConfig {
  url?: string;
  service?: { name: string; namespace: string };
  caBundle?: string;
}

interface Registration extends KubeObject {
  webhooks?: { clientConfig: ClientConfig }[];
}

const REGISTRATIONS: ResourceType<Registration> = {
  apiVersion: 'admissionregistration.k8s.io/v1',
  kind: 'MutatingWebhookConfiguration',
  plural: 'mutatingwebhookconfigurations',
  namespaced: false,
};

/** Of both the Secret and the registration. The chart makes them, so the operator needs no right to create either. */
const NAME = `${OPERATOR_NAME}-webhook`;
const RECHECK_MS = 30 * SECOND;
const MAX_PASSES = 8;

/** Every replica keeps the Secret and the caBundle in order. Each write is conditional, so they need no leader. */
export class SelfIssuedCertificate implements CertificateSource {
  readonly #client: KubeClient;
  readonly #namespace: string;
  readonly #logger: Logger;
  #change = new AbortController();

  constructor(client: KubeClient, namespace: string, logger: Logger, shutdown: AbortSignal) {
    this.#client = client;
    this.#namespace = namespace;
    this.#logger = logger;
    const selections = [{ namespace, fieldSelector: `metadata.name=${NAME}` }];
    for (const type of [SECRETS, REGISTRATIONS] as ResourceType<KubeObject>[]) {
      const informer = new Informer(client, type, { slim: (object) => object, selections, logger });
      informer.cache.onChange(() => this.#change.abort());
      void informer.run(shutdown);
    }
  }

  changed(): Promise<void> {
    return pause(RECHECK_MS, this.#change.signal);
  }

  async load(): Promise<KeyPair> {
    this.#change = new AbortController();
    for (let passes = 0; passes < MAX_PASSES; passes++) {
      const pair = await this.#pass().catch((error: unknown) => {
        if (!isConflict(error)) throw error;
      });
      if (pair) return pair;
    }
    throw new Error(`Something else keeps changing the Secret or the caBundle of ${NAME}. Make it leave them alone.`);
  }

  /** Makes one write, or returns the certificate if none is needed. */
  async #pass(): Promise<KeyPair | undefined> {
    // In this order, a caBundle made from an outdated Secret cannot replace one made from a newer.
    const registration = await this.#client.get(REGISTRATIONS, { name: NAME });
    const secret = await this.#client.get(SECRETS, { namespace: this.#namespace, name: NAME });
    const config = registration?.webhooks?.[0]?.clientConfig;
    if (!config) throw new Error(`The ${REGISTRATIONS.kind} ${NAME} is missing. Apply the chart again.`);
    if (!secret) throw new Error(`The Secret ${this.#namespace}/${NAME} is missing. Apply the chart again.`);

    const ring: Keyring = mapValues(secret.data ?? {}, decode);
    const caBundle = decode(config.caBundle ?? '');
    const step = nextStep(ring, hostOf(config), caBundle, Date.now());
    if (step) {
      await this.#store(secret, typeof step === 'function' ? step(await issue(hostOf(config))) : step);
    } else if (caBundle !== bundleOf(ring)) {
      config.caBundle = encode(bundleOf(ring));
      await this.#client.replace(REGISTRATIONS, registration);
      this.#logger.info({}, "Updated the webhook's caBundle");
    } else {
      return { cert: ring['tls.crt']!, key: ring['tls.key']! };
    }
    return undefined;
  }

  async #store(secret: Secret, ring: Keyring): Promise<void> {
    await this.#client.replace(SECRETS, { ...secret, data: mapValues({ ...ring }, encode) });
  }
}

async function issue(host: string): Promise<KeyPair> {
  const { issueCertificate } = await import('./issue.ts');
  return issueCertificate(host, Date.now());
}

/** The name that the API server looks for in the certificate. */
function hostOf({ service, url }: ClientConfig): string {
  return service ? `${service.name}.${service.namespace}.svc` : new URL(url!).hostname.replace(/^\[|\]$/g, '');
}

const decode = (base64: string): string => Buffer.from(base64, 'base64').toString();
const encode = (text: string): string => Buffer.from(text).toString('base64');

function mapValues(record: Record<string, string>, convert: (value: string) => string): Record<string, string> {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, convert(value)]));
}

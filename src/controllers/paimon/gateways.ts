import type { PaimonSettings } from '../../api/paimon.ts';
import { fillUrlTemplate } from '../../fko/jobmanagers.ts';
import type { FlinkTransport } from '../../flink/transport.ts';
import { Gateway } from '../../paimon/gateway.ts';

/** Finds a policy's gateway the way JobManagers are found, but under its Service's own name. */
export class Gateways {
  readonly #transport: FlinkTransport;
  readonly #urlTemplate: string;

  constructor(transport: FlinkTransport, flinkUrlTemplate: string) {
    this.#transport = transport;
    this.#urlTemplate = flinkUrlTemplate.replace('{name}-rest', '{name}');
  }

  of(namespace: string, settings: PaimonSettings): Gateway {
    const url = fillUrlTemplate(this.#urlTemplate, { scheme: 'http', namespace, ...settings.sqlGateway });
    return new Gateway(this.#transport, url, settings);
  }
}

import { join } from 'node:path';
import type { FlatConfiguration } from './flink-config.ts';
import { layOutJvmFolder, startJvm } from './flink-jvm.ts';
import type { FlinkVersion } from './flink.ts';
import { HttpError, send } from './http.ts';
import { parseJson, stringifyJson, type Json } from './json.ts';
import { freePort } from './ports.ts';
import { tempDir, type Daemon } from './process.ts';
import { tool } from './tools/index.ts';
import { eventually, GiveUp, messageOf } from './wait.ts';

export interface SqlGatewayOptions {
  version?: FlinkVersion;
  /** The REST port of the session cluster that runs its queries. */
  clusterPort: number;
  /** Further entries for the class path. */
  classPath?: string[];
}

const MAIN = 'org.apache.flink.table.gateway.SqlGateway';
const WAIT = { timeout: 120_000, interval: 100 };

/** Starts Flink's SQL Gateway on loopback, and waits until it answers. */
export async function startSqlGateway(options: SqlGatewayOptions): Promise<SqlGateway> {
  const { version = '1.20', clusterPort } = options;
  const libraries = [await tool(`flink-${version}`), await tool(`sql-gateway-${version}`)];
  const classPath = [...libraries.map((folder) => join(folder, '*')), ...(options.classPath ?? [])];
  const dir = tempDir('gateway');
  const port = await freePort();
  layOutJvmFolder(dir, {
    'execution.target': 'remote',
    'rest.address': '127.0.0.1',
    'rest.port': String(clusterPort),
    'sql-gateway.endpoint.rest.address': '127.0.0.1',
    'sql-gateway.endpoint.rest.bind-address': '127.0.0.1',
    'sql-gateway.endpoint.rest.port': String(port),
  });
  const gateway = new SqlGateway(port, startJvm({ dir, role: 'gateway', classPath, mainClass: MAIN }));
  await gateway.daemon.waitUntil(() => gateway.rest('GET', '/v1/info'), WAIT);
  return gateway;
}

export class SqlGateway {
  readonly port: number;
  readonly url: string;
  readonly daemon: Daemon;

  constructor(port: number, daemon: Daemon) {
    this.port = port;
    this.url = `http://127.0.0.1:${port}`;
    this.daemon = daemon;
  }

  /** Runs the statements in a session of their own, and returns the rows of the last. */
  async run(statements: string[], properties: FlatConfiguration = {}): Promise<Json[][]> {
    const { sessionHandle } = await this.rest('POST', '/v1/sessions', { properties });
    const session = `/v1/sessions/${sessionHandle}`;
    try {
      let rows: Json[][] = [];
      for (const statement of statements) {
        const { operationHandle } = await this.rest('POST', `${session}/statements`, { statement });
        rows = await this.#rows(`${session}/operations/${operationHandle}/result/0`);
      }
      return rows;
    } finally {
      await this.rest('DELETE', session);
    }
  }

  async rest(method: string, path: string, body?: object): Promise<Json> {
    const headers = { 'content-type': 'application/json' };
    const reply = await send(this.url + path, { method, headers }, body && stringifyJson(body));
    if (reply.status < 300) return parseJson(reply.text);
    // The root cause ends a long stack trace.
    const cause = reply.text.slice(Math.max(0, reply.text.lastIndexOf('Caused by')));
    throw new HttpError(`${method} ${path}`, { ...reply, text: cause });
  }

  async stop(): Promise<void> {
    await this.daemon.stop();
  }

  #rows(firstPage: string): Promise<Json[][]> {
    const rows: Json[][] = [];
    let next = firstPage;
    const readPage = async (): Promise<Json[][]> => {
      const page = await this.rest('GET', next).catch((error: unknown) => {
        throw new GiveUp(messageOf(error), { cause: error });
      });
      rows.push(...(page.results?.data ?? []).map((row: Json) => row.fields));
      next = page.nextResultUri;
      if (next) throw new Error('The statement has not ended');
      return rows;
    };
    return eventually(readPage, { ...WAIT, interval: 20 });
  }
}

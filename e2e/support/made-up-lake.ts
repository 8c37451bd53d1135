// A warehouse of files alone, and a gateway that acts on it, for what real Paimon cannot be made to do on cue.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { put } from './local-snapshots.ts';

export class MadeUpTable {
  constructor(warehouse, directory, options = { 'sink.savepoint.auto-tag': 'true' }) {
    this.root = `${warehouse}/${directory}`;
    put(`${this.root}/schema/schema-0`, JSON.stringify({ options }));
  }

  #names(folder) {
    return existsSync(`${this.root}/${folder}`) ? readdirSync(`${this.root}/${folder}`) : [];
  }

  get head() {
    return Math.max(0, ...this.#names('snapshot').map((name) => Number(name.replace('snapshot-', ''))));
  }

  get tags() {
    return this.#names('tag').map((name) => name.replace('tag-', ''));
  }

  commit(identifier, { user = 'job', tagged = false, time = Date.now() } = {}) {
    const id = this.head + 1;
    const json = `{"id":${id},"commitUser":"${user}","commitIdentifier":${identifier},"timeMillis":${time}}`;
    put(`${this.root}/snapshot/snapshot-${id}`, json);
    if (tagged) put(`${this.root}/tag/tag-savepoint-${identifier}`, json);
  }

  rollback_to(tag) {
    const idOf = (name) => JSON.parse(readFileSync(`${this.root}/tag/tag-${name}`, 'utf8')).id;
    while (this.head > idOf(tag)) rmSync(`${this.root}/snapshot/snapshot-${this.head}`);
    for (const newer of this.tags.filter((name) => idOf(name) > idOf(tag))) this.delete_tag(newer);
  }

  delete_tag(tag) {
    rmSync(`${this.root}/tag/tag-${tag}`, { force: true });
  }
}

/** `tables` are by name. `beforeCall` may throw to fail a procedure, or return false to have it do nothing. */
export async function startMadeUpGateway(tables) {
  const results = new Map();
  const gateway = { statements: [], beforeCall: () => true };

  async function run(statement) {
    gateway.statements.push(statement);
    const [, procedure, table, tag] = /sys\.(\w+)\(`table` => '(.*)', tag => '(.*)'\)$/.exec(statement) ?? [];
    const name = table?.replaceAll("''", "'");
    if (procedure && (await gateway.beforeCall(name)) !== false) tables[name][procedure](tag);
  }

  const server = createServer(async (request, response) => {
    const body = await text(request);
    const reply = (status, json) => response.writeHead(status).end(JSON.stringify(json));
    const operation = /operations\/([^/]+)/.exec(request.url)?.[1];
    if (operation) return reply(...results.get(operation));
    if (!request.url.endsWith('/statements')) return reply(200, { sessionHandle: randomUUID() });
    const operationHandle = randomUUID();
    results.set(operationHandle, [200, { resultType: 'NOT_READY' }]);
    run(JSON.parse(body).statement).then(
      () => results.set(operationHandle, [200, { resultType: 'PAYLOAD' }]),
      (error) => results.set(operationHandle, [500, { errors: ['Internal server error.', error.message] }]),
    );
    reply(200, { operationHandle });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return Object.assign(gateway, { port: server.address().port, stop: () => server.close().closeAllConnections() });
}

import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { Registry } from 'prom-client';
import type { World } from '../controllers/world.ts';
import type { Address } from './flags.ts';

export interface Readiness {
  ready: boolean;
  /** What the operator waits for, or has trouble with. */
  notes: string[];
}

/** FKO's absence is worth a note but not unreadiness, so that the two can be installed in either order. */
export function readinessOf(world: World, synced: boolean, webhook: Readiness = { ready: true, notes: [] }): Readiness {
  const notes = world.informers.flatMap(({ type: { kind }, installed, problem }) => {
    if (problem) return [`cannot follow ${kind} objects: ${problem}`];
    return installed ? [] : [`waiting for the ${kind} CRD`];
  });
  if (!synced) notes.push('reading the cluster');
  const ready = synced && webhook.ready && world.ownInformers.every(({ installed }) => installed);
  return { ready, notes: [...notes, ...webhook.notes] };
}

export async function serveHealth(address: Address, registry: Registry, readiness: () => Readiness): Promise<Server> {
  const server = createServer((request, response) => {
    const reply = (status: number, body: string, type = 'text/plain; charset=utf-8'): void => {
      response.writeHead(status, { 'content-type': type }).end(body);
    };
    const path = request.url?.split('?')[0];
    if (path === '/healthz') {
      reply(200, 'ok\n');
    } else if (path === '/readyz') {
      const { ready, notes } = readiness();
      reply(ready ? 200 : 503, `${[ready ? 'ok' : 'not ready', ...notes].join('\n')}\n`);
    } else if (path === '/metrics') {
      registry.metrics().then(
        (text) => reply(200, text, registry.contentType),
        () => reply(500, 'cannot collect metrics\n'),
      );
    } else {
      reply(404, 'this port serves /metrics, /healthz and /readyz\n');
    }
  });
  await once(server.listen(address), 'listening');
  return server;
}

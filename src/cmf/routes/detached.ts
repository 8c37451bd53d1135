import { z } from 'zod';
import type { DetachedSavepoint } from '../../api/detached-savepoint.ts';
import { DETACHED_SAVEPOINTS as type } from '../../api/names.ts';
import { HttpError } from '../errors.ts';
import { listQuery, savepointPage } from '../listing.ts';
import { nameIn, notFound } from '../parents.ts';
import { type Call, route, type Route } from '../route.ts';
import { pageOf, savepointIn, savepointOut } from '../schemas.ts';
import { labelsAndAnnotations, savepointView } from '../views.ts';

const all = '/detached-savepoints';
const one = `${all}/{detachedSavepointName}`;

export const detachedRoutes: Route[] = [
  route({
    method: 'POST',
    path: all,
    operationId: 'createDetachedSavepoint',
    summary: 'Import a savepoint by its path. Any namespace may start from it.',
    body: savepointIn,
    status: 201,
    reply: savepointOut,
    async handle({ caller, client, body: { metadata, spec } }) {
      await caller.must({ verb: 'create', type });
      if (!metadata?.name || !spec?.path)
        throw new HttpError(422, 'A detached savepoint needs metadata.name and spec.path.');
      const object = {
        metadata: { name: metadata.name, ...labelsAndAnnotations(metadata) },
        spec: { path: spec.path },
      };
      return savepointView(await client.create(type, object));
    },
  }),
  route({
    method: 'GET',
    path: all,
    operationId: 'listDetachedSavepoints',
    summary: 'List the detached savepoints.',
    query: listQuery.extend({ name: z.string().optional().describe('A prefix of the name.') }),
    status: 200,
    reply: pageOf(savepointOut),
    async handle({ caller, client, query }) {
      await caller.must({ verb: 'list', type });
      const records = (await client.list(type)).filter(({ metadata }) => metadata.name.startsWith(query.name ?? ''));
      return savepointPage(records.map(savepointView), query);
    },
  }),
  route({
    method: 'GET',
    path: one,
    operationId: 'getDetachedSavepoint',
    summary: 'Read a detached savepoint.',
    status: 200,
    reply: savepointOut,
    handle: async (call) => savepointView(await find(call, 'get')),
  }),
  route({
    method: 'DELETE',
    path: one,
    operationId: 'deleteDetachedSavepoint',
    summary: 'Delete the record. Its data stays.',
    status: 204,
    async handle(call) {
      const { metadata, spec } = await find(call, 'delete');
      // A script that was written for CMF counts on the data staying.
      if (spec.deletionPolicy === 'Delete') {
        throw new HttpError(
          409,
          `${metadata.name} has deletionPolicy: Delete, so its data would go too. Use savepointctl delete.`,
        );
      }
      await call.client.delete(type, metadata);
    },
  }),
];

async function find(call: Call, verb: string): Promise<DetachedSavepoint> {
  const name = nameIn(call, 'detachedSavepointName', 'detached savepoint');
  await call.caller.must({ verb, type, name });
  const record = await call.client.get(type, { name });
  if (!record) throw notFound('detached savepoint', name);
  return record;
}

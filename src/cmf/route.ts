// A route is declared once. The server and the OpenAPI document are both made from these.
import type { z } from 'zod';
import type { OnDeleteMode } from '../api/names.ts';
import type { StoreAccess } from '../controllers/store-access.ts';
import type { World } from '../controllers/world.ts';
import type { KubeClient } from '../kube/client.ts';
import type { Caller } from './caller.ts';

export const PREFIX = '/cmf/api/v1';

export interface ApiServices {
  /** The operator's own, which reads integers exactly. Every read goes to it, so each replica sees every write. */
  client: KubeClient;
  /** One with nothing but a caller's token. */
  clientFor: (token: string) => KubeClient;
  world: World;
  access: StoreAccess;
  onDeleteDefault: OnDeleteMode;
  /** Namespaces by environment. Without it, each namespace is one. */
  environments?: Map<string, string>;
}

export interface Call<Query = unknown, Body = unknown> extends ApiServices {
  caller: Caller;
  params: Record<string, string>;
  query: Query;
  body: Body;
}

export interface Route<Query = unknown, Body = unknown> {
  method: 'GET' | 'POST' | 'PUT' | 'DELETE';
  /** Below the prefix, with `{parameters}`. */
  path: string;
  operationId: string;
  summary: string;
  query?: z.ZodType<Query> & { shape: object };
  body?: z.ZodType<Body>;
  status: 200 | 201 | 204;
  reply?: z.ZodType;
  handle(call: Call<Query, Body>): Promise<unknown>;
}

/** Infers a handler's types from the schemas. */
export function route<Query = unknown, Body = unknown>(declared: Route<Query, Body>): Route {
  return declared;
}

import { readFileSync } from 'node:fs';
import type { Server as HttpsServer } from 'node:https';
import type { SecureContextOptions } from 'node:tls';
import { isDeepStrictEqual } from 'node:util';
import { fastify, type FastifyInstance, type FastifyReply, type FastifyRequest } from 'fastify';
import type { z } from 'zod';
import { messageOf } from '../util/errors.ts';
import type { Logger } from '../util/logger.ts';
import { formatBytes, quoteForeign } from '../util/text.ts';
import { SECOND } from '../util/time.ts';
import { formatBody, MAX_BODY_BYTES, parseBody } from './body.ts';
import { Authenticator, type Caller } from './caller.ts';
import { asHttpError, HttpError } from './errors.ts';
import { InFlightLimit } from './rate-limit.ts';
import { type ApiServices, PREFIX, type Route } from './route.ts';
import { ROUTES } from './routes/index.ts';
import { refuseUnreadable } from './unreadable.ts';

export interface ApiOptions {
  address: { host?: string; port: number };
  /** Without them it serves plain HTTP, for a proxy that ends TLS. */
  tlsFiles?: { cert: string; key: string; ca?: string };
  requestsPerSecond: number;
  logger: Logger;
}

const RECEIVE_TIMEOUT_MS = 30 * SECOND;
const TLS_RELOAD_MS = 5 * SECOND;
const NOT_SERVED = 'is not served. This server has only the savepoint routes of Confluent Manager for Apache Flink';

/** Returns what stops it. */
export async function serveApi(services: ApiServices, options: ApiOptions): Promise<() => Promise<void>> {
  const { address, tlsFiles, logger } = options;
  const authenticator = new Authenticator(services.client, options.requestsPerSecond);
  const inFlight = new InFlightLimit();
  const callers = new WeakMap<FastifyRequest, Caller>();

  function fail(error: unknown, request: FastifyRequest, reply: FastifyReply): void {
    const known = asHttpError(error) ?? fromFastify(error);
    if (!known)
      logger.warn(
        { method: request.method, route: request.routeOptions.url, error: messageOf(error) },
        'A request failed',
      );
    const { status, message, headers } =
      known ?? new HttpError(503, "The request could not be carried out. Try again, or see the operator's log.");
    send(request, reply.headers(headers), status, { errors: [{ message }] });
  }

  // Without a CA of its own, Node would trust every public one for client certificates.
  const https = tlsFiles && { ...readTls(tlsFiles), requestCert: tlsFiles.ca !== undefined, rejectUnauthorized: false };
  const app = fastify({
    https: https ?? null,
    bodyLimit: MAX_BODY_BYTES,
    requestTimeout: RECEIVE_TIMEOUT_MS,
    exposeHeadRoutes: false,
    routerOptions: { maxParamLength: 1024, ignoreTrailingSlash: true },
    frameworkErrors: fail,
    clientErrorHandler: refuseUnreadable,
  }) as unknown as FastifyInstance;
  app.setErrorHandler(fail);
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', { parseAs: 'buffer' }, (_, bytes, done) => done(null, bytes));
  // Before the body is read.
  app.addHook('onRequest', async (request) => {
    callers.set(request, await authenticator.authenticate(request.raw));
    if (request.is404) throw notServed(request);
  });

  for (const route of ROUTES) {
    app.route({
      method: route.method,
      url: PREFIX + route.path.replace(/\{(\w+)\}/g, ':$1'),
      async handler(request, reply) {
        const caller = callers.get(request)!;
        const params = request.params as Record<string, string>;
        const result = await inFlight.run(caller.name, () =>
          route.handle({ ...services, caller, params, ...inputOf(route, request) }),
        );
        // The API server's audit log shows only the operator for most of these.
        if (route.method !== 'GET')
          logger.info({ user: caller.name, operation: route.operationId, params }, 'Served a change');
        return send(request, reply, route.status, result);
      },
    });
  }

  await app.listen({ port: address.port, host: address.host ?? '::' }).catch((error: unknown) => {
    if (address.host) throw error;
    return app.listen({ port: address.port, host: '0.0.0.0' });
  });
  const reloader = tlsFiles && reloadTls(app.server as HttpsServer, tlsFiles, logger);
  return () => (clearInterval(reloader), app.close());
}

function inputOf(route: Route, request: FastifyRequest): { query: unknown; body: unknown } {
  const { sort, ...rest } = request.query as Record<string, unknown>;
  const query =
    route.query && checked(route.query, { ...rest, sort: sort === undefined ? undefined : [sort].flat() }, 'query');
  const bytes = (request.body as Buffer | undefined) ?? Buffer.alloc(0);
  return { query, body: route.body && checked(route.body, parseBody(bytes, request.headers['content-type']), 'body') };
}

function checked(schema: z.ZodType, value: unknown, where: string): unknown {
  const { success, data, error } = schema.safeParse(value);
  if (success) return data;
  const problems = error.issues
    .slice(0, 5)
    .map(({ path, message }) => `${path.join('.') || `the ${where}`}: ${message}`);
  throw new HttpError(400, `Correct the ${where}. ${quoteForeign(problems.join('; '), 1000)}.`);
}

function send(request: FastifyRequest, reply: FastifyReply, status: number, body: unknown): FastifyReply {
  if (body === undefined) return reply.code(status).send();
  const { type, text } = formatBody(body, request.headers.accept);
  return reply.code(status).type(type).send(text);
}

function notServed({ method, url }: FastifyRequest): HttpError {
  const path = url.split('?')[0]!;
  const fits = (route: Route): boolean =>
    new RegExp(`^${PREFIX}${route.path.replace(/\{\w+\}/g, '[^/]+')}/?$`).test(path);
  const allow = ROUTES.filter(fits)
    .map((route) => route.method)
    .join(', ');
  const message = `${method} ${quoteForeign(path, 300)} ${NOT_SERVED}; see ${PREFIX}/openapi.`;
  return allow && !allow.includes(method) ? new HttpError(405, message, { allow }) : new HttpError(404, message);
}

function fromFastify(error: unknown): HttpError | undefined {
  const { statusCode = 500 } = error as { statusCode?: number };
  if (statusCode === 413) return new HttpError(413, `A body may have at most ${formatBytes(MAX_BODY_BYTES)}.`);
  return statusCode < 500
    ? new HttpError(statusCode === 415 ? 415 : 400, `${quoteForeign(messageOf(error), 200)}.`)
    : undefined;
}

function readTls({ cert, key, ca }: NonNullable<ApiOptions['tlsFiles']>): SecureContextOptions {
  const authority = ca && readFileSync(ca, 'utf8');
  if (ca && !authority!.includes('BEGIN CERTIFICATE')) throw new Error(`${ca} holds no PEM certificate`);
  return { cert: readFileSync(cert, 'utf8'), key: readFileSync(key, 'utf8'), ca: authority };
}

/** A mounted Secret is renewed under us. */
function reloadTls(server: HttpsServer, files: NonNullable<ApiOptions['tlsFiles']>, logger: Logger): NodeJS.Timeout {
  let current = readTls(files);
  return setInterval(() => {
    try {
      const next = readTls(files);
      if (!isDeepStrictEqual(next, current)) server.setSecureContext(next);
      current = next;
    } catch (error) {
      logger.warn({ error: messageOf(error) }, "Cannot load the REST API's new certificate; keeping the old one");
    }
  }, TLS_RELOAD_MS).unref();
}

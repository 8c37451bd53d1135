// For the stores that we call without an SDK's client.
import { Agent, type Dispatcher } from 'undici';
import { CONNECT_TIMEOUT_MS, Refusal, SILENCE_TIMEOUT_MS } from './requests.ts';

export type Reply = Dispatcher.ResponseData;
export type Call = Pick<Dispatcher.RequestOptions, 'method' | 'body'> & { headers?: Record<string, string> };

const agent = new Agent({
  connectTimeout: CONNECT_TIMEOUT_MS,
  headersTimeout: SILENCE_TIMEOUT_MS,
  bodyTimeout: SILENCE_TIMEOUT_MS,
  // One connection for all transfers would let a paused download hold up the others.
  allowH2: false,
});

/** Follows no redirect. A status from 400 up is a Refusal, whose code `codeIn` finds in the JSON of the reply. */
export async function call<Body>(url: URL, options: Call, codeIn: (body: Body) => string | undefined): Promise<Reply> {
  const reply = await agent.request({ ...options, origin: url.origin, path: url.pathname + url.search });
  if (reply.statusCode < 400) return reply;
  const code = await reply.body
    .json()
    .then((body) => codeIn(body as Body))
    .catch(() => undefined);
  throw new Refusal(reply.statusCode, code);
}

/** The reply, if it has one of these statuses. */
export async function expecting(reply: Reply, ...statuses: number[]): Promise<Reply> {
  if (statuses.includes(reply.statusCode)) return reply;
  await reply.body.dump();
  throw new Refusal(reply.statusCode);
}

export async function jsonOf<T>(reply: Reply): Promise<T> {
  const text = await (await expecting(reply, 200)).body.text();
  try {
    return JSON.parse(text) as T;
  } catch {
    throw new Refusal(reply.statusCode, 'without JSON');
  }
}

export type Query = Record<string, string | number | undefined>;

/** `path` is already encoded. A space becomes %20, since not every server reads "+" as one. */
export function urlOf(endpoint: string, path: string, query: Query): URL {
  const pairs = Object.entries(query).flatMap(([name, value]) =>
    value === undefined ? [] : `${name}=${encodeURIComponent(value)}`,
  );
  return new URL(`${endpoint.replace(/\/+$/, '')}${path}?${pairs.join('&')}`);
}

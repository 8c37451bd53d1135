import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { Readable } from 'node:stream';
import { json } from 'node:stream/consumers';
import { finished } from 'node:stream/promises';
import { failure } from '../failure.ts';
import { encodePath, type Location } from '../location.ts';
import type { StorageSettings } from '../storage.ts';
import { call, expecting, jsonOf, urlOf, type Call, type Query, type Reply } from './http.ts';
import { Refusal, SILENCE_TIMEOUT_MS, type Dialect } from './requests.ts';
import { credential, secretLacks } from './secret.ts';

const API = '/webhdfs/v1/';

type RemoteError = { RemoteException: { exception: string } };

export const HDFS_DIALECT: Dialect = {
  // The name node answers 403 to nearly everything, so the exception decides.
  meanings: {
    FileNotFoundException: 'absent',
    FileAlreadyExistsException: 'exists',
    IOException: 'busy',
    RetriableException: 'busy',
    SafeModeException: 'busy',
    StandbyException: 'other',
    ParentNotDirectoryException: 'other',
    DSQuotaExceededException: 'other',
    NSQuotaExceededException: 'other',
  },
};

export class WebHdfsClient {
  readonly #settings: StorageSettings;

  constructor(settings: StorageSettings) {
    this.#settings = settings;
  }

  async ask<T>(method: string, location: Location, query: Query): Promise<T> {
    return jsonOf<T>(await this.send(method, location, query));
  }

  async send(method: string, location: Location, query: Query): Promise<Reply> {
    return callHdfs(this.#url(location, query), { method });
  }

  async download(file: Location): Promise<Readable> {
    const dataNode = await this.#dataNode('GET', file, { op: 'OPEN' });
    return (await expecting(await callHdfs(dataNode, { method: 'GET' }), 200)).body;
  }

  /** On Node's own client, since a data node sends an unasked "100 Continue", at which undici hangs up. */
  async upload(file: Location, source: AsyncIterable<Buffer>): Promise<void> {
    const dataNode = await this.#dataNode('PUT', file, { op: 'CREATE', overwrite: 'true' });
    const headers = { 'content-type': 'application/octet-stream' };
    const outgoing = (dataNode.protocol === 'https:' ? https : http).request(dataNode, {
      method: 'PUT',
      headers,
      agent: false,
      timeout: SILENCE_TIMEOUT_MS,
    });
    const answer = new Promise<IncomingMessage>((resolve, reject) => {
      outgoing
        .on('response', resolve)
        .on('error', reject)
        .on('timeout', () => outgoing.destroy(new Error('no data')));
    });
    const accepted = answer.then(async (reply) => {
      if (reply.statusCode === 201) return;
      const code = await json(reply)
        .then((body) => exceptionIn(body as RemoteError))
        .catch(() => undefined);
      throw new Refusal(reply.statusCode ?? 0, code);
    });
    const body = Readable.from(source, { objectMode: false });
    try {
      body.pipe(outgoing);
      await Promise.all([finished(body), accepted]);
    } finally {
      body.destroy();
      outgoing.destroy();
    }
  }

  /** The name node sends reads and writes on to a data node. That one redirect is followed, and no other. */
  async #dataNode(method: string, location: Location, query: Query): Promise<URL> {
    const asked = this.#url(location, query);
    const redirect = await expecting(await callHdfs(asked, { method }), 307);
    await redirect.body.dump();
    const target = URL.parse(String(redirect.headers.location));
    const isSameRequest = target?.pathname.includes(API) && target.searchParams.get('op') === query.op;
    if (!target || !isSameRequest || ![asked.protocol, 'https:'].includes(target.protocol)) {
      throw new Refusal(307, 'to something other than a data node');
    }
    return target;
  }

  #url(location: Location, query: Query): URL {
    const { webhdfs, credentials } = this.#settings;
    const endpoint = webhdfs?.endpoint || process.env.WEBHDFS_ENDPOINT;
    if (!endpoint) {
      const remedy = "set the store's webhdfs.endpoint, or WEBHDFS_ENDPOINT, to the name node's HTTP address";
      throw failure('use', location, { fault: 'unreachable', cause: 'no WebHDFS endpoint is known', remedy });
    }
    const delegation = credential(this.#settings, 'HDFS_DELEGATION_TOKEN');
    if (credentials && !delegation) throw secretLacks(location, 'HDFS_DELEGATION_TOKEN');
    const identity = delegation ? { delegation } : { 'user.name': webhdfs?.user || process.env.HADOOP_USER_NAME };
    return urlOf(endpoint, API + encodePath(location.path), { ...query, ...identity });
  }
}

function callHdfs(url: URL, options: Call): Promise<Reply> {
  return call(url, options, exceptionIn);
}

function exceptionIn(body: RemoteError): string {
  return body.RemoteException.exception;
}

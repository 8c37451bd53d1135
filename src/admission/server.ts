import type { IncomingMessage } from 'node:http';
import { createServer, type Server } from 'node:https';
import { SECOND } from '../util/time.ts';
import { type Answer, formatReview, type JobRequest, parseReview } from './review.ts';

const ROUTE = '/start-from';
/** A review holds two objects, each of at most the 3 MiB that the API server accepts. */
const MAX_BODY_BYTES = 7 * 1024 * 1024;
/** For all the bodies that are being received, so that many callers cannot fill the memory either. */
const MAX_BUFFERED_BYTES = 8 * MAX_BODY_BYTES;
const RECEIVE_TIMEOUT_MS = 15 * SECOND;

interface Reply {
  status: number;
  body: string;
}

/** It has no certificate and does not listen yet. */
export function createReviewServer(answer: (request: JobRequest) => Promise<Answer>): Server {
  let bufferedBytes = 0;

  async function receive(request: IncomingMessage): Promise<string | Reply> {
    const chunks: Buffer[] = [];
    let size = 0;
    try {
      for await (const chunk of request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
        size += chunk.length;
        bufferedBytes += chunk.length;
        if (size > MAX_BODY_BYTES) return { status: 413, body: `a review has at most ${MAX_BODY_BYTES} bytes\n` };
        if (bufferedBytes > MAX_BUFFERED_BYTES) return { status: 503, body: 'too many reviews at once; try again\n' };
        chunks.push(chunk);
      }
      return Buffer.concat(chunks).toString();
    } finally {
      bufferedBytes -= size;
    }
  }

  async function replyTo(request: IncomingMessage): Promise<Reply> {
    if (request.method !== 'POST' || request.url?.split('?')[0] !== ROUTE) {
      return { status: 404, body: `this port serves POST ${ROUTE}\n` };
    }
    const body = await receive(request);
    if (typeof body !== 'string') return body;
    const review = parseReview(body);
    if (!review) return { status: 400, body: 'send an AdmissionReview of a FlinkDeployment or FlinkSessionJob\n' };
    return { status: 200, body: formatReview(review, await answer(review)) };
  }

  const options = {
    handshakeTimeout: RECEIVE_TIMEOUT_MS,
    headersTimeout: RECEIVE_TIMEOUT_MS,
    requestTimeout: RECEIVE_TIMEOUT_MS,
    // Longer than the API server's 90 s, so that it never sends a review on a connection that is being closed.
    keepAliveTimeout: 120 * SECOND,
  };
  return createServer(options, (request, response) => {
    replyTo(request).then(
      ({ status, body }) => {
        request.resume();
        response.writeHead(status, { 'content-type': status === 200 ? 'application/json' : 'text/plain' }).end(body);
      },
      () => response.destroy(),
    );
  });
}

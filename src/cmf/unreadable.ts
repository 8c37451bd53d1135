// A request that Node gives up on reaches no route, and still gets CMF's error shape.
import { maxHeaderSize, STATUS_CODES } from 'node:http';
import type { Socket } from 'node:net';
import { formatBytes } from '../util/text.ts';

const REFUSALS: Record<string, [status: number, message: string]> = {
  ERR_HTTP_REQUEST_TIMEOUT: [408, 'The request did not arrive in time. Send it again.'],
  HPE_HEADER_OVERFLOW: [431, `The URL and the headers together may have at most ${formatBytes(maxHeaderSize)}.`],
};

export function refuseUnreadable({ code }: { code: string }, socket: Socket): void {
  const [status, message] = REFUSALS[code] ?? [400, 'The request is not valid HTTP/1.1. Check its URL and headers.'];
  const body = JSON.stringify({ errors: [{ message }] });
  const headers = `Content-Type: application/json\r\nContent-Length: ${Buffer.byteLength(body)}\r\nConnection: close`;
  if (socket.writable) socket.write(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${headers}\r\n\r\n${body}`);
  socket.destroy();
}

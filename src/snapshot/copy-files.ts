import { Readable } from 'node:stream';
import pMap from 'p-map';
import type { Location } from '../storage/location.ts';
import type { Storage } from '../storage/storage.ts';

export interface Transfer {
  from: Location;
  to: Location;
  sizeBytes: number;
}

export interface TransferOptions {
  parallelism: number;
  signal?: AbortSignal;
  /** Bytes are negative when a stream starts again. */
  onAdvance(bytes: number, files: number): void;
}

/** Gives the number of files that the server copied. Once it has failed, nothing is still being written. */
export async function transferFiles(
  source: Storage,
  target: Storage,
  transfers: Transfer[],
  options: TransferOptions,
): Promise<number> {
  const failure = new AbortController();
  const signal = AbortSignal.any([failure.signal, ...(options.signal ? [options.signal] : [])]);
  let onServer = 0;

  async function transfer({ from, to, sizeBytes }: Transfer): Promise<void> {
    let reported = 0;
    const report = (bytes: number, files = 0): void => {
      options.onAdvance(bytes - reported, files);
      reported = bytes;
    };
    async function open(): Promise<Readable> {
      signal.throwIfAborted();
      return watched(await source.read(from), signal, report);
    }

    // Between local files there is no server, and a stream shows its progress.
    if (source === target && from.provider !== 'file' && (await target.copy(from, to, { sizeBytes }))) onServer++;
    else await target.write(to, open, { sizeBytes });
    report(sizeBytes, 1);
  }

  await pMap(
    // So that no large file is left to go alone at the end.
    transfers.toSorted((a, b) => b.sizeBytes - a.sizeBytes),
    async (next) => signal.aborted || transfer(next).catch((error: unknown) => failure.abort(error)),
    { concurrency: options.parallelism },
  );
  signal.throwIfAborted();
  return onServer;
}

function watched(body: Readable, signal: AbortSignal, report: (bytes: number) => void): Readable {
  async function* chunks(): AsyncGenerator<Buffer> {
    let seen = 0;
    for await (const chunk of body as AsyncIterable<Buffer>) {
      signal.throwIfAborted();
      report((seen += chunk.length));
      yield chunk;
    }
  }
  return Readable.from(chunks(), { highWaterMark: 1 }).once('close', () => body.destroy());
}

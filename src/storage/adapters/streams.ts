import { Readable } from 'node:stream';
import { codeOf, messageOf } from '../../util/errors.ts';
import { quoteForeign } from '../../util/text.ts';
import { failure, wrongSize } from '../failure.ts';
import type { Location } from '../location.ts';
import { StorageError } from '../storage.ts';
import { SILENCE_TIMEOUT_MS } from './requests.ts';

const SOURCE_ATTEMPTS = 3;

/** A stream that ended in the middle, which reading it again may cure. */
class BrokenStream extends StorageError {
  constructor(action: 'read' | 'write', file: Location, error: unknown) {
    const stream = action === 'read' ? 'the transfer' : 'its source';
    const cause = `${stream} broke off (${quoteForeign(codeOf(error) ?? messageOf(error), 160)})`;
    super('unreachable', failure(action, file, { fault: 'unreachable', cause, remedy: 'try again' }).message);
  }
}

/** A download that fails with a StorageError when it is cut or stalls. */
export function guardedDownload(file: Location, body: Readable): Readable {
  async function* chunks(): AsyncGenerator<Buffer> {
    // Only the server's silence counts, not the time that the reader takes.
    const watch = (): NodeJS.Timeout => setTimeout(() => body.destroy(new Error('no data')), SILENCE_TIMEOUT_MS);
    let timer = watch();
    try {
      for await (const chunk of body) {
        clearTimeout(timer);
        yield chunk as Buffer;
        timer = watch();
      }
    } catch (error) {
      throw new BrokenStream('read', file, error);
    } finally {
      clearTimeout(timer);
    }
  }
  // An error before the first read is reported by that read.
  body.on('error', () => undefined);
  return Readable.from(chunks(), { objectMode: false }).once('close', () => body.destroy());
}

/** The source of a write, which fails unless it has exactly `sizeBytes`. It is opened by the first read. */
export async function* exactly(
  file: Location,
  open: () => Promise<Readable>,
  sizeBytes: number,
): AsyncGenerator<Buffer> {
  const source = await open();
  let seen = 0;
  try {
    for await (const chunk of source as AsyncIterable<Buffer | string>) {
      const bytes = typeof chunk === 'string' ? Buffer.from(chunk) : chunk;
      seen += bytes.length;
      if (seen > sizeBytes) throw wrongSize(file, 'more', sizeBytes);
      yield bytes;
    }
  } catch (error) {
    throw error instanceof StorageError ? error : new BrokenStream('write', file, error);
  }
  if (seen < sizeBytes) throw wrongSize(file, seen, sizeBytes);
}

/** Starts a write again when its source breaks off. */
export async function retryingSource(write: () => Promise<void>): Promise<void> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await write();
    } catch (error) {
      if (!(error instanceof BrokenStream) || attempt >= SOURCE_ATTEMPTS) throw error;
    }
  }
}

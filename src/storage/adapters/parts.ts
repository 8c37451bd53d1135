// Cuts uploads into parts that can be sent again. All uploads of the process share a few buffers, so memory grows
// with neither the size nor the number of files.

const MIB = 1024 * 1024;
/** The smallest that S3 takes, and a multiple of the 256 KiB that GCS wants. */
const PART_BYTES = 5 * MIB;
const MAX_PARTS = 10_000;
const SHARED_BUFFERS = 6;
/** A file up to this size does not queue for a shared buffer. */
const SMALL_FILE_BYTES = MIB / 4;
/** The most that one request copies on the server: more could outlast the timeout, and Azure allows no more. */
export const COPY_PART_BYTES = 256 * MIB;

export interface Range {
  /** From 1. */
  number: number;
  start: number;
  /** Inclusive, as in HTTP. */
  end: number;
}

export interface Part extends Range {
  /** Valid only until `send` returns. */
  data: Buffer;
}

class BufferPool {
  readonly #idle: Buffer[] = [];
  readonly #waiting: ((buffer: Buffer) => void)[] = [];
  #made = 0;

  get isContended(): boolean {
    return this.#waiting.length > 0;
  }

  tryTake(): Buffer | undefined {
    if (this.#idle.length > 0 || this.#made === SHARED_BUFFERS) return this.#idle.pop();
    this.#made++;
    return Buffer.allocUnsafeSlow(PART_BYTES);
  }

  async take(): Promise<Buffer> {
    return this.tryTake() ?? new Promise((resolve) => this.#waiting.push(resolve));
  }

  give(buffer: Buffer): void {
    const waiter = this.#waiting.shift();
    if (waiter) waiter(buffer);
    else this.#idle.push(buffer);
  }
}

const pool = new BufferPool();

export function isSinglePart(sizeBytes: number): boolean {
  return sizeBytes <= PART_BYTES;
}

/** An empty file has one empty range. */
export function rangesOf(sizeBytes: number, smallestBytes: number): Range[] {
  const step = Math.max(smallestBytes, Math.ceil(sizeBytes / MAX_PARTS / MIB) * MIB);
  return Array.from({ length: Math.max(1, Math.ceil(sizeBytes / step)) }, (_, index) => ({
    number: index + 1,
    start: index * step,
    end: Math.min(sizeBytes, (index + 1) * step) - 1,
  }));
}

/**
 * Gives the results of `send` in the order of the parts. The last part is sent only once the source has ended well.
 * The source is first read when a buffer is free, so that no download idles in the queue until it times out.
 */
export async function sendParts<T>(
  source: AsyncGenerator<Buffer>,
  { sizeBytes, concurrency = 4 }: { sizeBytes: number; concurrency?: number },
  send: (part: Part) => Promise<T>,
): Promise<T[]> {
  const ranges = rangesOf(sizeBytes, PART_BYTES);
  const fill = filler(source, sizeBytes);
  const results: T[] = [];
  const errors: unknown[] = [];
  let next = 0;

  async function work(buffer: Buffer, mayGoOn: () => boolean): Promise<void> {
    // Only a file of more than 10,000 ordinary parts needs larger ones.
    const room = ranges[0]!.end < buffer.length ? buffer : Buffer.allocUnsafe(ranges[0]!.end + 1);
    try {
      while (next < ranges.length && errors.length === 0 && mayGoOn()) {
        const range = ranges[next++]!;
        const data = await fill(room.subarray(0, range.end - range.start + 1));
        results[range.number - 1] = await send({ ...range, data });
      }
    } catch (error) {
      errors.push(error);
    }
  }

  if (sizeBytes <= SMALL_FILE_BYTES) {
    await work(Buffer.allocUnsafe(sizeBytes), () => true);
  } else {
    const own = await pool.take();
    const workers = [work(own, () => true).finally(() => pool.give(own))];
    // Further buffers are only borrowed, until another file wants one.
    while (workers.length < Math.min(concurrency, ranges.length) && ranges[0]!.end < PART_BYTES) {
      const spare = pool.tryTake();
      if (!spare) break;
      workers.push(work(spare, () => !pool.isContended).finally(() => pool.give(spare)));
    }
    await Promise.all(workers);
  }
  await source.return(undefined);
  if (errors.length > 0) throw errors[0];
  return results;
}

/** Fills buffers from the source, in the order of the calls. */
function filler(source: AsyncGenerator<Buffer>, sizeBytes: number): (target: Buffer) => Promise<Buffer> {
  let rest: Buffer = Buffer.alloc(0);
  let total = 0;
  let turn: Promise<Buffer> = Promise.resolve(rest);

  async function fill(target: Buffer): Promise<Buffer> {
    for (let filled = 0; filled < target.length;) {
      if (rest.length === 0) rest = (await source.next()).value as Buffer;
      const count = Math.min(rest.length, target.length - filled);
      target.set(rest.subarray(0, count), filled);
      rest = rest.subarray(count);
      filled += count;
    }
    total += target.length;
    // The source checks its size as it ends.
    while (total === sizeBytes && !(await source.next()).done);
    return target;
  }
  return (target) => (turn = turn.then(() => fill(target)));
}

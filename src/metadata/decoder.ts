import type { Encoder } from './encoder.ts';
import { MetadataError, type MetadataProblem } from './errors.ts';
import { decodeModifiedUtf8 } from './modified-utf8.ts';

/** A step of parsing. It yields when it needs more input, which is far cheaper than a promise for each field. */
export type Parse<T = void> = Generator<void, T, void>;

/** The most that `take` gives at once. */
export const MAX_TAKE_BYTES = 64 * 1024;

/** Reads Java's primitives through a fixed window. While `echo` is set, each value is encoded again into it. */
export class Decoder {
  echo: Encoder | undefined;
  offset = 0;
  readonly #sizeBytes: number;
  readonly #window = Buffer.allocUnsafe(2 * MAX_TAKE_BYTES);
  #start = 0;
  #end = 0;

  constructor(sizeBytes: number, echo?: Encoder) {
    this.#sizeBytes = sizeBytes;
    this.echo = echo;
  }

  get remaining(): number {
    return this.#sizeBytes - this.offset;
  }

  /** Runs a parser over the whole input, and pauses after each refill so that the caller can pass output on. */
  async *run<T>(parser: Parse<T>, input: AsyncIterable<Uint8Array>): AsyncGenerator<void, T> {
    let step: IteratorResult<void, T> | undefined;
    let received = 0;
    for await (const chunk of input) {
      received += chunk.length;
      if (received > this.#sizeBytes) break;
      for (let from = 0; from < chunk.length && !step?.done; from += MAX_TAKE_BYTES) {
        this.#refill(chunk.subarray(from, from + MAX_TAKE_BYTES));
        step = parser.next();
        yield;
      }
    }
    step ??= parser.next();
    if (step.done && received === this.#sizeBytes) return step.value;
    // This says nothing about the stored file, so it is no MetadataError.
    throw new Error(`The _metadata file changed, or its transfer broke: it should have ${this.#sizeBytes} bytes.`);
  }

  error(problem: MetadataProblem, cause: string, remedy?: string): MetadataError {
    return new MetadataError(problem, this.offset, cause, remedy);
  }

  *u8(): Parse<number> {
    while (this.#lacks(1)) yield;
    const value = this.#window.readUInt8(this.#advance(1));
    this.echo?.u8(value);
    return value;
  }

  *i32(): Parse<number> {
    while (this.#lacks(4)) yield;
    const value = this.#window.readInt32BE(this.#advance(4));
    this.echo?.i32(value);
    return value;
  }

  *i64(): Parse<bigint> {
    while (this.#lacks(8)) yield;
    const value = this.#window.readBigInt64BE(this.#advance(8));
    this.echo?.i64(value);
    return value;
  }

  *utf(): Parse<string> {
    while (this.#lacks(2)) yield;
    const length = this.#window.readUInt16BE(this.#advance(2));
    while (this.#lacks(length)) yield;
    const text = decodeModifiedUtf8(this.#window, this.#start, this.#start + length);
    if (text === undefined) throw this.error('corrupt', 'a name or path is not valid text');
    this.#advance(length);
    this.echo?.utf(text);
    return text;
  }

  /** A count of items that take at least `itemBytes` each. */
  *count(itemBytes = 1): Parse<number> {
    return this.checkCount(yield* this.i32(), itemBytes);
  }

  checkCount(count: number, itemBytes: number): number {
    if (count < 0) throw this.error('corrupt', `a count is negative, ${count}`);
    if (count * itemBytes <= this.remaining) return count;
    throw this.error('corrupt', `it is cut off or garbled, as a count of ${count} exceeds the rest of the file`);
  }

  /** The result is valid only until the next read. */
  *take(length: number): Parse<Buffer> {
    while (this.#lacks(length)) yield;
    const start = this.#advance(length);
    const bytes = this.#window.subarray(start, start + length);
    this.echo?.raw(bytes);
    return bytes;
  }

  /** Passes over bytes that mean nothing to us, without holding them. */
  *skip(length: number): Parse {
    for (let left = length; left > 0; left -= MAX_TAKE_BYTES) yield* this.take(Math.min(left, MAX_TAKE_BYTES));
  }

  /** Passes over a counted run of fixed-size items, and returns the count. */
  *skipList(itemBytes: number): Parse<number> {
    const count = yield* this.count(itemBytes);
    yield* this.skip(count * itemBytes);
    return count;
  }

  #lacks(length: number): boolean {
    if (length <= this.#end - this.#start) return false;
    if (length > this.remaining) throw this.error('corrupt', 'it is cut off in the middle of a field');
    return true;
  }

  #advance(length: number): number {
    this.offset += length;
    this.#start += length;
    return this.#start - length;
  }

  #refill(bytes: Uint8Array): void {
    this.#window.copyWithin(0, this.#start, this.#end);
    this.#end -= this.#start;
    this.#start = 0;
    this.#window.set(bytes, this.#end);
    this.#end += bytes.length;
  }
}

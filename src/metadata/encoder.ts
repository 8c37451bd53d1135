import { encodeModifiedUtf8, MAX_UTF_BYTES } from './modified-utf8.ts';

const BLOCK_BYTES = 128 * 1024;

/** Writes Java's primitives into blocks, which the caller takes away as they fill. */
export class Encoder {
  #full: Uint8Array[] = [];
  #block = Buffer.allocUnsafe(BLOCK_BYTES);
  #used = 0;

  u8(value: number): void {
    this.#makeRoom(1);
    this.#used = this.#block.writeUInt8(value, this.#used);
  }

  i32(value: number): void {
    this.#makeRoom(4);
    this.#used = this.#block.writeInt32BE(value, this.#used);
  }

  i64(value: bigint): void {
    this.#makeRoom(8);
    this.#used = this.#block.writeBigInt64BE(value, this.#used);
  }

  utf(text: string): void {
    const bytes = encodeModifiedUtf8(text);
    if (bytes.length > MAX_UTF_BYTES) throw new Error(`A path in _metadata cannot exceed ${MAX_UTF_BYTES} bytes.`);
    this.#makeRoom(2);
    this.#used = this.#block.writeUInt16BE(bytes.length, this.#used);
    this.raw(bytes);
  }

  /** At most one block's worth. */
  raw(bytes: Uint8Array): void {
    this.#makeRoom(bytes.length);
    this.#block.set(bytes, this.#used);
    this.#used += bytes.length;
  }

  takeFullBlocks(): Uint8Array[] {
    return this.#full.splice(0);
  }

  finish(): Uint8Array[] {
    return [...this.takeFullBlocks(), this.#block.subarray(0, this.#used)];
  }

  #makeRoom(length: number): void {
    if (this.#used + length <= BLOCK_BYTES) return;
    this.#full.push(this.#block.subarray(0, this.#used));
    this.#block = Buffer.allocUnsafe(BLOCK_BYTES);
    this.#used = 0;
  }
}

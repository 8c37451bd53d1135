// A table of a file-system catalog, read as files. Only the gateway ever changes them.
import pMap from 'p-map';
import { z } from 'zod';
import { childOf, formatLocation, type Location, pathBelow } from '../storage/location.ts';
import { hasFault, type Storage } from '../storage/storage.ts';
import { PaimonError } from './tables.ts';

/** A snapshot, or a tag, which is a copy of one. */
export interface Commit {
  id: number;
  user: string;
  /** Flink's checkpoint id. As text, since it has 64 bits. */
  identifier: string;
  time: number;
}

export interface History {
  /** Oldest first. */
  commits: Commit[];
  /** Whether there were others before those, which have expired or are past the limit. */
  isPartial: boolean;
}

const MAX_FILE_BYTES = 4 * 2 ** 20;
const MAX_COMMITS = 10_000;
const BATCH = 16;

const commit = z
  .object({
    id: z.int(),
    commitUser: z.string().max(1024),
    commitIdentifier: z.string().regex(/^-?\d{1,19}$/),
    timeMillis: z.int(),
  })
  .transform((file) => ({
    id: file.id,
    user: file.commitUser,
    identifier: file.commitIdentifier,
    time: file.timeMillis,
  }));
const schema = z.object({ options: z.record(z.string(), z.string()).default({}) });

export class TableFiles {
  readonly #storage: Storage;
  readonly #root: Location;

  constructor(storage: Storage, root: Location) {
    this.#storage = storage;
    this.#root = root;
  }

  /** Undefined if there is no such table. */
  async options(): Promise<Record<string, string> | undefined> {
    const [newest] = await this.#ids('schema');
    return newest === undefined ? undefined : (await this.#read(`schema/schema-${newest}`, schema))?.options;
  }

  tag(name: string): Promise<Commit | undefined> {
    return this.#read(`tag/tag-${name}`, commit);
  }

  /** By listing, since the LATEST file is only a hint. */
  async head(): Promise<Commit | undefined> {
    const [newest] = await this.#ids('snapshot');
    return newest === undefined ? undefined : this.#read(`snapshot/snapshot-${newest}`, commit);
  }

  async commitsAfter(id: number): Promise<History> {
    const ids = (await this.#ids('snapshot')).filter((each) => each > id);
    const read = await pMap(ids.slice(0, MAX_COMMITS), (each) => this.#read(`snapshot/snapshot-${each}`, commit), {
      concurrency: BATCH,
    });
    const commits = read.filter((each) => each !== undefined).reverse();
    return { commits, isPartial: ids.length > 0 && commits.length < ids[0]! - id };
  }

  /** Newest first. */
  async #ids(kind: 'schema' | 'snapshot'): Promise<number[]> {
    const directory = childOf(this.#root, kind);
    const ids: number[] = [];
    for await (const { location } of this.#storage.list(directory)) {
      const [, prefix, id] = /^(\w+)-(\d{1,15})$/.exec(pathBelow(directory, location) ?? '') ?? [];
      if (prefix === kind) ids.push(Number(id));
    }
    return ids.sort((a, b) => b - a);
  }

  async #read<T>(path: string, shape: z.ZodType<T>): Promise<T | undefined> {
    const file = childOf(this.#root, path);
    const foreign = (): PaimonError =>
      new PaimonError(`${formatLocation(file)} is not a file of Paimon's. Check the warehouse.`);
    const chunks: Buffer[] = [];
    let size = 0;
    try {
      for await (const chunk of (await this.#storage.read(file)) as AsyncIterable<Buffer>) {
        if ((size += chunk.length) > MAX_FILE_BYTES) throw foreign();
        chunks.push(chunk);
      }
    } catch (error) {
      if (hasFault(error, 'absent')) return undefined;
      throw error;
    }
    try {
      return shape.parse(JSON.parse(Buffer.concat(chunks).toString(), keepIdentifier));
    } catch {
      throw foreign();
    }
  }
}

function keepIdentifier(key: string, value: unknown, context?: { source?: string }): unknown {
  return key === 'commitIdentifier' && typeof value === 'number' ? context!.source : value;
}

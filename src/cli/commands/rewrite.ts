import { Readable } from 'node:stream';
import { type Metadata, type OpenMetadata, readMetadata } from '../../metadata/read.ts';
import { type MapReference, planRewrite } from '../../metadata/rewrite.ts';
import {
  childOf,
  formatLocation,
  type Location,
  METADATA_FILE,
  parseLocation,
  pathBelow,
} from '../../storage/location.ts';
import { openStorage } from '../../storage/open.ts';
import type { Storage } from '../../storage/storage.ts';
import { UsageError } from '../../util/errors.ts';
import { plural, quoteForeign } from '../../util/text.ts';
import { type StorageOptions, typedLocation } from '../storage-access.ts';
import { note, print, printData } from '../terminal.ts';

interface RewriteOptions extends StorageOptions {
  from: string;
  to: string;
  outputFile: string;
}

export async function run(file: string, options: RewriteOptions): Promise<void> {
  const [input, output] = [localFile(file), localFile(options.outputFile)];
  const [from, to] = [typedLocation(options.from), typedLocation(options.to)];
  // No reference is followed, so there is nothing to confine.
  const storage = openStorage();
  const { open, sizeBytes } = await findMetadata(storage, input);
  const metadata = await readMetadata(open, sizeBytes);

  const mapDirectory = (path: string): string | undefined => replacePrefix(path, from, to);
  const mapFile: MapReference = ({ path, relative }) => {
    const moved = relative ? undefined : replacePrefix(path, from, to);
    return moved === undefined ? undefined : { path: moved, relative };
  };
  const plan = await planRewrite(open, sizeBytes, mapFile, { metadata, mapDirectory });
  const absolute = absolutePathsOf(metadata);
  if (plan.mapped === 0) throw nothingMatches(from, absolute);
  const source = (): Promise<Readable> => Promise.resolve(Readable.from(plan.bytes(), { objectMode: false }));
  await storage.write(output, source, { sizeBytes: plan.sizeBytes, ifAbsent: true });

  const result = { outputFile: `/${output.path}`, changed: plan.mapped, unchanged: absolute.length - plan.mapped };
  if (await printData(result, options.output)) return;
  print(`Wrote ${result.outputFile} with ${plural(result.changed, 'path')} changed.`);
  if (result.unchanged > 0) note(`It still has ${plural(result.unchanged, 'absolute path')} outside --from.`);
}

function localFile(text: string): Location {
  const location = typedLocation(text);
  if (location.provider === 'file') return location;
  throw new UsageError(`rewrite works on local files, and "${text}" is not one. For a store, use savepointctl copy.`);
}

/** Takes the file, or its directory. */
async function findMetadata(storage: Storage, input: Location): Promise<{ open: OpenMetadata; sizeBytes: number }> {
  const entry = (await storage.stat(input)) ?? (await storage.stat(childOf(input, METADATA_FILE)));
  if (!entry) throw new Error(`There is no file /${input.path}, nor a _metadata in it. Check the path.`);
  return { open: () => storage.read(entry.location), sizeBytes: entry.sizeBytes };
}

function replacePrefix(path: string, from: Location, to: Location): string | undefined {
  let below: string | undefined;
  try {
    below = pathBelow(from, parseLocation(path));
  } catch {
    // A path that is no location does not lie under one.
  }
  return below === undefined ? undefined : formatLocation(childOf(to, below));
}

function absolutePathsOf({ references, directories }: Metadata): string[] {
  return [...references.filter(({ relative }) => !relative), ...directories].map(({ path }) => path);
}

function nothingMatches(from: Location, [example]: string[]): Error {
  const advice =
    example === undefined
      ? 'It has no absolute paths, so it works wherever its directory is.'
      : `--from must match whole segments of a path such as ${quoteForeign(example)}`;
  return new Error(`No path in this _metadata lies under ${formatLocation(from)}, and nothing was written. ${advice}`);
}

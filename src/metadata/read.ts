import { Collector } from './collector.ts';
import { Decoder } from './decoder.ts';
import { MetadataError } from './errors.ts';
import { metadataFile } from './file.ts';
import { MAX_METADATA_BYTES } from './limits.ts';
import type { Layout, Metadata, OpenMetadata } from './types.ts';
import { Walk } from './walk.ts';

export type { Metadata, OpenMetadata, Operator, Reference } from './types.ts';

/** Reads a `_metadata` as a stream, keeping no state data. A bad file gives a MetadataError; errors of `open` pass. */
export async function readMetadata(open: OpenMetadata, sizeBytes: number): Promise<Metadata> {
  if (sizeBytes > MAX_METADATA_BYTES) {
    throw new MetadataError('too-large', 0, `it has ${sizeBytes} bytes, more than ${MAX_METADATA_BYTES}`);
  }

  // Nothing marks an old layout, so one is tried when the current layout fails on handles that it changed.
  const layouts: Layout[] = ['current'];
  let firstError: MetadataError | undefined;
  for (const layout of layouts) {
    const input = new Decoder(sizeBytes);
    const collector = new Collector(input);
    const walk = new Walk(input, layout, collector);
    try {
      const head = await lastValue(input.run(metadataFile(walk), await open()));
      const { formatVersion, inlineBytes } = walk;
      return { formatVersion, layout, ...head, ...collector.finish(head.kind), inlineBytes };
    } catch (error) {
      if (!(error instanceof MetadataError) || error.problem !== 'corrupt') throw error;
      if (layout === 'current') layouts.push(...walk.otherLayouts);
      firstError ??= error;
    }
  }
  throw firstError!;
}

async function lastValue<T>(steps: AsyncGenerator<void, T>): Promise<T> {
  for (;;) {
    const step = await steps.next();
    if (step.done) return step.value;
  }
}

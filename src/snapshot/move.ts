import { formatLocation, nameOf } from '../storage/location.ts';
import { CopyError, type CopyRequest, type CopyResult, copySnapshot, type Place } from './copy.ts';
import { hasSavepointName } from './delete-layout.ts';
import { deleteSnapshot, type Deletion } from './delete.ts';
import { metadataOpener } from './snapshot.ts';
import { verifySnapshot } from './verify.ts';

export type MoveResult = CopyResult & Deletion;

/** Copies, verifies the copy, and only then removes the source. It can be repeated after a crash at any point. */
export async function moveSnapshot(request: CopyRequest): Promise<MoveResult> {
  const { source, dryRun, signal } = request;
  let copy: CopyResult;
  try {
    copy = await copySnapshot(request);
  } catch (error) {
    if (error instanceof CopyError && error.reason === 'SourceGone') return confirmMoved(request, error);
    throw error;
  }
  signal?.throwIfAborted();
  return { ...copy, ...(await deleteSnapshot(source.storage, source.directory, { onlyReferenced: true, dryRun })) };
}

/** With no source to compare, a finished move looks like a mistyped source and a target that is something else. */
async function confirmMoved({ source, target, dryRun }: CopyRequest, gone: CopyError): Promise<MoveResult> {
  const { verdict, snapshot } = await verifySnapshot(target.storage, target.directory);
  if (verdict !== 'whole' || !snapshot) throw gone;
  if (!(await cameFrom(source, target))) {
    const [from, to] = [formatLocation(source.directory), formatLocation(target.directory)];
    const facts = `There is no _metadata in ${from}, and ${to} holds a whole snapshot that does not say where it came from.`;
    throw new CopyError(
      'SourceGone',
      `${facts} If this repeats a move, that has finished; otherwise check the source.`,
    );
  }

  const left = await Array.fromAsync(source.storage.list(source.directory), ({ location }) => location);
  if (!dryRun && left.length === 0) await source.storage.pruneDirectory(source.directory);
  const copy = { fileCount: snapshot.files.length + 1, sizeBytes: snapshot.sizeBytes, transfers: [] };
  return { ...copy, copiedOnServer: 0, rewrittenPaths: 0, deletedFiles: 0, left };
}

/** The name that Flink gave a savepoint is unique, and lives on in the names of its inline state. */
async function cameFrom(source: Place, target: Place): Promise<boolean> {
  if (!hasSavepointName(source.directory)) return false;
  const name = nameOf(source.directory);
  if (nameOf(target.directory) === name) return true;

  let recent = Buffer.alloc(0);
  for await (const chunk of await metadataOpener(target.storage, target.directory)()) {
    recent = Buffer.concat([recent.subarray(-name.length), chunk]);
    if (recent.includes(name)) return true;
  }
  return false;
}

import { moveSnapshot } from '../../snapshot/move.ts';
import { formatLocation } from '../../storage/location.ts';
import { plural } from '../../util/text.ts';
import { note } from '../terminal.ts';
import { noteCopy, printTransfer, type TransferOptions, transferRequest, withProgress } from '../transfer.ts';

const MAX_NAMED = 10;

export async function run(source: string, target: string, options: TransferOptions): Promise<void> {
  const request = transferRequest(source, target, options);
  note('move knows nothing of Savepoint records or jobs: any that name the old path will no longer find it.');
  const result = await withProgress(request, moveSnapshot);
  noteCopy(request, result);

  const { deletedFiles } = result;
  const left = result.left.map(formatLocation);
  if (deletedFiles === 0) note('The source was already gone.');
  else note(`${options.dryRun ? 'Would remove' : 'Removed'} ${plural(deletedFiles, 'file')} of the source.`);
  if (left.length > 0) {
    const why = 'other checkpoints may share them, or they are not part of this snapshot';
    note(`${options.dryRun ? 'Would leave' : 'Left'} ${plural(left.length, 'file')}, since ${why}:`);
    for (const path of left.slice(0, MAX_NAMED)) note(`  ${path}`);
    if (left.length > MAX_NAMED) note(`  and ${left.length - MAX_NAMED} more, which "-o json" lists`);
  }
  await printTransfer(request, result, options, { deletedFiles, left });
}

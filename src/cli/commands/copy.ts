import { copySnapshot } from '../../snapshot/copy.ts';
import { noteCopy, printTransfer, type TransferOptions, transferRequest, withProgress } from '../transfer.ts';

export async function run(source: string, target: string, options: TransferOptions): Promise<void> {
  const request = transferRequest(source, target, options);
  const result = await withProgress(request, copySnapshot);
  noteCopy(request, result);
  await printTransfer(request, result, options);
}

// What copy and move share.
import { isDeepStrictEqual } from 'node:util';
import { type CopyRequest, type CopyResult, totalBytes } from '../snapshot/copy.ts';
import { formatLocation } from '../storage/location.ts';
import type { StorageSettings } from '../storage/storage.ts';
import { UsageError } from '../util/errors.ts';
import { formatBytes, plural } from '../util/text.ts';
import { ProgressBar } from './progress-bar.ts';
import { accessStorage, type StorageOptions, typedSnapshot } from './storage-access.ts';
import { note, print, printData } from './terminal.ts';

type Side = 'from' | 'to';

export type TransferOptions = StorageOptions & { dryRun?: boolean; parallelism?: number } & {
  [Flag in `${Side}S3${'Endpoint' | 'Profile' | 'Region'}`]?: string;
};

export function transferRequest(sourceText: string, targetText: string, options: TransferOptions): CopyRequest {
  const [from, to] = [typedSnapshot(sourceText), typedSnapshot(targetText)];
  const [fromSettings, toSettings] = [settingsOf('from', options), settingsOf('to', options)];
  const isOneStore = from.provider === to.provider && isDeepStrictEqual(fromSettings, toSettings);
  const source = accessStorage(isOneStore ? [from, to] : [from], options, fromSettings);
  return {
    source: { storage: source, directory: from },
    target: { storage: isOneStore ? source : accessStorage([to], {}, toSettings), directory: to },
    dryRun: options.dryRun,
    parallelism: options.parallelism,
  };
}

function settingsOf(side: Side, options: TransferOptions): StorageSettings {
  const endpoint = options[`${side}S3Endpoint`];
  if (endpoint !== undefined && !/^https?:$/.test(URL.parse(endpoint)?.protocol ?? '')) {
    throw new UsageError(`--${side}-s3-endpoint must be a URL that starts with https:// or http://.`);
  }
  return { s3: { endpoint, profile: options[`${side}S3Profile`], region: options[`${side}S3Region`] } };
}

export async function withProgress<Result>(
  request: CopyRequest,
  transfer: (request: CopyRequest) => Promise<Result>,
): Promise<Result> {
  const bar = new ProgressBar();
  try {
    return await transfer({ ...request, onProgress: (progress) => bar.update(progress) });
  } finally {
    bar.clear();
  }
}

export function noteCopy({ dryRun }: CopyRequest, result: CopyResult): void {
  const { transfers, fileCount, copiedOnServer, rewrittenPaths } = result;
  if (transfers.length === 0) return note('The target already holds the whole copy.');
  if (dryRun) for (const { from, to } of transfers) note(`${formatLocation(from)} -> ${formatLocation(to)}`);

  const earlier = fileCount - transfers.length;
  const parts = [
    `${dryRun ? 'Would copy' : 'Copied'} ${plural(transfers.length, 'file')}, ${formatBytes(totalBytes(transfers))}`,
    copiedOnServer > 0 && `${copiedOnServer} on the server`,
    earlier > 0 && `${earlier} had arrived earlier`,
    rewrittenPaths > 0 && `${plural(rewrittenPaths, 'path')} in _metadata rewritten`,
  ];
  note(`${parts.filter(Boolean).join('; ')}.${dryRun ? '' : ' The copy is verified.'}`);
}

/** A dry run prints no path, since a script would take it for a savepoint. */
export async function printTransfer(
  { source, target, dryRun = false }: CopyRequest,
  { transfers, fileCount, sizeBytes, copiedOnServer, rewrittenPaths }: CopyResult,
  { output }: TransferOptions,
  more: object = {},
): Promise<void> {
  const path = formatLocation(target.directory);
  const copied = { copiedFiles: transfers.length, copiedBytes: totalBytes(transfers), copiedOnServer, rewrittenPaths };
  const data = { source: formatLocation(source.directory), path, dryRun, fileCount, sizeBytes, ...copied, ...more };
  if (!(await printData(data, output)) && !dryRun) print(path);
}

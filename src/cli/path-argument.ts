import { snapshotDirectory } from '../storage/location.ts';
import { UsageError } from '../util/errors.ts';

/** A snapshot that the cluster is to read, for which a local path of ours would mean nothing. */
export function parsePathArgument(path: string): string {
  if (/^[a-z][a-z0-9+.-]*:\//i.test(path)) return snapshotDirectory(path);
  throw new UsageError('Give the path as Flink sees it, with its scheme: s3://bucket/dir or file:///dir.');
}

import type { Metadata, Operator } from '../../metadata/read.ts';
import type { Snapshot } from '../../snapshot/snapshot.ts';
import { formatLocation, pathBelow } from '../../storage/location.ts';
import { formatBytes, plural } from '../../util/text.ts';
import { print, printData, printFields, printTable } from '../terminal.ts';
import { noteUnmatchedUids, operatorData, readTypedSnapshot, type UidOptions } from '../typed-snapshot.ts';

const WRITTEN_BY: Record<number, string> = {
  2: '1.3 to 1.10',
  3: '1.11 to 1.15',
  4: '1.16 to 1.20',
  5: '2.0',
  6: '2.1 or later',
};

export async function run(path: string, options: UidOptions): Promise<void> {
  const snapshot = await readTypedSnapshot(path, options);
  const { metadata, files } = snapshot;
  noteUnmatchedUids(metadata.operators, options);
  if (options.output) {
    await printData(dataOf(snapshot), options.output);
    return;
  }

  printFields({
    Path: formatLocation(snapshot.directory),
    Kind: kindOf(metadata),
    Format: metadata.formatType,
    'Metadata version': `${metadata.formatVersion} (Flink ${WRITTEN_BY[metadata.formatVersion]})`,
    'Checkpoint id': metadata.checkpointId,
    Size: `${formatBytes(snapshot.sizeBytes)} in _metadata${files.length ? ` and ${plural(files.length, 'file')}` : ''}`,
    Movable: movabilityOf(snapshot),
    'Master hooks': metadata.masterStates.map(({ name }) => name).join(', ') || undefined,
  });
  print();
  printTable([['ID', 'UID', 'PARALLELISM', 'MAX', 'STATE', 'NAME'], ...metadata.operators.map(rowOf)]);
}

function dataOf({ directory, metadata, files, sizeBytes, metadataSizeBytes, selfContained }: Snapshot): object {
  const { formatVersion, checkpointId, kind, savepointType = null, formatType = null, masterStates } = metadata;
  return {
    path: formatLocation(directory),
    ...{ formatVersion, checkpointId, kind, savepointType, formatType, sizeBytes, metadataSizeBytes, selfContained },
    operators: metadata.operators.map(operatorData),
    masterStates,
    files: files.values().map(({ location, relative, sizeBytes, shared }) => ({
      path: relative ? pathBelow(directory, location) : formatLocation(location),
      relative,
      sizeBytes,
      shared,
    })),
    directories: metadata.directories.map(({ path }) => path),
  };
}

function kindOf({ kind, savepointType }: Metadata): string {
  if (kind === 'unknown') return 'savepoint or checkpoint; the file does not say';
  return savepointType ? `${kind} (${savepointType})` : kind;
}

function movabilityOf({ selfContained, files, metadata }: Snapshot): string {
  if (selfContained) return 'yes, by copying the directory';
  const absolute = files.filter((file) => !file.relative).length + metadata.directories.length;
  return `not by copying the directory, as it has ${plural(absolute, 'absolute path')}; use savepointctl copy`;
}

function rowOf(operator: Operator): string[] {
  const { id, uid = '-', name = '-', parallelism, maxParallelism, hasState, finished } = operator;
  const state = hasState ? formatBytes(operator.stateSizeBytes) : 'none';
  return [id, uid, String(parallelism), String(maxParallelism), finished ? 'finished' : state, name];
}

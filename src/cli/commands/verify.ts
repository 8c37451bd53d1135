import { verifySnapshot } from '../../snapshot/verify.ts';
import { formatLocation } from '../../storage/location.ts';
import { accessStorage, type StorageOptions, typedSnapshot } from '../storage-access.ts';
import { print, printData } from '../terminal.ts';

const HEADLINES = { whole: 'is whole', damaged: 'is damaged', unknown: 'could not be verified' };

export async function run(text: string, options: StorageOptions): Promise<void> {
  const directory = typedSnapshot(text);
  const storage = accessStorage([directory], options);
  const { verdict, reason, message, snapshot, problems } = await verifySnapshot(storage, directory);
  if (verdict !== 'whole') process.exitCode = 1;

  const path = formatLocation(directory);
  const data = {
    ...{ path, verdict, reason, message },
    sizeBytes: snapshot?.sizeBytes ?? null,
    problems: problems.map(({ location, ...problem }) => ({
      path: location ? formatLocation(location) : null,
      ...problem,
    })),
  };
  if (await printData(data, options.output)) return;
  print(`${path} ${HEADLINES[verdict]}.`);
  for (const line of problems.length > 0 ? problems : [{ message }]) print(`  ${line.message}`);
}

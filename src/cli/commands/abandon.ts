import { Annotation, SAVEPOINTS } from '../../api/names.ts';
import { isFinal } from '../../rules/savepoint-state.ts';
import { type ClusterOptions, connect, getSavepoint, qualifiedName } from '../cluster.ts';
import { follow } from '../follow.ts';
import { print } from '../terminal.ts';

export async function run(name: string, options: ClusterOptions & { timeout: number }): Promise<void> {
  const cluster = connect(options);
  let savepoint = await getSavepoint(cluster, name);

  if (!isFinal(savepoint)) {
    const metadata = { uid: savepoint.metadata.uid, annotations: { [Annotation.abandon]: 'true' } };
    await cluster.client.patch(SAVEPOINTS, savepoint.metadata, { metadata });
    const { last, timedOut } = await follow(cluster.client, SAVEPOINTS, savepoint, {
      timeoutMs: options.timeout,
      until: (current) => !current || isFinal(current),
    });
    if (timedOut) throw new Error('The request is stored, but the operator has not acted on it. Is it running?');
    if (!last) throw new Error(`Savepoint ${savepoint.metadata.name} was deleted meanwhile.`);
    savepoint = last;
  }

  const { state } = savepoint.status!;
  if (state !== 'ABANDONED')
    throw new Error(`Savepoint ${savepoint.metadata.name} is already ${state}, which is final.`);
  print(`${qualifiedName(SAVEPOINTS, savepoint)} abandoned`);
}

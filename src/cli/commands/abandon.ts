import { Annotation, SAVEPOINTS } from '../../api/names.ts';
import { isFinal } from '../../rules/savepoint-state.ts';
import { type ClusterOptions, connect } from '../cluster.ts';
import { follow, NO_OPERATOR } from '../follow.ts';
import { annotate, getSavepoint, qualifiedName } from '../records.ts';
import { print } from '../terminal.ts';

export async function run(name: string, options: ClusterOptions & { timeout: number }): Promise<void> {
  const cluster = connect(options);
  let savepoint = await getSavepoint(cluster, name);

  if (!isFinal(savepoint)) {
    await annotate(cluster, savepoint, Annotation.abandon, 'true');
    const { last, timedOut } = await follow(cluster.client, SAVEPOINTS, savepoint, {
      timeoutMs: options.timeout,
      until: (current) => !current || isFinal(current),
    });
    if (timedOut) throw new Error(`The request is stored. ${NO_OPERATOR}`);
    if (!last) throw new Error(`Savepoint ${savepoint.metadata.name} was deleted meanwhile.`);
    savepoint = last;
  }

  const { state } = savepoint.status!;
  if (state !== 'ABANDONED')
    throw new Error(`Savepoint ${savepoint.metadata.name} is already ${state}, which is final.`);
  print(`${qualifiedName(savepoint)} abandoned`);
}

import { SAVEPOINTS } from '../../api/names.ts';
import { type ClusterOptions, connect } from '../cluster.ts';
import { getSavepoint, qualifiedName } from '../records.ts';
import { print } from '../terminal.ts';

export async function setPinned(names: string[], options: ClusterOptions, pinned: boolean): Promise<void> {
  const cluster = connect(options);
  for (const savepoint of await Promise.all(names.map((name) => getSavepoint(cluster, name)))) {
    const { uid, name } = savepoint.metadata;
    const patched = await cluster.client.patch(SAVEPOINTS, savepoint.metadata, { metadata: { uid }, spec: { pinned } });
    if (pinned && patched.metadata.deletionTimestamp) {
      throw new Error(`${name} is being deleted. The pin holds that up, but some of its data may be gone already.`);
    }
    print(`${qualifiedName(savepoint)} ${pinned ? 'pinned' : 'unpinned'}`);
  }
}

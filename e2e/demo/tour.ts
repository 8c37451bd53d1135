import type { KubeObject } from '../bed/kube-api.ts';
import { countInSavepoint, readRuns } from '../bed/flink-job.ts';
import type { Narrator } from './narrator.ts';

export interface Stage {
  narrator: Narrator;
  /** The job's data folder, and the file that it writes its count to. */
  dir: string;
  countFile: string;
}

function savepoint(name: string, spec: object = {}): KubeObject {
  return {
    apiVersion: 'flinksavepoints.io/v1beta1',
    kind: 'Savepoint',
    metadata: { name },
    spec: { jobReference: { name: 'orders' }, ...spec },
  };
}

export async function tour({ narrator, countFile }: Stage): Promise<void> {
  narrator.say('The Flink job "orders" is counting. A manifest asks for a savepoint of it:');
  await narrator.apply(savepoint('before-upgrade'));
  await narrator.kubectl('wait --for=condition=Ready savepoint/before-upgrade');
  await narrator.kubectl('get savepoints');
  const path = await narrator.kubectl('get savepoint before-upgrade -o jsonpath={.status.path}');
  const [run] = readRuns(countFile);
  narrator.say(`That savepoint holds the count ${countInSavepoint(run, path)}. The job has gone on to ${run?.last}.`);

  narrator.say('In a pipeline, one command takes a savepoint, waits, and prints the path:');
  await narrator.savepointctl('create orders --name before-deploy --format native');

  narrator.say('A typo is refused at once:');
  await narrator.apply(savepoint('typo', { formatType: 'NATIV' }), 1);

  narrator.say("A failure gives Flink's cause and the remedy, and is not retried when it cannot pass:");
  await narrator.savepointctl('create orders --name wrong-scheme --path nope://bucket', 1);
  await narrator.savepointctl('list');
}

import type { KubeObject } from '../bed/kube-api.ts';
import { countInSavepoint, readRuns, waitForRun } from '../bed/flink-job.ts';
import type { Narrator } from './narrator.ts';

export interface Stage {
  narrator: Narrator;
  /** The job's data folder, and the file that it writes its count to. */
  dir: string;
  countFile: string;
}

const API_VERSION = 'flinksavepoints.io/v1beta1';

function savepoint(name: string, spec: object = {}): KubeObject {
  return {
    apiVersion: API_VERSION,
    kind: 'Savepoint',
    metadata: { name },
    spec: { jobReference: { name: 'orders' }, ...spec },
  };
}

export async function tour({ narrator, dir, countFile }: Stage): Promise<void> {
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

  narrator.say('A store lets the operator check the files itself:');
  const spec = { url: `file://${dir}/savepoints`, namespaces: ['default'] };
  await narrator.apply({ apiVersion: API_VERSION, kind: 'SavepointStore', metadata: { name: 'local' }, spec });
  await narrator.kubectl('wait --for=condition=Verified savepoint/before-upgrade');
  await narrator.savepointctl(`inspect ${path}`);

  narrator.say('A restore checks first, stops the job with a safety savepoint, and waits for proof from Flink:');
  await narrator.savepointctl('restore orders --savepoint before-upgrade --yes');
  const { first } = await waitForRun(countFile, 1);
  narrator.say(`The count had reached ${readRuns(countFile)[0]?.last}. It went back, and goes on from ${first}.`);

  narrator.say('The job cannot be deleted by accident while it has savepoints:');
  await narrator.kubectl('delete flinkdeployment orders', 1);

  narrator.say('Deleting a record deletes its data. Detaching one lets it outlive the job:');
  await narrator.savepointctl('delete before-deploy wrong-scheme --yes');
  await narrator.savepointctl('detach before-upgrade --name orders-v1');

  narrator.say("FKO's own savepoints are adopted, here the one of a suspension:");
  await narrator.savepointctl('suspend orders');
  await narrator.savepointctl('resume orders');
  await narrator.savepointctl('list');
}

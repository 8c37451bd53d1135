// The commands that a restore's messages tell the user to run.
import type { SavepointRestore } from '../../api/savepoint-restore.ts';

export function commandFor(verb: string, { metadata, spec }: SavepointRestore): string {
  const { kind, name } = spec.jobReference;
  return `savepointctl ${verb} ${kind.toLowerCase()}/${name} -n ${metadata.namespace}`;
}

/** For a job that the safety savepoint has stopped, and that nothing is going to start. */
export function howToStart(restore: SavepointRestore): string {
  const { safetySavepointName: name } = restore.status!;
  return `To start the job from its safety savepoint ${name}, run "${commandFor('restore', restore)} --savepoint ${name}".`;
}

import type { ResourceType } from '../../api/meta.ts';
import type { PolicyJob, SavepointPolicy } from '../../api/savepoint-policy.ts';
import type { SavepointRestore } from '../../api/savepoint-restore.ts';
import type { Savepoint } from '../../api/savepoint.ts';
import type { Job } from '../../fko/job.ts';
import type { NewObject } from '../../kube/client.ts';

/** One job, as one policy sees it. */
export interface Subject {
  policy: SavepointPolicy;
  job: Job;
  cluster?: Job;
  savepoints: Savepoint[];
  restores: SavepointRestore[];
  /** Its entry in the policy's status so far. */
  before?: PolicyJob;
}

/** What one part of a policy wants for one job. */
export interface Part {
  entry: Partial<PolicyJob>;
  /** Its name follows from stored facts, so a second try after a crash finds it there. `entry` holds once it exists. */
  create?: { type: ResourceType; object: NewObject };
  /** When this would come out differently with no change to any object. */
  wakeAt?: number;
}

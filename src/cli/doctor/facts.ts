// All that the doctor reads. Whatever it may not or cannot read is an Unread, never an empty list.
import type { KubeObject } from '../../api/meta.ts';
import type { SavepointPolicy } from '../../api/savepoint-policy.ts';
import type { SavepointRestore } from '../../api/savepoint-restore.ts';
import type { SavepointStore } from '../../api/savepoint-store.ts';
import type { Savepoint } from '../../api/savepoint.ts';
import type { Defaults } from '../../fko/defaults.ts';
import type { BlueGreenDeployment, FkoObject } from '../../fko/resources.ts';
import type { Deployment, PolicyBinding, WebhookRegistration } from '../install.ts';
import type { Read } from './findings.ts';

export interface FkoInstall {
  deployment: Deployment;
  defaults: Read<Defaults>;
}

export interface Facts {
  /** Unset for all. */
  namespace?: string;
  /** The plurals that the API server has in our group, and in FKO's. */
  ourResources: Read<string[]>;
  fkoResources: Read<string[]>;
  operators: Read<Deployment[]>;
  /** The holder of the lease, if it is renewing it. */
  leader: Read<string | undefined>;
  guards: Read<{ policies: KubeObject[]; bindings: PolicyBinding[] }>;
  webhooks: Read<WebhookRegistration[]>;
  fkos: Read<FkoInstall[]>;
  stores: Read<SavepointStore[]>;
  /** With their session clusters. */
  jobs: Read<FkoObject[]>;
  blueGreens: Read<BlueGreenDeployment[]>;
  savepoints: Read<Savepoint[]>;
  policies: Read<SavepointPolicy[]>;
  restores: Read<SavepointRestore[]>;
}

export function envOf({ spec }: Deployment, name: string): string | undefined {
  return spec.template.spec?.containers?.[0]?.env?.findLast((each) => each.name === name)?.value;
}

/** The image's tag where that is a version, since it can be set apart from the chart's. */
export function versionOf({ metadata, spec }: Deployment): string | undefined {
  const image = spec.template.spec?.containers?.[0]?.image ?? '';
  return /:v?(\d+\.\d+(?:\.\d+)?)(@.*)?$/.exec(image)?.[1] ?? metadata.labels?.['app.kubernetes.io/version'];
}

/** Undefined for an empty list, which means all. */
export function namespacesIn(list: string | undefined): string[] | undefined {
  const names = list?.split(/[,;\s]+/).filter(Boolean);
  return names?.length ? names : undefined;
}

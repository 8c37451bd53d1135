// What the doctor can find. Scripts depend on these ids.
import type { KubeObject } from '../../api/meta.ts';
import type { Risk } from '../../rules/risks.ts';

export type Severity = 'error' | 'warning' | 'unchecked';

export const SEVERITIES = {
  CrdMissing: 'error',
  NoLeader: 'error',
  GuardMissing: 'error',
  WebhookMissing: 'error',
  WebhookCaInvalid: 'error',
  NamespaceNotServed: 'error',

  FkoMissing: 'error',
  FkoNotRunning: 'error',
  FkoUnsupported: 'error',
  FkoNotWatching: 'warning',

  StoreNotReady: 'error',
  NoStore: 'warning',

  Stateless: 'error',
  NoSavepointDirectory: 'error',
  PodLocalDirectory: 'error',
  LastStateWithoutCheckpoints: 'error',
  FormatRestartsJob: 'error',
  ScheduleFormatUnsupported: 'error',
  RestorePathInConfiguration: 'error',
  StartFromIgnored: 'error',
  PolicyInvalid: 'error',
  StaleSavepoint: 'error',
  DamagedSavepoint: 'error',
  NodeLocalDirectory: 'warning',
  NoCoveringStore: 'warning',
  CheckpointsNotCovered: 'warning',
  RolledBack: 'warning',
  JobNotGuarded: 'warning',
  NoSavepoint: 'warning',
  OldSavepoint: 'warning',
  LastSavepointFailed: 'warning',
  NoPolicy: 'warning',
  NoSchedule: 'warning',
  FkoCleanUp: 'warning',
  SnapshotDisposes: 'warning',
  ClaimMode: 'warning',
  AllowNonRestoredState: 'warning',
  LastStateWithoutHa: 'warning',
  DrainOnUpgrade: 'warning',
  OnDeleteDeletes: 'warning',
  NoSavepointOnDeletion: 'warning',
  NonceInGit: 'warning',
  IneffectiveSetting: 'warning',

  CrdsUnchecked: 'unchecked',
  OperatorUnchecked: 'unchecked',
  LeaderUnchecked: 'unchecked',
  GuardsUnchecked: 'unchecked',
  WebhookUnchecked: 'unchecked',
  FkoUnchecked: 'unchecked',
  StoresUnchecked: 'unchecked',
  JobsUnchecked: 'unchecked',
  SavepointsUnchecked: 'unchecked',
  PoliciesUnchecked: 'unchecked',
  SettingUnchecked: 'unchecked',
} as const satisfies Record<string, Severity>;

export type FindingId = keyof typeof SEVERITIES;

export interface Subject {
  kind: string;
  namespace?: string;
  name: string;
}

export interface Finding {
  id: FindingId;
  severity: Severity;
  /** Unset for the cluster as a whole. */
  subject?: Subject;
  message: string;
  remedy: string;
}

export function finding(id: FindingId, message: string, remedy: string): Finding {
  return { id, severity: SEVERITIES[id], message, remedy };
}

export function fromRisk({ reason, cause, remedy }: Risk): Finding {
  return finding(reason, cause, remedy);
}

export function about(
  { kind, metadata: { namespace, name } }: Pick<KubeObject, 'kind'> & { metadata: Omit<Subject, 'kind'> },
  findings: Finding[],
): Finding[] {
  return findings.map(({ id, severity, message, remedy }) => ({
    id,
    severity,
    subject: { kind, namespace, name },
    message,
    remedy,
  }));
}

/** Stands in for what could not be read. */
export class Unread {
  readonly why: string;
  readonly remedy: string;

  constructor(why: string, remedy: string) {
    this.why = why;
    this.remedy = remedy;
  }

  finding(id: FindingId, what: string): Finding {
    return finding(id, `Could not check ${what}: ${this.why}.`, this.remedy);
  }
}

export type Read<T> = T | Unread;

export function known<T>(read: Read<T>): T | undefined {
  return read instanceof Unread ? undefined : read;
}

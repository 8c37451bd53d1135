// The operator's own parts, and its stores.
import { X509Certificate } from 'node:crypto';
import { conditionOf } from '../../api/conditions.ts';
import {
  Annotation,
  DETACHED_SAVEPOINTS,
  OPERATOR_NAME,
  POLICIES,
  RESTORES,
  SAVEPOINTS,
  STORES,
} from '../../api/names.ts';
import { ANY_NAMESPACE, listsNamespace } from '../../rules/coverage.ts';
import type { Deployment, NamespaceSelector } from '../install.ts';
import { envOf, type Facts, namespacesIn } from './facts.ts';
import { about, type Finding, finding, known, Unread } from './findings.ts';

const REINSTALL = 'Install or upgrade the chart, or apply deploy/install.yaml.';

/** Each admission policy, with what goes wrong without it. */
const GUARDS = {
  [`${OPERATOR_NAME}-job-guard`]: 'deleting a job that has savepoints cancels it',
  [`${OPERATOR_NAME}-savepoints`]:
    "pinned savepoints can be deleted, and anyone who may write a restore can restore another's job",
  [`${OPERATOR_NAME}-policies`]: "anyone who may write a policy can delete the savepoints of another's job",
  [`${OPERATOR_NAME}-blue-green`]: 'a FlinkBlueGreenDeployment with start-from is admitted, and starts empty',
};

/** `namespaces` are those whose jobs are checked. */
export function checkInstall(facts: Facts, namespaces: string[], now: number): Finding[] {
  const served = servedNamespaces(facts);
  const isServed = (namespace: string): boolean => served?.includes(namespace) ?? true;
  const unserved = namespaces.filter((namespace) => !isServed(namespace));
  return [
    ...checkCrds(facts),
    ...checkOperator(facts),
    ...checkGuards(facts, namespaces.filter(isServed)),
    ...checkWebhook(facts, namespaces.filter(isServed), now),
    ...checkStores(facts),
    ...unserved.flatMap((name) =>
      about({ kind: 'Namespace', metadata: { name } }, [
        finding(
          'NamespaceNotServed',
          'The operator does not serve it, so nothing saves or guards its jobs.',
          "Add it to the chart's value namespaces.",
        ),
      ]),
    ),
  ];
}

/** Undefined for all, and where the operator's Deployment is not known. */
export function servedNamespaces({ operators }: Facts): string[] | undefined {
  return namespacesIn(flagOf(known(operators)?.[0], 'namespaces'));
}

/** As the operator reads it: the last argument wins, and any argument over the environment. */
export function flagOf(operator: Deployment | undefined, name: string): string | undefined {
  if (!operator) return undefined;
  const values = argumentsOf(operator).map((argument, index, all) => {
    if (argument === `--${name}`) return all[index + 1];
    return argument.startsWith(`--${name}=`) ? argument.slice(name.length + 3) : undefined;
  });
  return (
    values.findLast((value) => value !== undefined) ??
    envOf(operator, `SAVEPOINT_OPERATOR_${name.toUpperCase().replaceAll('-', '_')}`)
  );
}

function argumentsOf({ spec }: Deployment): string[] {
  return spec.template.spec?.containers?.[0]?.args ?? [];
}

function checkCrds({ ourResources }: Facts): Finding[] {
  if (ourResources instanceof Unread) return [ourResources.finding('CrdsUnchecked', 'the CRDs')];
  const missing = [SAVEPOINTS, DETACHED_SAVEPOINTS, STORES, RESTORES, POLICIES].filter(
    ({ plural }) => !ourResources.includes(plural),
  );
  if (missing.length === 0) return [];
  return [
    finding('CrdMissing', `This cluster has no CRD for ${missing.map(({ kind }) => kind).join(', ')}.`, REINSTALL),
  ];
}

function checkOperator({ operators, leader }: Facts): Finding[] {
  const operator = known(operators)?.[0];
  const findings: Finding[] = [];
  const settings = 'which namespaces the operator serves, and its default for on-delete';
  if (operators instanceof Unread) findings.push(operators.finding('OperatorUnchecked', settings));
  else if (!operator && leader) {
    findings.push(
      new Unread('it has no Deployment in this cluster', 'Look at its flags.').finding('OperatorUnchecked', settings),
    );
  }

  const needsNoLease =
    operator &&
    (argumentsOf(operator).includes('--no-leader-elect') ||
      /^(false|0)$/i.test(flagOf(operator, 'leader-elect') ?? ''));
  if (!needsNoLease && leader instanceof Unread)
    return [...findings, leader.finding('LeaderUnchecked', 'that the operator is at work')];
  if (needsNoLease ? operator.status?.availableReplicas : leader) return findings;
  const remedy = operator
    ? `See "kubectl -n ${operator.metadata.namespace} describe pods -l app.kubernetes.io/name=${OPERATOR_NAME}", and their logs.`
    : REINSTALL;
  return [
    ...findings,
    finding(
      'NoLeader',
      'No replica of the operator is at work, so no savepoint is taken, adopted or restored.',
      remedy,
    ),
  ];
}

function checkGuards({ guards }: Facts, namespaces: string[]): Finding[] {
  if (guards instanceof Unread) return [guards.finding('GuardsUnchecked', 'the admission policies')];
  const flawOf = (name: string): string | undefined => {
    if (!guards.policies.some(({ metadata }) => metadata.name === name)) return 'is missing';
    const bindings = guards.bindings.filter(
      ({ spec }) => spec.policyName === name && spec.validationActions?.includes('Deny'),
    );
    if (bindings.length === 0) return 'has no binding that denies';
    const left = leftOut(
      namespaces,
      bindings.map(({ spec }) => spec.matchResources?.namespaceSelector),
    );
    return left && `is not bound in ${left}`;
  };
  return Object.entries(GUARDS).flatMap(([name, effect]) => {
    const flaw = flawOf(name);
    return flaw ? [finding('GuardMissing', `ValidatingAdmissionPolicy ${name} ${flaw}, so ${effect}.`, REINSTALL)] : [];
  });
}

function checkWebhook({ webhooks }: Facts, namespaces: string[], now: number): Finding[] {
  if (webhooks instanceof Unread) return [webhooks.finding('WebhookUnchecked', 'the webhook')];
  const hooks = webhooks.flatMap((registration) => registration.webhooks ?? []);
  const missing = (flaw: string): Finding[] => [
    finding('WebhookMissing', `The webhook ${flaw}, so a job with ${Annotation.startFrom} starts empty.`, REINSTALL),
  ];
  if (hooks.length === 0) return missing('is not registered');
  const left = leftOut(
    namespaces,
    hooks.map(({ namespaceSelector }) => namespaceSelector),
  );
  const findings = left ? missing(`does not see ${left}`) : [];
  if (hooks.every(({ clientConfig }) => hasValidCertificate(clientConfig.caBundle, now))) return findings;
  const message = `The webhook's caBundle has no certificate that is valid now, so jobs with ${Annotation.startFrom} are refused.`;
  return [
    ...findings,
    finding(
      'WebhookCaInvalid',
      message,
      'The operator writes it, or cert-manager if the chart uses that. See their logs, and keep a sync from resetting it.',
    ),
  ];
}

function hasValidCertificate(caBundle: string | undefined, now: number): boolean {
  const blocks = Buffer.from(caBundle ?? '', 'base64')
    .toString()
    .split(/(?=-----BEGIN CERTIFICATE-----)/);
  return blocks.some((block) => {
    try {
      return now < new X509Certificate(block).validToDate.getTime();
    } catch {
      return false;
    }
  });
}

/** The namespaces that no selector admits, as a phrase. The chart selects by name alone. */
function leftOut(namespaces: string[], selectors: (NamespaceSelector | undefined)[]): string | undefined {
  const admits = (selector: NamespaceSelector | undefined, namespace: string): boolean =>
    (selector?.matchExpressions ?? []).every(
      ({ key, operator, values }) =>
        key !== 'kubernetes.io/metadata.name' || !values || values.includes(namespace) === (operator === 'In'),
    );
  const left = namespaces.filter((namespace) => !selectors.some((selector) => admits(selector, namespace)));
  return left.length > 0 ? `namespace ${left.join(', ')}` : undefined;
}

function checkStores({ stores, namespace = ANY_NAMESPACE }: Facts): Finding[] {
  if (stores instanceof Unread)
    return [stores.finding('StoresUnchecked', 'the stores, and whether they cover the jobs')];
  if (stores.length === 0) {
    const message =
      'There is no SavepointStore, so no savepoint is verified, and none can be deleted once its Flink cluster is gone.';
    return [finding('NoStore', message, 'Have an admin create one over the savepoint directories.')];
  }
  return stores
    .filter(({ spec }) => listsNamespace(spec.namespaces, namespace))
    .flatMap((store) => {
      const ready = conditionOf(store, 'Ready');
      if (ready?.status === 'True') return [];
      const message = `It is not Ready. ${ready?.message ?? 'The operator has not looked at it yet.'}`;
      return about(store, [
        finding('StoreNotReady', message, `See "kubectl describe savepointstore ${store.metadata.name}".`),
      ]);
    });
}

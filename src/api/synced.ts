import type { ObjectMeta } from './meta.ts';

const LABELS = [
  'argocd.argoproj.io/instance',
  'app.kubernetes.io/instance',
  'kustomize.toolkit.fluxcd.io/name',
  'helm.toolkit.fluxcd.io/name',
  'velero.io/restore-name',
];
const ANNOTATIONS = ['argocd.argoproj.io/tracking-id', 'meta.helm.sh/release-name'];

/** Whether Argo CD, Flux, Helm or Velero has marked the object as theirs. */
export function isSynced({ labels = {}, annotations = {} }: ObjectMeta): boolean {
  return LABELS.some((key) => key in labels) || ANNOTATIONS.some((key) => key in annotations);
}

import { describePoint, isCopy } from '../../rules/start-point.ts';
import type { Facts } from './facts.ts';
import { type Finding, passed, warning } from './state-checks.ts';

export function checkSource({ candidate }: Pick<Facts, 'candidate'>): Finding {
  if (!candidate) return warning('The job starts with empty state.');
  const { remarks = [], doubts = [], path, record } = candidate;
  const what = record ? `${describePoint(candidate)} is COMPLETED, at ${path}` : `${path} has no record`;
  const sentences = [`${what}${isCopy(candidate) ? ', which is a copy' : ''}.`, ...remarks, ...doubts];
  return (isCopy(candidate) || sentences.length > 1 ? warning : passed)(sentences.join(' '));
}

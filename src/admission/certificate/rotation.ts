// A certificate is trusted before any replica serves it, and stays trusted after the last one has stopped.
import { createPrivateKey, X509Certificate } from 'node:crypto';
import { isIP } from 'node:net';
import { MINUTE, timestamp } from '../../util/time.ts';
import type { KeyPair } from './source.ts';

/** The Secret's data, decoded. */
export interface Keyring {
  'tls.crt'?: string;
  'tls.key'?: string;
  'next.crt'?: string;
  'next.key'?: string;
  /** When the next certificate was first seen in the caBundle. */
  'next.trusted-since'?: string;
  'previous.crt'?: string;
}

/** For every API server to learn of a new caBundle. */
const SETTLE_MS = MINUTE;

/** Either what to store, or how to make that from a new certificate. Undefined if all is as it should be. */
export type Step = Keyring | ((fresh: KeyPair) => Keyring) | undefined;

export function nextStep(ring: Keyring, host: string, caBundle: string, now: number): Step {
  const current = usable(ring['tls.crt'], ring['tls.key'], host, now);
  if (!current) return ({ cert, key }) => ({ 'tls.crt': cert, 'tls.key': key });

  const [from, to] = [current.validFromDate.getTime(), current.validToDate.getTime()];
  if (now < to - (to - from) / 3) return undefined;
  const { 'next.trusted-since': since = '', ...untimed } = ring;
  if (!usable(ring['next.crt'], ring['next.key'], host, now)) {
    return ({ cert, key }) => ({ ...untimed, 'next.crt': cert, 'next.key': key });
  }

  if (!caBundle.includes(ring['next.crt']!)) return since ? untimed : undefined;
  if (Number.isNaN(Date.parse(since))) return { ...ring, 'next.trusted-since': timestamp(now) };
  if (now < Date.parse(since) + SETTLE_MS) return undefined;
  return { 'tls.crt': ring['next.crt'], 'tls.key': ring['next.key'], 'previous.crt': ring['tls.crt'] };
}

export function bundleOf(ring: Keyring): string {
  return [ring['previous.crt'], ring['tls.crt'], ring['next.crt']].join('');
}

function usable(cert = '', key = '', host: string, now: number): X509Certificate | undefined {
  try {
    const parsed = new X509Certificate(cert);
    const namesHost = isIP(host) ? parsed.checkIP(host) : parsed.checkHost(host);
    const isValid = now < parsed.validToDate.getTime() && parsed.checkPrivateKey(createPrivateKey(key));
    return namesHost && isValid ? parsed : undefined;
  } catch {
    return undefined;
  }
}

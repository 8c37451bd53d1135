import { readFile } from 'node:fs/promises';
import { pause, SECOND } from '../../util/time.ts';
import type { CertificateSource } from './source.ts';

/** Files that someone else renews. They are polled, since a file watch misses the kubelet's swap of symbolic links. */
export function mountedCertificate(certFile: string, keyFile: string): CertificateSource {
  return {
    load: async () => ({ cert: await readFile(certFile, 'utf8'), key: await readFile(keyFile, 'utf8') }),
    changed: () => pause(2 * SECOND),
  };
}

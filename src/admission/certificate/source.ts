/** PEM text, under the names that Node's TLS options use. */
export interface KeyPair {
  cert: string;
  key: string;
}

export interface CertificateSource {
  /** What to serve now. It throws if it cannot tell, and the last one stays in use. */
  load(): Promise<KeyPair>;
  /** Returns when it is worth loading again. */
  changed(): Promise<void>;
}

// Kubernetes and Flink both send 64-bit integers. Those that a number would round are bigints here.

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- tests read whatever a server sent
export type Json = any;

const { rawJSON } = JSON as unknown as { rawJSON(text: string): unknown };

export function parseJson(text: string): Json {
  if (!/\d{16}/.test(text)) return JSON.parse(text);
  return JSON.parse(text, (_key, value: unknown, context?: { source?: string }) => {
    const source = context?.source ?? '';
    return /^-?\d+$/.test(source) && !Number.isSafeInteger(value) ? BigInt(source) : value;
  });
}

export function stringifyJson(value: unknown): string {
  return JSON.stringify(value, (_key, item: unknown) => (typeof item === 'bigint' ? rawJSON(String(item)) : item));
}

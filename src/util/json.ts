/** For JSON in a field that anyone may have edited: whatever is not an object counts as absent. */
export function parseJsonObject<T extends object>(text: string | undefined): Partial<T> | undefined {
  try {
    const value: unknown = JSON.parse(text ?? 'null');
    return typeof value === 'object' && value !== null ? value : undefined;
  } catch {
    return undefined;
  }
}

/** An integer that a number would round. JSON.stringify writes its digits. */
export interface ExactInteger {
  readonly rawJSON: string;
}

const raw = JSON as unknown as { rawJSON(text: string): ExactInteger; isRawJSON(value: unknown): boolean };

export function isExactInteger(value: unknown): value is ExactInteger {
  return raw.isRawJSON(value);
}

export function exactInteger(digits: string): number | ExactInteger {
  return Number.isSafeInteger(Number(digits)) ? Number(digits) : raw.rawJSON(digits);
}

export function parseExactJson(text: string): unknown {
  if (!/\d{16}/.test(text)) return JSON.parse(text);
  return JSON.parse(text, (_, value: unknown, context?: { source?: string }) =>
    typeof value === 'number' && /^-?\d+$/.test(context!.source!) ? exactInteger(context!.source!) : value,
  );
}

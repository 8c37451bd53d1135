/** For JSON in a field that anyone may have edited: whatever is not an object counts as absent. */
export function parseJsonObject<T extends object>(text: string | undefined): Partial<T> | undefined {
  try {
    const value: unknown = JSON.parse(text ?? 'null');
    return typeof value === 'object' && value !== null ? value : undefined;
  } catch {
    return undefined;
  }
}

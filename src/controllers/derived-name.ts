/** Within what an attempt's directory takes of a name. */
const MAX_LENGTH = 200;

/** A valid name for something that is made from another object, however long that one's name is. */
export function derivedName(base: string, suffix: string): string {
  return `${base.slice(0, MAX_LENGTH - suffix.length - 1).replace(/[-.]+$/, '')}-${suffix}`;
}

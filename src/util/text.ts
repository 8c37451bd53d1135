const CONTROL_CHARACTERS = /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu;
const PASSWORD_IN_URL = /(:\/\/[^\s/:@]{1,256}):[^\s@/]{1,256}@/g;
const SECRET_SETTING =
  /((?:password|secret|token|signature|credential|sig|access[._-]?key)[\w.-]{0,20}["']?\s?=\s?["']?)[^\s&,;"']+/gi;

/** Shows control characters as escapes, so that foreign text cannot drive a terminal. */
export function printable(text: string): string {
  return text.replace(CONTROL_CHARACTERS, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

export function truncate(text: string, maxLength: number): string {
  return text.length <= maxLength ? text : `${text.slice(0, maxLength - 1).toWellFormed()}…`;
}

/** Makes another program's message fit for a status or a log: one short line with no credentials. */
export function quoteForeign(text: string, maxLength = 400): string {
  const line = text
    .slice(0, maxLength * 4)
    .replace(/\s+/g, ' ')
    .trim();
  const redacted = line.replace(PASSWORD_IN_URL, '$1:***@').replace(SECRET_SETTING, '$1***');
  return truncate(printable(redacted), maxLength);
}

export function plural(count: number, noun: string, nouns = `${noun}s`): string {
  return `${count} ${count === 1 ? noun : nouns}`;
}

/** In binary units, such as `512 B` or `1.5 GiB`. */
export function formatBytes(bytes: number): string {
  const units = ['B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB'];
  const power = Math.min(units.length - 1, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return `${(bytes / 1024 ** power).toFixed(power === 0 ? 0 : 1)} ${units[power]}`;
}

/** Joins the sentences of a message, and leaves out those that do not apply. */
export function sentences(parts: (string | false | undefined)[]): string {
  return parts.filter(Boolean).join(' ');
}

// Bodies in and out, as JSON or YAML.
import { Lexer, parse, Parser, stringify } from 'yaml';
import { messageOf } from '../util/errors.ts';
import { exactInteger, isExactInteger, parseExactJson } from '../util/json.ts';
import { decodeText } from '../util/text-file.ts';
import { quoteForeign } from '../util/text.ts';
import { HttpError } from './errors.ts';

export const MAX_BODY_BYTES = 256 * 1024;
export const MAX_DEPTH = 64;
const MAX_VALUES = 100_000;
const MAX_YAML_TOKENS = 20_000;
const MAX_YAML_ALIASES = 100;
const YAML_TYPE = /^(application\/(x-)?yaml|text\/(x-)?yaml)\b/i;
const JSON_TYPE = /^application\/json\b/i;

export function parseBody(bytes: Buffer, contentType = 'application/json'): unknown {
  if (bytes.length === 0) return undefined;
  const isYaml = YAML_TYPE.test(contentType);
  if (!isYaml && !JSON_TYPE.test(contentType)) {
    throw new HttpError(415, 'Send the body with the Content-Type application/json or application/yaml.');
  }
  try {
    const text = decodeText(bytes);
    // A duplicate key is looked for among all the others, which takes minutes for a body of keys.
    const options = {
      intAsBigInt: true,
      uniqueKeys: false,
      merge: true,
      resolveKnownTags: false,
      prettyErrors: false,
      logLevel: 'error',
    } as const;
    if (isYaml) assertQuickToParse(text);
    return bounded(isYaml ? parse(text, options) : parseExactJson(text), 0, { left: MAX_VALUES });
  } catch (error) {
    const cause = error instanceof RangeError ? TOO_DEEP : quoteForeign(messageOf(error), 200);
    throw new HttpError(400, `The body is not valid ${isYaml ? 'YAML' : 'JSON'}: ${cause}.`);
  }
}

const TOO_DEEP = `it is nested more than ${MAX_DEPTH} levels deep`;

/** Within the limit on bytes, YAML can still hold up the whole operator for many seconds. */
function assertQuickToParse(text: string): void {
  const parser = new Parser();
  let [tokens, aliases] = [0, 0];
  for (const token of new Lexer().lex(text)) {
    Array.from(parser.next(token));
    // The document and a scalar are on the stack too.
    if (parser.stack.length > MAX_DEPTH + 2) throw new Error(TOO_DEEP);
    if (++tokens > MAX_YAML_TOKENS) throw new Error(`it has more than ${MAX_YAML_TOKENS} tokens; send it as JSON`);
    if (token.startsWith('*') && ++aliases > MAX_YAML_ALIASES)
      throw new Error(`it has more than ${MAX_YAML_ALIASES} aliases`);
  }
}

/** A copy in JSON's own types. It also ends aliases that multiply or go round. */
function bounded(value: unknown, depth: number, budget: { left: number }): unknown {
  if (depth > MAX_DEPTH) throw new Error(TOO_DEEP);
  if (budget.left-- === 0) throw new Error(`it has more than ${MAX_VALUES} values`);
  if (typeof value === 'number' && !Number.isFinite(value)) throw new Error('a number in it is not finite');
  if (typeof value === 'bigint') {
    // Writing a huge one out in digits takes seconds.
    if (BigInt.asIntN(128, value) !== value) throw new Error('a number in it is too large');
    return exactInteger(String(value));
  }
  if (typeof value !== 'object' || value === null || isExactInteger(value)) return value;
  if (Array.isArray(value)) return value.map((item) => bounded(item, depth + 1, budget));
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, bounded(item, depth + 1, budget)]));
}

/** JSON, unless YAML is asked for ahead of it. */
export function formatBody(body: unknown, accept = ''): { type: string; text: string } {
  const first = accept
    .split(',')
    .map((type) => type.trim())
    .find((type) => YAML_TYPE.test(type) || JSON_TYPE.test(type));
  if (!first || JSON_TYPE.test(first)) return { type: 'application/json', text: JSON.stringify(body) };
  const text = stringify(body, (_, value: unknown) => (isExactInteger(value) ? BigInt(value.rawJSON) : value), {
    aliasDuplicateObjects: false,
    // Java's parsers read YAML 1.1, where more words need quotes.
    compat: 'yaml-1.1',
  });
  return { type: 'application/yaml', text };
}

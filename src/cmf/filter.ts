// CMF's `filter`: terms that are separated by commas, all of which must hold.
import { SOURCES } from '../api/names.ts';
import { quoteForeign } from '../util/text.ts';
import { HttpError } from './errors.ts';
import type { SavepointOut } from './schemas.ts';

type Test = (savepoint: SavepointOut) => boolean;

const KEY = String.raw`name|source|state|labels\.[\w./-]+`;
const COMPARISON = new RegExp(String.raw`^(${KEY}) *(!=|==?) *([^=!(), ]*)$`);
const MEMBERSHIP = new RegExp(String.raw`^(${KEY}) +(in|notin) *\(([^()]*)\)$`);
const EXISTENCE = /^(!?) *(labels\.[\w./-]+)$/;

export function parseFilter(filter: string): Test {
  const tests = termsOf(filter).map(parseTerm);
  return (savepoint) => tests.every((test) => test(savepoint));
}

function termsOf(filter: string): string[] {
  const terms = [''];
  let isInBrackets = false;
  for (const character of filter) {
    if ('()'.includes(character)) isInBrackets = character === '(';
    if (character === ',' && !isInBrackets) terms.push('');
    else terms[terms.length - 1] += character;
  }
  return terms.map((term) => term.trim()).filter(Boolean);
}

function parseTerm(term: string): Test {
  const [, absent, label] = EXISTENCE.exec(term) ?? [];
  if (label) return (savepoint) => (valueOf(savepoint, label) === undefined) === (absent === '!');

  const [, key, operator, list] = COMPARISON.exec(term) ?? MEMBERSHIP.exec(term) ?? [];
  if (!key) {
    const forms = 'name=a*, state=COMPLETED, source in (MANUAL, UPGRADE), labels.k!=v or !labels.k';
    throw new HttpError(400, `The filter "${quoteForeign(term, 100)}" is not understood. Use terms such as ${forms}.`);
  }
  const values = list!.split(',').map((value) => value.trim());
  if (key === 'source') values.forEach(assertSource);
  const isWanted = !['!=', 'notin'].includes(operator!);
  return (savepoint) => {
    const actual = valueOf(savepoint, key);
    const matches =
      actual !== undefined && values.some((value) => (key === 'name' ? matchesGlob(value, actual) : value === actual));
    return matches === isWanted;
  };
}

function assertSource(source: string): void {
  if (SOURCES.some((each) => each === source)) return;
  throw new HttpError(400, `"${quoteForeign(source, 50)}" is not a source. Use one of ${SOURCES.join(', ')}.`);
}

function valueOf({ metadata: { name, labels = {} }, status }: SavepointOut, key: string): string | undefined {
  if (key === 'name') return name;
  if (key === 'source' || key === 'state') return status?.[key];
  const label = key.slice('labels.'.length);
  return Object.hasOwn(labels, label) ? labels[label] : undefined;
}

/** Piece by piece, since a regular expression of many stars can take for ever. */
function matchesGlob(glob: string, text: string): boolean {
  const [first, ...rest] = glob.split('*');
  const last = rest.pop();
  if (last === undefined) return text === first;
  let at = text.startsWith(first!) ? first!.length : -1;
  for (const piece of rest) {
    const found = at < 0 ? -1 : text.indexOf(piece, at);
    at = found < 0 ? -1 : found + piece.length;
  }
  return at >= 0 && text.length - last.length >= at && text.endsWith(last);
}

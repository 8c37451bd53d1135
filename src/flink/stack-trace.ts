import { quoteForeign } from '../util/text.ts';

const WRAPPER = /^(?:<Exception on server side:|Caused by:|(?:[\w$]+\.)+[\w$]+:)\s*/;

/** A trace without its frames, which name classes that have nothing to do with the cause. */
export function messageLines(trace: string): string[] {
  return trace
    .split('\n')
    .map((line) => line.slice(0, 4096))
    .filter((line) => !/^\s+at /.test(line));
}

/** The innermost message of a Java stack trace, as one short line. */
export function rootCause(trace: string): string {
  const lines = messageLines(trace);
  const causes = lines.filter((line) => line.startsWith('Caused by:'));
  const headlines = [lines.find((line) => /Exception|Error/.test(line) && unwrap(line)) ?? lines[0] ?? '', ...causes];
  // An exception with no message says less than the one around it.
  const message = headlines.map(unwrap).findLast((text) => text.includes(' ')) ?? unwrap(headlines.at(-1)!);
  return quoteForeign(message).replace(/\.$/, '') || 'no cause given';
}

function unwrap(line: string): string {
  let text = line.trim();
  while (WRAPPER.test(text)) text = text.replace(WRAPPER, '');
  return text;
}

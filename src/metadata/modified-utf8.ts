// Java's DataOutput encodes each UTF-16 unit by itself, and NUL as two bytes, so Node's utf8 does not fit.
export const MAX_UTF_BYTES = 0xffff;

const NOT_ONE_BYTE = /[\0\u0080-\uffff]/;

export function encodeModifiedUtf8(text: string): Buffer {
  if (!NOT_ONE_BYTE.test(text)) return Buffer.from(text, 'latin1');
  const bytes: number[] = [];
  for (let index = 0; index < text.length; index++) {
    const unit = text.charCodeAt(index);
    if (unit > 0 && unit < 0x80) bytes.push(unit);
    else if (unit < 0x800) bytes.push(0xc0 | (unit >> 6), 0x80 | (unit & 0x3f));
    else bytes.push(0xe0 | (unit >> 12), 0x80 | ((unit >> 6) & 0x3f), 0x80 | (unit & 0x3f));
  }
  return Buffer.from(bytes);
}

/** Undefined for bytes that Java would not have written, so what is decoded always encodes to the same bytes. */
export function decodeModifiedUtf8(buffer: Buffer, start: number, end: number): string | undefined {
  const plain = buffer.toString('latin1', start, end);
  if (!NOT_ONE_BYTE.test(plain)) return plain;

  const units: number[] = [];
  let at = start;
  const continuation = (): number => (buffer[at++] ?? 0) & 0x3f;
  while (at < end) {
    const lead = buffer[at++]!;
    if (lead < 0x80) units.push(lead);
    else if (lead < 0xe0) units.push(((lead & 0x1f) << 6) | continuation());
    else units.push(((lead & 0x0f) << 12) | (continuation() << 6) | continuation());
  }
  const text = units.map((unit) => String.fromCharCode(unit)).join('');
  return encodeModifiedUtf8(text).equals(buffer.subarray(start, end)) ? text : undefined;
}

const C1 = 0x87c37b91114253d5n;
const C2 = 0x4cf5ad432745937fn;

const wrap = (value: bigint): bigint => BigInt.asUintN(64, value);
const rotate = (value: bigint, bits: bigint): bigint => wrap((value << bits) | (value >> (64n - bits)));

/** The id that Flink gives the operator with this uid: MurmurHash3, x64, 128 bits, seed 0. */
export function operatorIdOf(uid: string): string {
  const length = Buffer.byteLength(uid);
  // Zeros mix to nothing, so a padded last block stands for the algorithm's tail.
  const tailStart = length - (length % 16);
  const data = Buffer.alloc(tailStart + 16);
  data.write(uid);

  let [h1, h2] = [0n, 0n];
  for (let at = 0; at <= tailStart; at += 16) {
    h1 ^= wrap(rotate(wrap(data.readBigUInt64LE(at) * C1), 31n) * C2);
    if (at < tailStart) h1 = wrap((rotate(h1, 27n) + h2) * 5n + 0x52dce729n);
    h2 ^= wrap(rotate(wrap(data.readBigUInt64LE(at + 8) * C2), 33n) * C1);
    if (at < tailStart) h2 = wrap((rotate(h2, 31n) + h1) * 5n + 0x38495ab5n);
  }
  [h1, h2] = crossAdd(h1 ^ BigInt(length), h2 ^ BigInt(length));
  [h1, h2] = crossAdd(avalanche(h1), avalanche(h2));

  const id = Buffer.alloc(16);
  id.writeBigUInt64LE(h1);
  id.writeBigUInt64LE(h2, 8);
  return id.toString('hex');
}

/** Fills in the uids that files of Flink 1.x do not store, from those that the user knows. */
export function withUids<T extends { id: string; uid?: string }>(operators: T[], uids: string[]): T[] {
  const byId = new Map(uids.map((uid) => [operatorIdOf(uid), uid]));
  return operators.map((operator) => ({ ...operator, uid: operator.uid ?? byId.get(operator.id) }));
}

function crossAdd(a: bigint, b: bigint): [bigint, bigint] {
  return [wrap(a + b), wrap(a + b + b)];
}

function avalanche(value: bigint): bigint {
  const fold = (bits: bigint): bigint => bits ^ (bits >> 33n);
  return fold(wrap(fold(wrap(fold(value) * 0xff51afd7ed558ccdn)) * 0xc4ceb9fe1a85ec53n));
}

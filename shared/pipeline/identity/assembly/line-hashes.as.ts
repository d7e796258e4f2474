// AssemblyScript that hashes each line of a text, 16 bytes at a time, for ../line-hashes.ts. The hashes are stored, so
// what this code computes must never change.

/** Where free memory starts. The caller lays out the text and the hashes there. */
export const FREE: usize = (__heap_base + 15) & ~15;

const FIRST_KEY = i32x4(0x2545f491, 0x4f6cdd1d, 0x61c88647, 0x7f4a7c15);
const KEY_STEP = i32x4(0x1e3779b1, 0x05ebca77, 0x42b2ae3d, 0x27d4eb2f);
const PLACES = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);

/**
 * Writes 32 bits for each line that is not empty, and returns how many. A carriage return ends a line as a line feed
 * does, so the kind of line end makes no difference. The text needs 16 bytes of room after it.
 */
export function hashLines(text: usize, length: usize, hashes: usize): i32 {
  const end = text + length;
  store<u8>(end, 0x0a);
  let count = 0;
  for (let at = text; at < end; at++) {
    const start = at;
    let sum = i64x2.splat(0);
    let key = FIRST_KEY;
    let bytes = v128.load(at);
    let ends = lineEndsIn(bytes);
    while (ends == 0) {
      sum = i64x2.add(sum, mix(bytes, key));
      key = i32x4.add(key, KEY_STEP);
      bytes = v128.load((at += 16));
      ends = lineEndsIn(bytes);
    }
    const rest = ctz(ends);
    at += rest;
    if (at == start) continue;
    sum = i64x2.add(sum, mix(v128.and(bytes, i8x16.lt_u(PLACES, i8x16.splat(<i8>rest))), key));
    store<u32>(hashes + (count++ << 2), fold(sum, at - start));
  }
  return count;
}

/** Returns a mask with one bit for each of the 16 bytes that is a line feed or a carriage return. */
function lineEndsIn(bytes: v128): i32 {
  return i8x16.bitmask(v128.or(i8x16.eq(bytes, i8x16.splat(0x0a)), i8x16.eq(bytes, i8x16.splat(0x0d))));
}

/**
 * Mixes 16 bytes into two 64-bit values: it XORs them with the key, multiplies the 32-bit halves of each 8 bytes, and
 * adds the original bytes. The key differs for each position in the line, so reordered bytes give another hash.
 */
function mix(bytes: v128, key: v128): v128 {
  const keyed = v128.xor(bytes, key);
  const low = v128.shuffle<u32>(keyed, keyed, 0, 2, 0, 2);
  const high = v128.shuffle<u32>(keyed, keyed, 1, 3, 1, 3);
  return i64x2.add(i64x2.extmul_low_i32x4_u(low, high), bytes);
}

/** Reduces a line's 128-bit sum and its length to the 32-bit hash. */
function fold(sum: v128, length: usize): u32 {
  let hash = (<u64>i64x2.extract_lane(sum, 0) + <u64>length) * 0x9e3779b97f4a7c15;
  hash = (hash ^ (hash >> 32) ^ (<u64>i64x2.extract_lane(sum, 1))) * 0xd6e8feb86659fd93;
  return <u32>(((hash ^ (hash >> 32)) * 0xd6e8feb86659fd93) >> 32);
}

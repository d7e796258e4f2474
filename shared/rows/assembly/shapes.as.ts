// AssemblyScript: fast checks that a value looks like an address, a host or a user, for `storeField` in cells.as.ts.
// Each takes the value's address in memory and its length. They accept only the usual forms: whatever passes here must
// also pass the wider checks in ../addresses.ts, which judge every value that fails here.

/**
 * Converts the result of a SIMD comparison to a bit mask, with one bit for each of the first `length` bytes (at most
 * 16).
 */
function bitsOf(matches: v128, length: i32): i32 {
  return i8x16.bitmask(matches) & ((1 << min(length, 16)) - 1);
}

/** Returns a SIMD mask of the bytes whose values are from `low` to `high`, both included. */
function between(bytes: v128, low: u8, high: u8): v128 {
  return i8x16.le_u(i8x16.sub(bytes, i8x16.splat(low)), i8x16.splat(high - low));
}

/** Returns whether the text is four numbers of one to three digits, separated by points. */
export function isIpv4(text: usize, length: i32): bool {
  const bytes = v128.load(text);
  const digits = bitsOf(between(bytes, 0x30, 0x39), length);
  const points = bitsOf(i8x16.eq(bytes, i8x16.splat(0x2e)), length);
  const numbers = popcnt(digits & ~(digits << 1));
  const hasFourDigits = digits & (digits >> 1) & (digits >> 2) & (digits >> 3);
  return numbers == 4 && popcnt(points) == 3 && popcnt(digits) + 3 == length && !hasFourDigits;
}

/**
 * Returns whether the text is hexadecimal digits and colons, with either `::` or seven colons. A numeric zone may
 * follow, as in `fe80::1%4`.
 */
export function isIpv6(text: usize, length: i32): bool {
  let colons = 0;
  let hasGap = false;
  let at = 0;
  for (; at < length && load<u8>(text + at) != 0x25; at++) {
    const byte = u32(load<u8>(text + at));
    if (byte != 0x3a && byte - 0x30 > 9 && (byte | 0x20) - 0x61 > 5) return false;
    colons += i32(byte == 0x3a);
    hasGap = hasGap || (at > 0 && load<u16>(text + at - 1) == 0x3a3a);
  }
  if (at == length - 1) return false;
  while (++at < length) if (u32(load<u8>(text + at)) - 0x30 > 9) return false;
  return hasGap || colons == 7;
}

/** Returns whether the text has only letters, digits, `-`, `.`, `_` and `:`, which comes before a port. */
export function isHost(text: usize, length: i32): bool {
  for (; length > 0; length -= 16, text += 16) {
    const bytes = v128.load(text);
    const letters = v128.or(between(v128.or(bytes, i8x16.splat(0x20)), 0x61, 0x7a), i8x16.eq(bytes, i8x16.splat(0x5f)));
    const others = v128.or(between(bytes, 0x30, 0x3a), between(bytes, 0x2d, 0x2e));
    if (bitsOf(v128.not(v128.or(letters, others)), length)) return false;
  }
  return true;
}

/** Returns whether the text is certainly not an address: it has no colon, does not start with `[`, and is not IPv4. */
export function isUser(text: usize, length: i32): bool {
  for (let at = 0; at < length; at++) if (load<u8>(text + at) == 0x3a) return false;
  return load<u8>(text) != 0x5b && !isIpv4(text, length);
}

/** Returns whether a comma-separated list of proxies starts with an address. An IPv4 address may have a port. */
export function isChain(text: usize, length: i32): bool {
  let end = 0;
  while (end < length && load<u8>(text + end) != 0x2c) end++;
  let portAt = 0;
  while (portAt < end && load<u8>(text + portAt) != 0x3a) portAt++;
  for (let at = portAt + 1; at < end; at++) if (u32(load<u8>(text + at)) - 0x30 > 9) return isIpv6(text, end);
  return portAt != end - 1 && isIpv4(text, portAt);
}

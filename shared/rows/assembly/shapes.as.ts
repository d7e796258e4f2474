// Whether text is a usual value of its column. Whatever passes here also passes the wider checks in ../addresses.ts.

function bitsOf(matches: v128, length: i32): i32 {
  return i8x16.bitmask(matches) & ((1 << min(length, 16)) - 1);
}

function between(bytes: v128, low: u8, high: u8): v128 {
  return i8x16.le_u(i8x16.sub(bytes, i8x16.splat(low)), i8x16.splat(high - low));
}

export function isIpv4(text: usize, length: i32): bool {
  const bytes = v128.load(text);
  const digits = bitsOf(between(bytes, 0x30, 0x39), length);
  const points = bitsOf(i8x16.eq(bytes, i8x16.splat(0x2e)), length);
  const numbers = popcnt(digits & ~(digits << 1));
  const hasFourDigits = digits & (digits >> 1) & (digits >> 2) & (digits >> 3);
  return numbers == 4 && popcnt(points) == 3 && popcnt(digits) + 3 == length && !hasFourDigits;
}

/** With or without the number of a zone, as in `fe80::1%4`. */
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

/** Letters, digits, `-`, `.`, `_`, and the colon before a port. */
export function isHost(text: usize, length: i32): bool {
  for (; length > 0; length -= 16, text += 16) {
    const bytes = v128.load(text);
    const letters = v128.or(between(v128.or(bytes, i8x16.splat(0x20)), 0x61, 0x7a), i8x16.eq(bytes, i8x16.splat(0x5f)));
    const others = v128.or(between(bytes, 0x30, 0x3a), between(bytes, 0x2d, 0x2e));
    if (bitsOf(v128.not(v128.or(letters, others)), length)) return false;
  }
  return true;
}

/** It cannot be an address. */
export function isUser(text: usize, length: i32): bool {
  for (let at = 0; at < length; at++) if (load<u8>(text + at) == 0x3a) return false;
  return load<u8>(text) != 0x5b && !isIpv4(text, length);
}

/** A chain of proxies that starts with an address. */
export function isChain(text: usize, length: i32): bool {
  let end = 0;
  while (end < length && load<u8>(text + end) != 0x2c) end++;
  let portAt = 0;
  while (portAt < end && load<u8>(text + portAt) != 0x3a) portAt++;
  for (let at = portAt + 1; at < end; at++) if (u32(load<u8>(text + at)) - 0x30 > 9) return isIpv6(text, end);
  return portAt != end - 1 && isIpv4(text, portAt);
}

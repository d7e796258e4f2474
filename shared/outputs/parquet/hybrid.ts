// Parquet's hybrid of run lengths and packed bits, for definition levels and dictionary ids. hyparquet-writer has
// one too, but its byte-at-a-time DataView took a tenth of all the time.
import type { ByteList } from "../../columns/growable.js";

/** Writes a page's values as one run if they are all the same, and packs them if not. zstd finds the shorter runs. */
export function appendHybrid(list: ByteList, values: Int32Array, count: number, bitWidth: number): void {
  if (count === 0) return;
  let same = 1;
  while (same < count && values[same] === values[0]) same++;
  if (same === count) {
    appendVarint(list, count << 1);
    const at = list.extend(4);
    list.setInt32(at, values[0]!);
    list.length = at + Math.ceil(bitWidth / 8);
    return;
  }

  const groups = Math.ceil(count / 8);
  appendVarint(list, (groups << 1) | 1);
  let at = list.extend(groups * bitWidth);
  const { bytes } = list;
  let bits = 0;
  let bitCount = 0;
  for (let index = 0; index < count; index++) {
    bits |= values[index]! << bitCount;
    for (bitCount += bitWidth; bitCount >= 8; bitCount -= 8, bits >>>= 8) bytes[at++] = bits;
  }
  for (; at < list.length; bits = 0) bytes[at++] = bits;
}

function appendVarint(list: ByteList, value: number): void {
  for (; value >= 0x80; value >>>= 7) list.append(Uint8Array.of(value | 0x80));
  list.append(Uint8Array.of(value));
}

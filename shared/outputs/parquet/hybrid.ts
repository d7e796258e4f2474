// Parquet's hybrid of run lengths and packed bits, for definition levels and dictionary ids. hyparquet-writer has
// one too, but its byte-at-a-time DataView took a tenth of all the time.
import { areAllEqual } from "../../base/bytes.js";
import type { ByteList } from "../../rows/growable.js";

/** Writes a page's values as one run if they are all the same, and packs them if not. zstd finds the shorter runs. */
export function appendHybrid(list: ByteList, values: Int32Array, count: number, bitWidth: number): void {
  if (count === 0) return;
  if (areAllEqual(values.subarray(0, count))) return appendRun(list, values[0]!, count, bitWidth);

  const groups = Math.ceil(count / 8);
  appendVarint(list, (groups << 1) | 1);
  const start = list.extend(groups * bitWidth + 4);
  list.length -= 4;
  list.bytes.fill(0, pack(values, count, bitWidth, list.view, start), list.length);
}

export function appendRun(list: ByteList, value: number, count: number, bitWidth: number): void {
  appendVarint(list, count << 1);
  const at = list.extend(4);
  list.bytes.writeInt32LE(value, at);
  list.length = at + Math.ceil(bitWidth / 8);
}

/** The values of a page of dictionary ids. */
export function appendIds(list: ByteList, ids: Int32Array, count: number, dictionarySize: number): void {
  const bitWidth = Math.max(1, 32 - Math.clz32(dictionarySize - 1));
  list.appendByte(bitWidth);
  appendHybrid(list, ids, count, bitWidth);
}

/** Returns where the bytes end. Up to four more are written, since asking how many are due would cost more. */
function pack(values: Int32Array, count: number, bitWidth: number, view: DataView, at: number): number {
  let bits = 0;
  let bitCount = 0;
  for (let index = 0; index < count; index++) {
    bits |= values[index]! << bitCount;
    view.setInt32(at, bits, true);
    bitCount += bitWidth;
    at += bitCount >> 3;
    bits >>>= bitCount & ~7;
    bitCount &= 7;
  }
  return at + Number(bitCount > 0);
}

export function appendVarint(list: ByteList, value: number): void {
  for (; value >= 0x80; value >>>= 7) list.appendByte(value | 0x80);
  list.appendByte(value);
}

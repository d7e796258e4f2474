import zlib from "node:zlib";
import { lengthOf, type Parts } from "./hybrid.js";

/** One frame for all the parts. */
export type Compress = (parts: Parts) => Uint8Array;

const LEVEL = 1;
/** `ZSTD_c_compressionLevel` */
const LEVEL_PARAMETER = 100;

interface NativeZstd {
  readonly zstdCompressSync?: (bytes: Uint8Array, options: { params: Record<number, number> }) => Uint8Array;
}

type WasmZstd = Record<"_malloc" | "_free" | "_compressBound" | "_compress", (...numbers: number[]) => number> & {
  /** It is replaced whenever the memory grows. */
  readonly HEAPU8: Uint8Array;
};

/** Most pages of a small file are shorter than this, and have next to nothing to gain. */
const LEAST_COMPRESSED = 128;

export async function loadZstd(): Promise<Compress> {
  const compress = await loadCompressor();
  return (parts) => (lengthOf(parts) < LEAST_COMPRESSED ? rawFrameOf(parts) : compress(parts));
}

/** By RFC 8878: the magic number, a header with a size of one byte, and a last block that is not compressed. */
function rawFrameOf(parts: Parts): Uint8Array {
  const length = lengthOf(parts);
  const frame = Buffer.allocUnsafe(9 + length);
  frame.writeUInt32LE(0xfd2fb528, 0);
  frame.writeUInt16LE(0x20 | (length << 8), 4);
  frame.writeUIntLE(1 | (length << 3), 6, 3);
  copyParts(parts, frame, 9);
  return frame;
}

/** Node has zstd from 22.15 on, and so on Azure. Before that, a WebAssembly build stands in. */
async function loadCompressor(): Promise<Compress> {
  const { zstdCompressSync } = zlib as NativeZstd;
  const options = { params: { [LEVEL_PARAMETER]: LEVEL } };
  // A copy, since a small result is a view of a much larger buffer.
  if (zstdCompressSync) return (parts) => Buffer.from(zstdCompressSync(Buffer.concat(parts), options));
  const zstd = (await (await import("../../../generated/zstd.js")).zstd) as WasmZstd;
  return (parts) => compressIn(zstd, parts);
}

function compressIn(zstd: WasmZstd, parts: Parts): Uint8Array {
  const length = lengthOf(parts);
  const room = zstd._compressBound(length);
  const target = zstd._malloc(room + length);
  if (target === 0) throw new Error("zstd is out of memory.");
  try {
    copyParts(parts, zstd.HEAPU8, target + room);
    const size = zstd._compress(target, room, target + room, length, LEVEL);
    if (size < 0) throw new Error("zstd could not compress a page.");
    return zstd.HEAPU8.slice(target, target + size);
  } finally {
    zstd._free(target);
  }
}

function copyParts(parts: Parts, target: Uint8Array, at: number): void {
  for (const part of parts) {
    target.set(part, at);
    at += part.length;
  }
}

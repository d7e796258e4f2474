import zlib from "node:zlib";
import type { Compress } from "./column-chunk.js";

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

/** Most pages of a small file are shorter than this, and have nothing to gain. */
const LEAST_COMPRESSED = 64;

export async function loadZstd(): Promise<Compress> {
  const compress = await loadCompressor();
  return (bytes) => (bytes.length < LEAST_COMPRESSED ? rawFrameOf(bytes) : compress(bytes));
}

/** By RFC 8878: the magic number, a header with a size of one byte, and a last block that is not compressed. */
function rawFrameOf(bytes: Uint8Array): Uint8Array {
  const frame = Buffer.allocUnsafe(9 + bytes.length);
  frame.writeUInt32LE(0xfd2fb528, 0);
  frame.writeUInt16LE(0x20 | (bytes.length << 8), 4);
  frame.writeUIntLE(1 | (bytes.length << 3), 6, 3);
  frame.set(bytes, 9);
  return frame;
}

/** Node has zstd from 22.15 on, and so on Azure. Before that, a WebAssembly build stands in. */
async function loadCompressor(): Promise<Compress> {
  const { zstdCompressSync } = zlib as NativeZstd;
  // A copy, since a small result is a view of a much larger buffer.
  if (zstdCompressSync)
    return (bytes) => Buffer.from(zstdCompressSync(bytes, { params: { [LEVEL_PARAMETER]: LEVEL } }));
  const zstd = (await (await import("../../../generated/zstd.js")).zstd) as WasmZstd;
  return (bytes) => compressIn(zstd, bytes);
}

function compressIn(zstd: WasmZstd, bytes: Uint8Array): Uint8Array {
  const room = zstd._compressBound(bytes.length);
  const target = zstd._malloc(room + bytes.length);
  if (target === 0) throw new Error("zstd is out of memory.");
  try {
    zstd.HEAPU8.set(bytes, target + room);
    const size = zstd._compress(target, room, target + room, bytes.length, LEVEL);
    if (size < 0) throw new Error("zstd could not compress a page.");
    return zstd.HEAPU8.slice(target, target + size);
  } finally {
    zstd._free(target);
  }
}

// Compresses Parquet pages with Zstandard, using Node's own implementation if it has one, and WebAssembly if not.
import zlib from "node:zlib";
import { totalLength, type PageParts } from "./hybrid.js";

/** Compresses the concatenation of the parts into one zstd frame. */
export type Compress = (parts: PageParts) => Uint8Array;

const LEVEL = 1;
/** The number of zstd's parameter `ZSTD_c_compressionLevel`. */
const LEVEL_PARAMETER = 100;

/** The part of `node:zlib` that older versions of Node lack. */
interface NativeZstd {
  readonly zstdCompressSync?: (bytes: Uint8Array, options: { params: Record<number, number> }) => Uint8Array;
}

/** The exports of the WebAssembly build of zstd. */
type WasmZstd = Record<"_malloc" | "_free" | "_compressBound" | "_compress", (...numbers: number[]) => number> & {
  /** The module's memory. The array is replaced whenever the memory grows, so it must not be kept. */
  readonly HEAPU8: Uint8Array;
};

/**
 * Pages shorter than this, as most pages of a small file are, are stored without compression. With the WebAssembly
 * build this saves only 0.02% of the CPU time for 180 daily logs of 200 lines. The threshold is kept because zstd does
 * shrink a few such pages, so removing the threshold would change the bytes of Parquet files.
 */
const MIN_COMPRESSED_BYTES = 128;

/** Returns the function that compresses pages. */
export async function loadZstd(): Promise<Compress> {
  const compress = await loadCompressor();
  return (parts) => (totalLength(parts) < MIN_COMPRESSED_BYTES ? writeRawFrame(parts) : compress(parts));
}

/**
 * Wraps fewer than 256 bytes in a zstd frame without compressing them. As RFC 8878 lays down, the frame has the magic
 * number, a header with the content's size in one byte, and a single raw block that is marked as the last.
 */
function writeRawFrame(parts: PageParts): Uint8Array {
  const length = totalLength(parts);
  const frame = Buffer.allocUnsafe(9 + length);
  frame.writeUInt32LE(0xfd2fb528, 0);
  frame.writeUInt16LE(0x20 | (length << 8), 4);
  frame.writeUIntLE(1 | (length << 3), 6, 3);
  copyParts(parts, frame, 9);
  return frame;
}

/** Returns Node's zstd, which exists from 22.15 on and therefore on Azure, or else the WebAssembly build. */
async function loadCompressor(): Promise<Compress> {
  const { zstdCompressSync } = zlib as NativeZstd;
  const options = { params: { [LEVEL_PARAMETER]: LEVEL } };
  // Copy the result, because a small one is a view that would keep a much larger buffer alive.
  if (zstdCompressSync) return (parts) => Buffer.from(zstdCompressSync(Buffer.concat(parts), options));
  const zstd = (await (await import("../../../generated/zstd.js")).zstd) as WasmZstd;
  return (parts) => compressIn(zstd, parts);
}

/** Compresses with the WebAssembly build. One allocation in its memory holds the output and, after that, the input. */
function compressIn(zstd: WasmZstd, parts: PageParts): Uint8Array {
  const length = totalLength(parts);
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

function copyParts(parts: PageParts, target: Uint8Array, at: number): void {
  for (const part of parts) {
    target.set(part, at);
    at += part.length;
  }
}

import zlib from "node:zlib";
import type { Compress } from "./column-chunk.js";

const LEVEL = 1;
/** `ZSTD_c_compressionLevel` */
const LEVEL_PARAMETER = 100;

interface NativeZstd {
  readonly zstdCompressSync?: (bytes: Uint8Array, options: { params: Record<number, number> }) => Uint8Array;
}

/** Node has zstd from 22.15 on, and so on Azure. Before that, a WebAssembly build stands in. */
export async function loadZstd(): Promise<Compress> {
  const { zstdCompressSync } = zlib as NativeZstd;
  // A copy, since a small result is a view of a much larger buffer.
  if (zstdCompressSync)
    return (bytes) => Buffer.from(zstdCompressSync(bytes, { params: { [LEVEL_PARAMETER]: LEVEL } }));
  const compress = await (await import("../../../generated/zstd.js")).zstd;
  return (bytes) => compress(bytes, LEVEL);
}

// Hashes each line of a text to 32 bits, by calling the WebAssembly code in assembly/line-hashes.as.ts. Ingest stores
// these hashes, and compares them to find copies of a log.
import { lineHashesWasm } from "../../../generated/kernels.js";
import { cleanLines, CR, LF } from "../../input/encoding.js";

/** The size of one line's hash. */
export const HASH_BYTES = 4;
/** The unit in which WebAssembly memory grows. */
const PAGE_BYTES = 1 << 16;
/** From this length on, a text's lines are counted before memory is reserved for their hashes. */
const LONG_TEXT_BYTES = 4 << 20;
/**
 * The gap between the text and the hashes, since the WebAssembly code reads and writes a little past the text's end.
 */
const ROOM_AFTER_TEXT = 32;

type Exports = {
  readonly FREE: { readonly value: number };
  readonly memory: WebAssembly.Memory;
  hashLines(text: number, length: number, hashes: number): number;
};

let kernel: Exports | undefined;

/** Returns four bytes for each line that is not empty. They are the same in every encoding, and with every line end. */
export function hashLines(lines: Buffer): Buffer {
  kernel ??= new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(lineHashesWasm, "base64"))).exports as Exports;
  const { bytes } = cleanLines(lines);
  const { memory, FREE } = kernel;
  const hashesAt = FREE.value + bytes.length + ROOM_AFTER_TEXT;
  const lacking = hashesAt + mostLinesIn(bytes) * HASH_BYTES - memory.buffer.byteLength;
  if (lacking > 0) memory.grow(Math.ceil(lacking / PAGE_BYTES));
  const heap = Buffer.from(memory.buffer);
  heap.set(bytes, FREE.value);
  const count = kernel.hashLines(FREE.value, bytes.length, hashesAt);
  return Buffer.from(heap.subarray(hashesAt, hashesAt + count * HASH_BYTES));
}

/**
 * Returns an upper bound on the number of non-empty lines. For a short text that is half its length. In a long text the
 * line ends are counted, since that bound would reserve twice the text's size for the hashes.
 */
function mostLinesIn(bytes: Buffer): number {
  if (bytes.length < LONG_TEXT_BYTES) return bytes.length / 2 + 1;
  let lines = 1;
  for (const end of [LF, CR]) for (let at = bytes.indexOf(end); at >= 0; at = bytes.indexOf(end, at + 1)) lines++;
  return lines;
}

/** Returns the lines that `hashLines` hashes, as strings with one character for each byte. */
export const splitLines = (lines: Buffer): string[] =>
  cleanLines(lines).bytes.toString("latin1").replaceAll("\r", "\n").split("\n").filter(Boolean);

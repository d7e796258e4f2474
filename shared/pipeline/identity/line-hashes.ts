import { lineHashesWasm } from "../../../generated/kernels.js";
import { cleanLines, CR, LF } from "../../input/encoding.js";

export const HASH_BYTES = 4;
const PAGE_BYTES = 1 << 16;
const LONG_TEXT_BYTES = 4 << 20;
const ROOM_AFTER_TEXT = 32;

type Exports = {
  readonly FREE: { readonly value: number };
  readonly memory: WebAssembly.Memory;
  hashLines(text: number, length: number, hashes: number): number;
};

let kernel: Exports | undefined;

/** Four bytes for each line that is not empty. They are the same in every encoding, and with every kind of line end. */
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

/** A line takes two bytes at least. In a long text they are counted, since room for that many would be twice its size. */
function mostLinesIn(bytes: Buffer): number {
  if (bytes.length < LONG_TEXT_BYTES) return bytes.length / 2 + 1;
  let lines = 1;
  for (const end of [LF, CR]) for (let at = bytes.indexOf(end); at >= 0; at = bytes.indexOf(end, at + 1)) lines++;
  return lines;
}

/** The same lines that `hashLines` sees, with one character for each byte. */
export const splitLines = (lines: Buffer): string[] =>
  cleanLines(lines).bytes.toString("latin1").replaceAll("\r", "\n").split("\n").filter(Boolean);

// Converts text from the encodings and line ends that logs are saved with into UTF-8 with line feeds. documents.ts
// converts whole streams, and `cleanLines` is then applied to each block of lines.
import { isAscii, isUtf8 } from "node:buffer";
import { asBuffer } from "../base/bytes.js";
import type { Chunks } from "./lookahead.js";

export const LF = 0x0a;
export const CR = 0x0d;
/** The byte-order mark in UTF-8. */
export const BOM = Buffer.from("\ufeff");

/**
 * Returns the byte order of a UTF-16 text, or undefined for any other text. Without a byte-order mark, UTF-16 is
 * recognised by the zero byte in each of the first four characters.
 */
export function utf16Kind(head: Buffer): "utf-16le" | "utf-16be" | undefined {
  if (head[0] === 0xff && head[1] === 0xfe) return "utf-16le";
  if (head[0] === 0xfe && head[1] === 0xff) return "utf-16be";
  const zeros = [...head.subarray(0, 8)].map((byte) => (byte === 0 ? "0" : "x")).join("");
  if (zeros === "x0x0x0x0") return "utf-16le";
  return zeros === "0x0x0x0x" ? "utf-16be" : undefined;
}

/** Converts UTF-16 to UTF-8. `kind` is a result of `utf16Kind`. */
export async function* fromUtf16(chunks: Chunks, kind: string): Chunks {
  const decoder = new TextDecoder(kind);
  for await (const chunk of chunks) yield Buffer.from(decoder.decode(chunk, { stream: true }));
  yield Buffer.from(decoder.decode());
}

/**
 * Removes NUL bytes, and calls `onChange` whenever it does. Windows' HTTP.sys reserves room in a log by padding it with
 * NULs, so a copy made while the log is open contains them.
 */
export async function* withoutNuls(chunks: Chunks, onChange: () => void): Chunks {
  for await (const chunk of chunks) {
    const first = asBuffer(chunk).indexOf(0);
    if (first < 0) {
      yield chunk;
      continue;
    }
    onChange();
    const kept = Buffer.from(chunk);
    let length = first;
    for (let at = first; at < chunk.length; at++) if (chunk[at] !== 0) kept[length++] = chunk[at]!;
    yield kept.subarray(0, length);
  }
}

/**
 * Returns whether a text has more lone carriage returns than line feeds, and so ends its lines with them. In any other
 * text, a lone carriage return is part of a value.
 */
export function endsLinesWithCr(head: Buffer): boolean {
  let balance = 0;
  for (let at = head.indexOf(CR); at >= 0; at = head.indexOf(CR, at + 1)) {
    if (head[at + 1] !== LF && head[at + 1] !== CR) balance++;
  }
  for (let at = head.indexOf(LF); at >= 0 && balance > 0; at = head.indexOf(LF, at + 1)) balance--;
  return balance > 0;
}

/** Replaces each CR, and each CRLF, by a line feed. */
export async function* fromCrLineEnds(chunks: Chunks): Chunks {
  let afterCr = false;
  for await (const chunk of chunks) {
    if (chunk.length === 0) continue;
    const text = asBuffer(chunk).toString("latin1", afterCr && chunk[0] === LF ? 1 : 0);
    afterCr = chunk.at(-1) === CR;
    yield Buffer.from(text.replace(/\r\n?/g, "\n"), "latin1");
  }
}

/**
 * Returns whole lines as valid UTF-8, without byte-order marks at their starts. A line that is not valid UTF-8 is read
 * as Windows-1252, and `hadLegacyText` says whether there was one.
 */
export function cleanLines(lines: Buffer): { bytes: Buffer; hadLegacyText: boolean } {
  if (isAscii(lines) || (isUtf8(lines) && !lines.includes(BOM))) return { bytes: lines, hadLegacyText: false };
  const cleaned: Buffer[] = [];
  let hadLegacyText = false;
  for (let start = 0, end; start < lines.length; start = end) {
    end = lines.indexOf(LF, start) + 1 || lines.length;
    while (start + 3 <= end && BOM.compare(lines, start, start + 3) === 0) start += 3;
    const line = lines.subarray(start, end);
    const isLegacy = !isUtf8(line);
    hadLegacyText ||= isLegacy;
    cleaned.push(isLegacy ? fromWindows1252(line) : line);
  }
  return { bytes: cleaned.length === 1 ? cleaned[0]! : Buffer.concat(cleaned), hadLegacyText };
}

// The characters of the bytes 0x80 to 0x9F in Windows-1252. TextDecoder cannot be used for them, because several
// releases of Node decode that encoding as Latin-1.
const WINDOWS_80_TO_9F = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

/**
 * How much of a line is converted at a time. This bounds memory, since V8 stores a string with even one `€` at two
 * bytes for each character.
 */
const SLICE_BYTES = 1 << 16;

function fromWindows1252(line: Buffer): Buffer {
  const decode = (start: number): string =>
    line
      .toString("latin1", start, start + SLICE_BYTES)
      .replace(/[\x80-\x9f]/g, (character) => WINDOWS_80_TO_9F[character.charCodeAt(0) - 0x80]!);
  if (line.length <= SLICE_BYTES) return Buffer.from(decode(0));
  let length = 0;
  for (let at = 0; at < line.length; at += SLICE_BYTES) length += Buffer.byteLength(decode(at));
  const converted = Buffer.allocUnsafe(length);
  for (let at = 0, written = 0; at < line.length; at += SLICE_BYTES) written += converted.write(decode(at), written);
  return converted;
}

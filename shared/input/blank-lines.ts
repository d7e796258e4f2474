// Finds and skips blank lines without decoding them, for documents.ts and the formats' readers. A small gzip file can
// hold hundreds of millions of blank lines, too many to decode one by one.
import { asBuffer } from "../base/bytes.js";
import { LIMITS } from "../base/limits.js";
import { BOM, CR, LF } from "./encoding.js";
import { type Lookahead, peekBytes } from "./lookahead.js";

const TAB = 0x09;
const SPACE = 0x20;

/** A run of consecutive blank lines. */
export interface BlankLines {
  readonly count: number;
  /** The position after the last line feed. */
  readonly end: number;
}

const isWhiteSpace = (byte: number): boolean => byte === SPACE || (byte >= TAB && byte <= CR);

/** Finds the whole lines of ASCII white space from `start` on. Returns undefined if the first line is not one. */
export function findBlankLines(text: Uint8Array, start: number): BlankLines | undefined {
  let count = 0;
  let end = start;
  for (let at = start; at < text.length; at++) {
    const byte = text[at]!;
    if (byte === LF) {
      count++;
      end = at + 1;
    } else if (!isWhiteSpace(byte)) break;
  }
  return count > 0 ? { count, end } : undefined;
}

/** Returns whether the text has only white space, after any byte-order mark. */
export const isAllWhiteSpace = (text: Buffer): boolean => text.subarray(bomLength(text)).every(isWhiteSpace);

/** Consumes the blank lines at the start of a text, and returns how many there were. */
export async function dropBlankLines(text: Lookahead<Uint8Array>): Promise<number> {
  for (let count = 0; ;) {
    const start = await peekBytes(text, LIMITS.lineBytes);
    const blank = findBlankLines(start, bomLength(start));
    if (!blank) return count;
    count += blank.count;
    await dropBytes(text, blank.end);
  }
}

async function dropBytes(text: Lookahead<Uint8Array>, length: number): Promise<void> {
  for (let left = length; left > 0;) {
    const chunk = asBuffer((await text.next())!);
    if (chunk.length > left) text.putBack([chunk.subarray(left)]);
    left -= chunk.length;
  }
}

const bomLength = (text: Buffer): number => (BOM.equals(text.subarray(0, BOM.length)) ? BOM.length : 0);

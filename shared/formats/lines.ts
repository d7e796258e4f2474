// Small helpers that all log formats use to split a block of bytes into lines, and to test lines and values.
import { isAscii } from "node:buffer";
import { findBlankLines } from "../input/blank-lines.js";
import { LF } from "../input/encoding.js";

/** Returns the lines of a block, without their line ends. */
export function splitLines(block: Buffer): string[] {
  const encoding = isAscii(block) ? "latin1" : "utf8";
  const lines: string[] = [];
  // Each line is decoded separately, because V8 is slow to allocate a string as long as a whole block.
  for (let start = 0, end; start < block.length; start = end + 1) {
    end = block.indexOf(LF, start);
    if (end < 0) end = block.length;
    lines.push(withoutCr(block.toString(encoding, start, end)));
  }
  return lines;
}

/** The callbacks of `forEachLine`. */
export interface LineVisitor {
  /** Receives a line without its line end, and its index in the block. */
  line(text: string, index: number): void;
  /** Receives a run of blank lines, which are not decoded. */
  blankLines(count: number, bytes: Buffer): void;
  /** Returns false where blank lines are content, as in a quoted CSV cell. Blank lines then go to `line`. */
  takesBlankLines?(): boolean;
}

/** Hands the lines of a block to the visitor, and returns how many there were. */
export function forEachLine(block: Buffer, visitor: LineVisitor): number {
  const encoding = isAscii(block) ? "latin1" : "utf8";
  let index = 0;
  for (let start = 0, end; start < block.length; start = end) {
    const blank = visitor.takesBlankLines?.() === false ? undefined : findBlankLines(block, start);
    end = blank?.end ?? (block.indexOf(LF, start) + 1 || block.length + 1);
    if (blank) visitor.blankLines(blank.count, block.subarray(start, end));
    else visitor.line(withoutCr(block.toString(encoding, start, end - 1)), index);
    index += blank?.count ?? 1;
  }
  return index;
}

/** Returns the line without any carriage returns at its end. */
export function withoutCr(line: string): string {
  let end = line.length;
  while (line.charCodeAt(end - 1) === 0x0d) end--;
  return line.slice(0, end);
}

/** Returns whether a line has only white space or Ctrl-Z, which `copy a.log+b.log` leaves at the end of a file. */
// eslint-disable-next-line no-control-regex
export const isBlank = (line: string): boolean => /^[\s\x1a]*$/.test(line);

/** Returns whether at least half of the lines pass the test. Returns false if there are no lines. */
export function isTrueOfMost(lines: readonly string[], test: (line: string) => boolean): boolean {
  let [passed, failed] = [0, 0];
  for (const line of lines) {
    if (test(line)) passed++;
    else failed++;
    if (passed * 2 >= lines.length) return true;
    if (failed * 2 > lines.length) break;
  }
  return false;
}

/** Returns the lines that do not start with `#`. */
export const withoutComments = (lines: readonly string[]): string[] => lines.filter((line) => !line.startsWith("#"));

/** Returns the value, or undefined if it is empty or is the dash that logs write for a missing value. */
export const present = (value: string | undefined): string | undefined => (value === "-" || !value ? undefined : value);

/** Formats a value for a message: in quotes, and cut to 40 characters. */
export const quoted = (value: string): string => JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value);

import { isAscii } from "node:buffer";
import { LF } from "../input/encoding.js";

/** The lines in a block, without their line ends. */
export function linesOf(block: Buffer): string[] {
  const encoding = isAscii(block) ? "latin1" : "utf8";
  const lines: string[] = [];
  // One by one, since V8 is slow to allocate a string as long as a block.
  for (let start = 0, end; start < block.length; start = end + 1) {
    end = block.indexOf(LF, start);
    if (end < 0) end = block.length;
    lines.push(withoutCr(block.toString(encoding, start, end)));
  }
  return lines;
}

export function withoutCr(line: string): string {
  let end = line.length;
  while (line.charCodeAt(end - 1) === 0x0d) end--;
  return line.slice(0, end);
}

/** Ctrl-Z is what `copy a.log+b.log` leaves at the end of a file. */
// eslint-disable-next-line no-control-regex
export const isBlank = (line: string): boolean => /^[\s\x1a]*$/.test(line);

/** Whether at least half the lines pass the test. */
export function mostOf(lines: readonly string[], test: (line: string) => boolean): boolean {
  let [passed, failed] = [0, 0];
  for (const line of lines) {
    if (test(line)) passed++;
    else failed++;
    if (passed * 2 >= lines.length) return true;
    if (failed * 2 > lines.length) break;
  }
  return false;
}

export const withoutComments = (lines: readonly string[]): string[] => lines.filter((line) => !line.startsWith("#"));

/** A value, unless it is the dash that logs write for a missing one. */
export const present = (value: string | undefined): string | undefined => (value === "-" || !value ? undefined : value);

/** A value for a message: in quotes, and not too long. */
export const quoted = (value: string): string => JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value);

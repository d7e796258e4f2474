// Computes and compares fingerprints, by which ingest recognises copies of a log. A fingerprint depends on the lines of
// a document (one unpacked text) alone, and not on its name, compression or encoding. Its `key` is a hash of the text
// up to the first line with a time, its `branch` is short hashes of the lines after that, and its `digest` is a
// checksum of all line hashes. `open` is set if the last line has no line end. state/log.ts describes each field.
import { createHash } from "node:crypto";
import { crc32 } from "node:zlib";
import type { Block } from "../../input/blocks.js";
import type { Document } from "../../input/documents.js";
import { CR, LF } from "../../input/encoding.js";
import type { Fingerprint } from "../state/log.js";
import { areRelated, BRANCH_STEP_DIGITS, indexPathOf, KEY_DIGITS } from "../state/text-index.js";
import { HASH_BYTES, hashLines, splitLines } from "./line-hashes.js";

/**
 * The key and the branch cover at most this much text, which fits in `head` (the buffered start of a document) in every
 * encoding.
 */
const KEY_BYTES = 16 << 10;
/** The branch has a hash for each of these numbers of lines after the key's. */
const BRANCH_LINES = [1, 2, 4, 8, 16, 32, 64];
/** `firstRows` covers this many rows, within a limit on lines for records that span many. */
const FIRST_ROWS = 3;
const MAX_FIRST_ROW_LINES = 64;
/** Matches a time of day, or a number as long as a Unix time. Stored keys depend on it, so it must never change. */
const LOOKS_LIKE_TIME = /\d:\d\d|\d{9}/;
const TIME_OF_DAY = /\d:\d\d/;

const mayBeRow = (line: string): boolean => line !== "" && !line.startsWith("#");
const isLineEnd = (byte: number | undefined): boolean => byte === LF || byte === CR;

/**
 * Returns a document's fingerprint before any line has been added to it, or undefined if it has only directives.
 * The key reaches as far as the first line with a time, because headers alone are the same in many logs.
 * @param titleLines How many lines at the top are a title, and not the log.
 */
export function startFingerprint({ head, isAllInHead }: Document, titleLines: number): Fingerprint | undefined {
  // Drop any non-ASCII bytes at the end of `head`. They may be half of a UTF-8 character, and the line would then be
  // decoded as another encoding.
  const lines = splitLines(isAllInHead ? head : head.subarray(0, head.findLastIndex((byte) => byte < 0x80) + 1));
  const text = lines.join("\n") + (isAllInHead && isLineEnd(head.at(-1)) ? "\n" : "");
  const start = text.slice(0, KEY_BYTES).split("\n");
  const timed = start.findIndex((line) => mayBeRow(line) && LOOKS_LIKE_TIME.test(line));
  const keyLine = timed >= 0 ? timed : lines.findIndex(mayBeRow);
  if (keyLine < 0 && isAllInHead) return undefined;

  const keyed = keyLine < 0 ? start : start.slice(0, keyLine + 1);
  // The last entry of `start` is empty, or else a line that may be incomplete.
  const wholeLinesAfterKey = start.slice(keyed.length, -1);
  const afterTitle = splitLines(head.subarray(0, offsetOfLine(head, titleLines))).length;
  const firstRows = findFirstRows(lines.slice(afterTitle, isAllInHead ? undefined : -1));
  return {
    key: createHash("sha256").update(keyed.join("\n")).digest("hex").slice(0, KEY_DIGITS),
    branch: computeBranch(wholeLinesAfterKey),
    firstRows: hashLines(Buffer.from(firstRows.join("\n"), "latin1")).toString("base64"),
    lines: 0,
    digest: 0,
  };
}

function offsetOfLine(text: Buffer, index: number): number {
  let offset = 0;
  for (let line = 0; line < index; line++) offset = text.indexOf(LF, offset) + 1 || text.length;
  return offset;
}

function computeBranch(lines: readonly string[]): string {
  const hashes = BRANCH_LINES.filter((count) => count <= lines.length).map((count) =>
    crc32(lines.slice(0, count).join("\n")).toString(16).padStart(8, "0").slice(-BRANCH_STEP_DIGITS),
  );
  return hashes.join("");
}

/**
 * Returns a log's first rows: the lines from the first one with a time up to the third distinct one with a time. If any
 * line has a time of day, long numbers do not count as times, since they may be ids that every file repeats.
 */
function findFirstRows(lines: readonly string[]): string[] {
  const hasTime = (pattern: RegExp) => (line: string) => mayBeRow(line) && pattern.test(line);
  const isTimed = [hasTime(TIME_OF_DAY), hasTime(LOOKS_LIKE_TIME)].find((test) => lines.some(test)) ?? mayBeRow;
  const first = lines.findIndex(isTimed);
  const candidates = first < 0 ? [] : lines.slice(first, first + MAX_FIRST_ROW_LINES);
  const distinct = new Set<string>();
  const last = candidates.findIndex((line) => isTimed(line) && distinct.add(line).size === FIRST_ROWS);
  return last < 0 ? candidates : candidates.slice(0, last + 1);
}

/**
 * Returns the fingerprint with a block's lines added.
 * @param hashes The hashes of the block's lines.
 */
export function extendFingerprint(fingerprint: Fingerprint, { bytes, isTooLong }: Block, hashes: Buffer): Fingerprint {
  if (hashes.length === 0) return fingerprint;
  const extended = {
    ...fingerprint,
    lines: fingerprint.lines + hashes.length / HASH_BYTES,
    digest: crc32(hashes, fingerprint.digest),
  };
  if (isTooLong || isLineEnd(bytes.at(-1))) return extended;
  const last = splitLines(bytes.subarray(bytes.lastIndexOf(LF) + 1)).at(-1) ?? "";
  const digestBefore = extendDigest(fingerprint.digest, hashes.subarray(0, -HASH_BYTES));
  return { ...extended, open: { bytes: bytes.at(-1)! < 0x80 ? last.length : 0, digestBefore } };
}

/**
 * Returns the fingerprint, extended by lines that another thread has read.
 * @param rest The fingerprint of those lines alone.
 * @param hashes The hashes of those lines.
 */
export function joinFingerprints(fingerprint: Fingerprint, rest: Fingerprint, hashes: Uint8Array): Fingerprint {
  const joined = {
    ...fingerprint,
    lines: fingerprint.lines + rest.lines,
    digest: extendDigest(fingerprint.digest, hashes),
  };
  if (!rest.open) return joined;
  const digestBefore = extendDigest(fingerprint.digest, hashes.subarray(0, -HASH_BYTES));
  return { ...joined, open: { bytes: rest.open.bytes, digestBefore } };
}

/** Adds line hashes to a digest. Node's `crc32` can lose its start value when given no bytes, so that case is skipped. */
export const extendDigest = (digest: number, hashes: Uint8Array): number =>
  hashes.length > 0 ? crc32(hashes, digest) : digest;

/** Whether two logs have exactly the same lines. */
export const hasSameLines = (a: Fingerprint, b: Fingerprint): boolean => a.lines === b.lines && a.digest === b.digest;

/** Whether the first rows of two logs start with the same line. */
export function hasSameFirstRow(a: Fingerprint, b: Fingerprint): boolean {
  const [first, second] = [a, b].map(({ firstRows }) => Buffer.from(firstRows, "base64").subarray(0, HASH_BYTES));
  return first!.equals(second!);
}

/** Whether two logs have the same first row, or one may be the start of the other. */
export const beginAlike = (a: Fingerprint, b: Fingerprint): boolean =>
  hasSameFirstRow(a, b) || areRelated(indexPathOf(a), indexPathOf(b));

/**
 * Returns a positive number if `a` is the longer log. If both have as many lines, a complete last line counts as longer
 * than one without a line end.
 */
export const compareLengths = (a: Fingerprint, b: Fingerprint): number =>
  hasSameLines(a, b) ? 0 : a.lines - b.lines || (a.open?.bytes ?? 2 ** 32) - (b.open?.bytes ?? 2 ** 32);

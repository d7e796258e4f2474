// Detects and removes wrappers: the text that containers, syslog, search tools and spreadsheets put around each line of
// a log. detect.ts finds a file's wrappers, and document-reader.ts removes them before the format's reader sees a line.
import { isIP } from "node:net";
import { LIMITS } from "../base/limits.js";
import { isTrueOfMost } from "./lines.js";

/** A line after one wrapper has been removed. */
interface Unwrapped {
  readonly text: string;
  /** Whether more of this line follows. Container runtimes split a long line into several pieces. */
  readonly isPartial?: boolean;
}

interface Wrapper {
  /** Removes the wrapper from a line. Returns undefined if the line does not have this wrapper. */
  unwrap(line: string): Unwrapped | undefined;
  /** Tests a file's first lines together, for a wrapper that single lines can match by chance. */
  fits?(lines: readonly string[]): boolean;
}

const ISO_TIME = String.raw`\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d:?\d\d)`;
const BSD_TIME = String.raw`[A-Z][a-z]{2} [ \d]?\d \d\d:\d\d:\d\d(?:\.\d+)?`;
const SYSLOG_TIME = String.raw`(?:${BSD_TIME}|${ISO_TIME}|\d{4}-\d\d-\d\d \d\d:\d\d:\d\d)`;
/** Matches syslog's priority, such as `<13>`. Over TCP, the length of the message comes before it. */
const PRIORITY = String.raw`(?:\d+ )?<\d+>`;
/**
 * Matches how a log line usually starts, after any line number: with an IPv4 address, a date, a W3C header such as
 * `#Fields:`, or a JSON object.
 */
const LINE_START = String.raw`(?:\d+:)?(?:\d+\.\d+\.\d+\.\d+[ ,]|\d{4}-\d\d-\d\d\s|#\p{L}|\{")`;
/** Matches an optional ANSI colour code. */
const COLOUR = String.raw`(?:\x1b\[[\d;]*m)?`;
/** Matches the end of a file name that is typical of a log. */
const LOG_NAME = String.raw`(?:log|\.txt|\.jsonl?|\.csv|\.gz|\.out|\.blob)[\w.-]{0,40}`;
/** The size of the pieces into which Docker splits a long line. */
const DOCKER_PIECE_BYTES = 16_384;

/** Creates a wrapper that is a prefix matching any of the patterns. A group `piece` of "P" marks a partial line. */
function prefixWrapper(...patterns: string[]): Wrapper {
  const pattern = new RegExp(`^(?:${patterns.join("|")})`, "u");
  return {
    unwrap(line) {
      const match = pattern.exec(line);
      return match ? { text: line.slice(match[0].length), isPartial: match.groups?.piece === "P" } : undefined;
    },
  };
}

/** The wrappers by id, in the order in which they are tried. An id is stored, so it must never change. */
const WRAPPERS = {
  docker: { unwrap: unwrapDockerLine },
  spreadsheet: { unwrap: unwrapSingleCell },
  kubernetes: prefixWrapper(`${ISO_TIME} std(?:out|err) (?<piece>[FP]) ?`, String.raw`\[pod/[\w./-]+\] `),
  compose: prefixWrapper(String.raw`${COLOUR}[\w.@-]+ +\| ?${COLOUR} ?`),
  syslog: prefixWrapper(
    String.raw`(?:${PRIORITY})?${SYSLOG_TIME} (?:[\w.:-]+ ){0,2}\w[\w./@-]*(?:\[[\w.]+\])?: `,
    // Matches a syslog prefix with no colon after the tag (the program's name). When rsyslog forwards the lines of a
    // file, it writes the tag exactly as it was configured, and people often configure it without the colon.
    String.raw`(?:${PRIORITY})?${BSD_TIME} [\w.:-]+ [A-Za-z][\w-]* `,
    String.raw`${PRIORITY}1 (?:\S+ ){5}(?:-|(?:\[[^\]]*\])+) `,
  ),
  /** The time that `docker logs -t` and `kubectl logs --timestamps` put before each line. */
  time: prefixWrapper(`${ISO_TIME} `),
  /**
   * The file name that grep, findstr and Select-String put before each line. A colon that is followed by a number and a
   * space does not end a file name: that is `host:port` in an access log.
   */
  "file-name": prefixWrapper(
    String.raw`(?:[A-Za-z]:|[.~]{0,2}/|\\\\)[^:"]{1,250}:`,
    String.raw`(?:[^:"{[|]{0,250}(?:${LOG_NAME}|\p{L}[/\\][^\s:"]{1,250})|\(standard input\)):(?!\d+ )`,
    // Any other file name is recognised only if the start of a log line follows it.
    String.raw`(?=[^:]{0,250}\p{L})[^:"{[|#]{1,250}:(?=${LINE_START})`,
  ),
  /** The line number that `grep -n` puts before each line. `fits` rules out times of day and IPv6 addresses. */
  "line-number": {
    ...prefixWrapper(String.raw`[1-9]\d{0,9}:`),
    fits: (lines) =>
      lines.some((line) => /^\d+:(?!\d\d:\d\d\b(?!:\d\d))/.test(line) && !isIP(line.split(/[\s,]/, 1)[0]!)),
  },
} satisfies Record<string, Wrapper>;

export type WrapperId = keyof typeof WRAPPERS;

/** Returns the outermost wrapper that at least half of the lines have, or undefined if there is none. */
export function detectWrapper(lines: readonly string[]): WrapperId | undefined {
  return (Object.entries(WRAPPERS) as [WrapperId, Wrapper][]).find(
    ([, wrapper]) =>
      isTrueOfMost(lines, (line) => wrapper.unwrap(line) !== undefined) && (wrapper.fits?.(lines) ?? true),
  )?.[0];
}

/**
 * Removes the wrappers from each line, outermost first. A line that lacks a wrapper is left as it is. The pieces of a
 * split line are joined in the place of the last piece, and the others become blank, so lines keep their numbers.
 * Joining stops at the limit on a line's length.
 * @param partial The start of a split line that the previous call returned.
 */
export function unwrap(
  wrapped: readonly string[],
  ids: readonly WrapperId[],
  partial = "",
): { lines: string[]; partial: string } {
  const lines = wrapped.map((line) => {
    let isPartial = false;
    for (const id of ids) {
      const inner = WRAPPERS[id].unwrap(line);
      line = inner?.text ?? line;
      isPartial ||= inner?.isPartial === true;
    }
    const whole = partial + line;
    partial = isPartial && whole.length <= LIMITS.lineBytes ? whole : "";
    return partial ? "" : whole;
  });
  return { lines, partial };
}

/** Returns the `log` member of a line that Docker's json-file driver wrote, or undefined for any other line. */
function unwrapDockerLine(line: string): Unwrapped | undefined {
  if (!line.startsWith("{") || !line.includes('"log"')) return undefined;
  try {
    const { log } = JSON.parse(line.replace(/,$/, "")) as { log?: unknown };
    if (typeof log !== "string") return undefined;
    const isPartial = !log.endsWith("\n") && Buffer.byteLength(log) >= DOCKER_PIECE_BYTES;
    return { text: log.replace(/\r?\n$/, "").replaceAll("\n", " "), isPartial };
  } catch {
    return undefined;
  }
}

/**
 * Returns the text of a CSV row that has a single quoted cell, or undefined for any other line. A spreadsheet saves a
 * log this way when each whole line lies in one cell.
 */
function unwrapSingleCell(line: string): Unwrapped | undefined {
  const end = line.lastIndexOf('"');
  if (line[0] !== '"' || end === 0 || !/^[,;\t]*$/.test(line.slice(end + 1))) return undefined;
  const cell = line.slice(1, end);
  return cell.replaceAll('""', "").includes('"') ? undefined : { text: cell.replaceAll('""', '"') };
}

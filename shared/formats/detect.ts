// Detects the format of a document (a log file, or one file in an archive) from its first lines. The pipeline and
// `parseStream` call `detectFormat` before they read. Detection also finds wrappers around each line (see wrappers.ts)
// and a title above the log.
//
// A "wrapper" is text that another tool has put around each line, such as a syslog prefix. A format's "state" is what
// its reader must remember between lines, such as the W3C field names.
import type { Document } from "../input/documents.js";
import { cleanLines, LF } from "../input/encoding.js";
import { UnreadableError } from "../input/unreadable.js";
import type { Settings } from "../base/settings.js";
import { DocumentReader, type Position } from "./document-reader.js";
import type { Format } from "./format.js";
import { isBlank, splitLines, isTrueOfMost } from "./lines.js";
import { formatsById } from "./registry.js";
import { unwrap, type WrapperId, detectWrapper } from "./wrappers.js";

/** The parts of a document that detection needs. `head` holds the document's first bytes. */
type Head = Pick<Document, "head" | "isAllInHead" | "leadingBlankLines" | "binaryKind">;

/** The start of the error message for a document that no format accepts. */
export const UNKNOWN_FORMAT = "its format is not known";

/** The most non-blank lines that can be skipped as a title above the log. */
const MAX_TITLE_LINES = 5;
/** The most unrelated lines that may come before the first line of the log. */
const MAX_STRAY_LINES = 1000;
/** The most wrappers that may be nested around a line. */
const MAX_WRAPPERS = 4;
/** The number of lines that are tested to find a wrapper. */
const WRAPPER_SAMPLE_LINES = 40;
/** Matches a line that may be a title: words, without the brackets, quotes, paths or cells that a log record has. */
const TITLE = /^(?!sep=|.*(?:[{}[\]"]|(?:[,;][\w()-]+){4}|\s\/\S))\p{L}.{0,200}$/u;
/**
 * Matches a line of an nginx or Apache error log. Such logs quote requests, so without this test they would get the
 * advice meant for access logs.
 */
const ERROR_LOG =
  /^(?:[\d/]{10} [\d:]{8}|\[[^\]]{20,40}\]) \[(?:\w*:)?(?:emerg|alert|crit|error|warn|notice|info|debug)\]/;

/** A document's first lines, after the listed wrappers have been removed. */
interface View {
  readonly wrappers: readonly WrapperId[];
  readonly lines: readonly string[];
}

/** A candidate way to read a document: a format's id, the wrappers to remove, and the title lines to skip. */
interface Guess extends View {
  readonly id: string;
  readonly titleLines: number;
  /**
   * Whether the log is assumed to be mixed with unrelated lines, such as start-up messages. Those lines are hidden from
   * the format's `detect`. The reader still gets them, and rejects them.
   */
  readonly isAfterStrayLines?: boolean;
}

/**
 * Returns the position at which reading starts: the document's format and wrappers, and the format's first state.
 * @param custom Users' formats, which are tried first.
 * @throws UnreadableError if no format accepts the document.
 */
export function detectFormat(document: Head, custom: readonly Format[] = [], settings: Settings): Position {
  const start = detectFromFirstLines(document, custom, settings);
  const { leadingBlankLines } = document;
  if (!leadingBlankLines) return start;
  return { ...start, leadingBlankLines, line: 1 + leadingBlankLines, titleLines: start.titleLines + leadingBlankLines };
}

/**
 * Tries each guess in turn, and returns the start position of the first that works. If none works, throws the error of
 * a built-in format that recognised the file and refused it, or else an error with general advice.
 */
function detectFromFirstLines(document: Head, custom: readonly Format[], settings: Settings): Position {
  if (document.binaryKind) throw new UnreadableError(`it is not a log but ${document.binaryKind}`);
  const lines = headLines(document);
  // An empty document is not an error. Any format can read it, so W3C is used.
  if (lines.every(isBlank)) return { format: "w3c", state: {}, line: 1, titleLines: 0 };

  const formats = formatsById(custom);
  const faults = new Map<string, unknown>();
  const ids = [...formats.keys()];
  for (const guess of listGuesses(listViews(lines), ids.slice(0, custom.length), ids.slice(custom.length))) {
    const { id, wrappers, titleLines, isAfterStrayLines } = guess;
    const format = formats.get(id)!;
    if (isAfterStrayLines && faults.has(id)) continue;
    try {
      const state = tryGuess(guess, format, settings);
      if (state === undefined) continue;
      const start = { format: id, state, line: 1, titleLines, ...(wrappers.length > 0 && { wrappers }) };
      // A guess that removes wrappers or ignores stray lines can match by chance, so it must also produce rows.
      if ((wrappers.length === 0 && !isAfterStrayLines) || givesRows(format, start, lines, settings)) return start;
    } catch (error) {
      // A user's `detect` sees files of every format and may throw on them, which must not stop detection.
      if (!custom.includes(format) && !(error instanceof UnreadableError)) throw error;
      if (!isAfterStrayLines && !faults.has(id)) faults.set(id, error);
    }
  }

  const refusedBy = ids.slice(custom.length).find((id) => faults.has(id));
  if (refusedBy) throw faults.get(refusedBy);
  const tried = custom.map(({ name }, index) => {
    const fault = faults.get(ids[index]!);
    return faults.has(ids[index]!)
      ? `${name} (its detect threw ${fault instanceof Error ? fault.name : "a value"})`
      : name;
  });
  throw new UnreadableError(
    `${UNKNOWN_FORMAT}${tried.length > 0 ? `, nor is it ${tried.join(" or ")}` : ""}; ${adviceFor(lines, settings)}`,
  );
}

/** Yields the ways in which the document might be read, most likely first. */
function* listGuesses(views: readonly View[], customIds: string[], builtInIds: string[]): Iterable<Guess> {
  // Users' formats get the unchanged lines first, and no title is skipped for them: such a format may parse the wrapper
  // itself, and may have a header that looks like a title.
  for (const view of views) for (const id of customIds) yield { ...view, id, titleLines: 0 };
  // Built-in formats get the fully unwrapped lines first, because NCSA would accept a wrapped line and misread it.
  const innermostFirst = views.toReversed();
  for (const view of innermostFirst) {
    // Shorter titles are tried too, because the last line of an apparent title may be the header of a table.
    for (let titleLines = countTitleLines(view.lines); titleLines >= 0; titleLines--) {
      if (titleLines > 0 && isBlank(view.lines[titleLines] ?? "")) continue;
      for (const id of builtInIds) yield { ...view, id, titleLines };
    }
    for (const id of builtInIds) yield { ...view, id, titleLines: 0, isAfterStrayLines: true };
  }
}

/** Returns the lines as they are, followed by one view for each wrapper that can be removed from them. */
function listViews(lines: readonly string[]): View[] {
  const views: View[] = [{ wrappers: [], lines }];
  while (views.length <= MAX_WRAPPERS) {
    const outer = views.at(-1)!;
    const id = detectWrapper(outer.lines.filter((line) => !isBlank(line)).slice(0, WRAPPER_SAMPLE_LINES));
    if (!id) break;
    views.push({ wrappers: [...outer.wrappers, id], lines: unwrap(outer.lines, [id]).lines });
  }
  return views;
}

/** Returns the format's first state if the format accepts the guess's lines, or undefined if it does not. */
function tryGuess(guess: Guess, format: Format, settings: Settings): unknown {
  const lines = guess.lines.slice(guess.titleLines).filter((line) => !isBlank(line));
  if (!guess.isAfterStrayLines) return format.detect(lines, settings);
  const own = lines.slice(0, MAX_STRAY_LINES + 1).filter((line) => {
    try {
      return format.detect([line], settings) !== undefined;
    } catch {
      return false;
    }
  });
  return own.length > 0 ? format.detect(own, settings) : undefined;
}

/**
 * Returns whether parsing the lines produces a web request or telemetry. Rows of `other`, the table for records of no
 * known kind, do not count.
 */
function givesRows(format: Format, start: Position, lines: readonly string[], settings: Settings): boolean {
  let hasRows = false;
  const sink = { errorLine() {}, skipped() {}, rejected() {}, warn() {} };
  const reader = new DocumentReader(
    format,
    start,
    { ...sink, rows: ({ table }) => (hasRows ||= table !== "other") },
    settings,
  );
  const bytes = Buffer.from(lines.join("\n"));
  reader.read({ bytes, length: bytes.length, isTooLong: false });
  return hasRows;
}

/** Returns the advice in the error message for a document of unknown format. */
function adviceFor(lines: readonly string[], { logFormat }: Settings): string {
  if (isTrueOfMost(lines, (line) => ERROR_LOG.test(line))) return "it is no web log but a server's error log";
  if (!lines.some((line) => /\b(GET|POST|HEAD)\b/.test(line))) {
    return "it seems to be no web log and no telemetry; if it is one, logFormat (--log-format) or a format module (--format-module) can describe it";
  }
  return logFormat
    ? "its lines do not fit the setting logFormat (--log-format)"
    : "if nginx, Apache or Tomcat wrote it, give the server's directive in the setting logFormat (--log-format)";
}

/** Returns the number of lines at the top that look like a title, or 0 if there are too many for a title. */
function countTitleLines(lines: readonly string[]): number {
  const count = Math.max(
    0,
    lines.findIndex((line) => !isBlank(line) && !TITLE.test(line)),
  );
  return lines.slice(0, count).filter((line) => !isBlank(line)).length <= MAX_TITLE_LINES ? count : 0;
}

/** Decodes a document's first bytes, and returns them as lines. */
export function headLines({ head, isAllInHead }: Head): string[] {
  const wholeLines = isAllInHead ? head.length : head.lastIndexOf(LF) + 1;
  // A last line that is cut off would mislead detection. It is dropped, unless it makes up more than half of the bytes.
  return splitLines(cleanLines(wholeLines < head.length / 2 ? head : head.subarray(0, wholeLines)).bytes);
}

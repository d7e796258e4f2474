import type { Document } from "../input/documents.js";
import { cleanLines, LF } from "../input/encoding.js";
import { UnreadableError } from "../input/unreadable.js";
import type { Settings } from "../base/settings.js";
import { DocumentReader, type Position } from "./document-reader.js";
import type { Format } from "./format.js";
import { isBlank, linesOf, mostOf } from "./lines.js";
import { formatsById } from "./registry.js";
import { unwrap, type WrapperId, wrapperOf } from "./wrappers.js";

type Head = Pick<Document, "head" | "isAllInHead" | "leadingBlankLines" | "binaryKind">;

export const UNKNOWN_FORMAT = "its format is not known";

const MAX_TITLE_LINES = 5;
const MAX_STRAY_LINES = 1000;
const MAX_WRAPPERS = 4;
const WRAPPER_SAMPLE_LINES = 40;
/** Words, with none of the marks of a record: no brackets, quotes, paths or cells. */
const TITLE = /^(?!sep=|.*(?:[{}[\]"]|(?:[,;][\w()-]+){4}|\s\/\S))\p{L}.{0,200}$/u;
/** Of nginx and Apache. They quote requests, and lie beside the access logs. */
const ERROR_LOG =
  /^(?:[\d/]{10} [\d:]{8}|\[[^\]]{20,40}\]) \[(?:\w*:)?(?:emerg|alert|crit|error|warn|notice|info|debug)\]/;

/** A document's first lines, with some wrappers taken off. */
interface View {
  readonly wrappers: readonly WrapperId[];
  readonly lines: readonly string[];
}

/** One way to read a document. */
interface Guess extends View {
  readonly id: string;
  readonly titleLines: number;
  /** Lines at the top that are not shown to the format's `detect`, but are read, and so rejected, like any other. */
  readonly isAfterStrayLines?: boolean;
}

/**
 * Where reading starts: which wrappers and format the document has, and that format's first state.
 * @throws UnreadableError if it has none.
 */
export function detectFormat(document: Head, custom: readonly Format[] = [], settings: Settings): Position {
  const start = detectInHead(document, custom, settings);
  const { leadingBlankLines } = document;
  if (!leadingBlankLines) return start;
  return { ...start, leadingBlankLines, line: 1 + leadingBlankLines, titleLines: start.titleLines + leadingBlankLines };
}

function detectInHead(document: Head, custom: readonly Format[], settings: Settings): Position {
  if (document.binaryKind) throw new UnreadableError(`it is not a log but ${document.binaryKind}`);
  const lines = headLines(document);
  if (lines.every(isBlank)) return { format: "w3c", state: {}, line: 1, titleLines: 0 };

  const formats = formatsById(custom);
  const faults = new Map<string, unknown>();
  const ids = [...formats.keys()];
  for (const guess of guessesFor(viewsOf(lines), ids.slice(0, custom.length), ids.slice(custom.length))) {
    const { id, wrappers, titleLines, isAfterStrayLines } = guess;
    const format = formats.get(id)!;
    if (isAfterStrayLines && faults.has(id)) continue;
    try {
      const state = stateFor(guess, format, settings);
      if (state === undefined) continue;
      const start = { format: id, state, line: 1, titleLines, ...(wrappers.length > 0 && { wrappers }) };
      if ((wrappers.length === 0 && !isAfterStrayLines) || givesRows(format, start, lines, settings)) return start;
    } catch (error) {
      // A user's test sees every file, and may well choke on those of other formats.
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

/** The likeliest first. */
function* guessesFor(views: readonly View[], customIds: string[], builtInIds: string[]): Iterable<Guess> {
  // A user's format may describe a wrapper too, and what is a header in it is for that format to say.
  for (const view of views) for (const id of customIds) yield { ...view, id, titleLines: 0 };
  // NCSA would accept a line in its wrapper, and misread it.
  const innermostFirst = views.toReversed();
  for (const view of innermostFirst) {
    // The last line of what looks like a title may be the header of a table.
    for (let titleLines = titleLinesIn(view.lines); titleLines >= 0; titleLines--) {
      if (titleLines > 0 && isBlank(view.lines[titleLines] ?? "")) continue;
      for (const id of builtInIds) yield { ...view, id, titleLines };
    }
    for (const id of builtInIds) yield { ...view, id, titleLines: 0, isAfterStrayLines: true };
  }
}

/** The lines as they are, and then without each further wrapper. */
function viewsOf(lines: readonly string[]): View[] {
  const views: View[] = [{ wrappers: [], lines }];
  while (views.length <= MAX_WRAPPERS) {
    const outer = views.at(-1)!;
    const id = wrapperOf(outer.lines.filter((line) => !isBlank(line)).slice(0, WRAPPER_SAMPLE_LINES));
    if (!id) break;
    views.push({ wrappers: [...outer.wrappers, id], lines: unwrap(outer.lines, [id]).lines });
  }
  return views;
}

function stateFor(guess: Guess, format: Format, settings: Settings): unknown {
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

/** Whether reading the lines gives a request or telemetry. */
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

function adviceFor(lines: readonly string[], { logFormat }: Settings): string {
  if (mostOf(lines, (line) => ERROR_LOG.test(line))) return "it is no web log but a server's error log";
  if (!lines.some((line) => /\b(GET|POST|HEAD)\b/.test(line))) {
    return "it seems to be no web log and no telemetry; if it is one, logFormat (--log-format) or a format module (--format-module) can describe it";
  }
  return logFormat
    ? "its lines do not fit the setting logFormat (--log-format)"
    : "if nginx, Apache or Tomcat wrote it, give the server's directive in the setting logFormat (--log-format)";
}

function titleLinesIn(lines: readonly string[]): number {
  const count = Math.max(
    0,
    lines.findIndex((line) => !isBlank(line) && !TITLE.test(line)),
  );
  return lines.slice(0, count).filter((line) => !isBlank(line)).length <= MAX_TITLE_LINES ? count : 0;
}

export function headLines({ head, isAllInHead }: Head): string[] {
  const wholeLines = isAllInHead ? head.length : head.lastIndexOf(LF) + 1;
  // A cut line would mislead, unless it is nearly all that there is to go by.
  return linesOf(cleanLines(wholeLines < head.length / 2 ? head : head.subarray(0, wholeLines)).bytes);
}

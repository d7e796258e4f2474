// The NCSA common and combined log formats, with what Apache, nginx, ingress-nginx, Tomcat and Traefik are known to
// add. A line is `head [time] "request" status size tail`; head.ts and tail.ts parse the two parts that vary.
//
// The file does not declare its layout. So after parsing a line, the parser describes that line's layout as a directive
// (an nginx `log_format` string), and builds from it a fast WebAssembly scanner for the lines that follow.
import type { BatchBuilder } from "../../rows/builder.js";
import { parseDirective } from "../../base/directive.js";
import type { Settings } from "../../base/settings.js";
import { LocalClock } from "../../base/time-zone.js";
import { type Format, NO_STATE, Rejection, type Sink } from "../format.js";
import { type LineOutcome, type LineParser, LineReader, type Scanner } from "../line-reader.js";
import { isTrueOfMost, withoutComments } from "../lines.js";
import { addHead } from "./head.js";
import { addRequest, Layout } from "./layout.js";
import { createAccessScanner } from "./scanner.js";
import { addTail } from "./tail.js";
import { parseNcsaTime } from "./times.js";
import { NCSA_TIME } from "./variables.js";

/** Matches the time in brackets and the opening quote of the request. */
const STAMP = new RegExp(String.raw` \[(${NCSA_TIME})\] +"`);
/** Matches the closing quote of the request, if it is not escaped, followed by the status and the size. */
const RESULT = /(?<![^\\]\\)" +(\d{3}|-) +(\d{1,15}|-)(?=\s|$)/;
/** The directive for the part of a line between its head and its tail. */
const MIDDLE = ' [$time_local] "$request" $status $body_bytes_sent';

/** Matches the time and the method of a request. A visitor cannot forge this, since servers escape visitors' quotes. */
const REQUEST_START = new RegExp(`${STAMP.source}[A-Z]+ `, "g");

/** Returns whether a line holds more than one request, as happens when a line end is missing. */
export const hasSecondRequest = (line: string): boolean => (line.match(REQUEST_START)?.length ?? 0) > 1;

/** The rejection of a line that holds several requests and cannot be split. */
export const JOINED_LINES = new Rejection("two requests share this line, and it is not clear where the first ends");

/**
 * The time of the previous row, or `NO_STATE`. When summer time ends, an hour of local time repeats, and `LocalClock`
 * uses this time to tell which of the two a row is in.
 */
type State = number | typeof NO_STATE;

/** The NCSA format, as registry.ts lists it. */
export const ncsa: Format<State> = {
  name: "NCSA",
  detect(lines) {
    const isLike = isTrueOfMost(withoutComments(lines), (line) => STAMP.test(line));
    return isLike && lines.some((line) => RESULT.test(line)) ? NO_STATE : undefined;
  },
  createReader: (state, sink, settings) => new LineReader(new NcsaParser(state, sink, settings), sink, settings),
};

/** A cache of scanners by directive. Heads and tails give fewer than a hundred directives, so it needs no limit. */
const scanners = new Map<string, Scanner | undefined>();

class NcsaParser implements LineParser<State> {
  /** The scanner for the layout of the last line that was fully understood. */
  scanner: Scanner | undefined;
  readonly #clock: LocalClock;

  constructor(
    state: State,
    private readonly sink: Sink,
    private readonly settings: Settings,
  ) {
    this.#clock = new LocalClock(settings.timeZone, sink, state ?? undefined);
  }

  parse(line: string, row: BatchBuilder): LineOutcome {
    if (line.startsWith("#")) return "directive";
    if (hasSecondRequest(line)) return splitJoinedLines(line) ?? JOINED_LINES;
    const stamp = STAMP.exec(line);
    if (!stamp) return new Rejection("no time in brackets, followed by a request in quotes");
    if (!row.set("time", parseNcsaTime(stamp[1]!, this.#clock)))
      return new Rejection("the time is not on the calendar");
    const rest = line.slice(stamp.index + stamp[0].length);
    const result = RESULT.exec(rest);
    if (!result) return new Rejection("no status and size after the request");

    const head = addHead(row, line.slice(0, stamp.index));
    addRequest(row, rest.slice(0, result.index));
    row.set("status", result[1]);
    row.set("bytesSent", result[2]);
    const tail = addTail(row, rest.slice(result.index + result[0].length));
    if (tail instanceof Rejection) return tail;
    if (tail.hasUnreadNumber) this.#warnOfNumber();
    if (head !== undefined && tail.format !== undefined) this.#useScannerFor(head + MIDDLE + tail.format);
    return "row";
  }

  state(): State {
    return this.#clock.previous ?? NO_STATE;
  }

  #useScannerFor(format: string): void {
    if (!scanners.has(format)) scanners.set(format, createAccessScanner(new Layout(parseDirective(format))));
    this.scanner = scanners.get(format);
  }

  #warnOfNumber(): void {
    const advice = this.settings.logFormat
      ? "the setting logFormat (--log-format) does not fit these lines"
      : "to count it, give the server's directive in logFormat (--log-format)";
    this.sink.warn(`a number after the request may be a duration, but its unit is not known; ${advice}`);
  }
}

/**
 * Splits a line that holds several requests, as `cat` produces when a file lacks its last line end. The border is
 * certain only where a line ended in a closing quote, so the function returns undefined in any other case.
 */
function splitJoinedLines(line: string): string[] | undefined {
  const lines: string[] = [];
  let start = 0;
  for (const { index } of [...line.matchAll(REQUEST_START)].slice(1)) {
    const end = line.lastIndexOf('"', index) + 1;
    const first = line.slice(start, end);
    // A quote that follows a space is an opening quote, which means that the first line was cut off.
    if (!RESULT.test(first) || first.endsWith(' "') || line[end] === " ") return undefined;
    lines.push(first);
    start = end;
  }
  return [...lines, line.slice(start)];
}

// The NCSA common and combined formats, with what Apache, nginx, ingress-nginx, Tomcat and Traefik are known to add.
import type { BatchBuilder } from "../../rows/builder.js";
import { directiveOf } from "../../base/directive.js";
import type { Settings } from "../../base/settings.js";
import { LocalClock } from "../../base/time-zone.js";
import { type Format, NO_STATE, Rejection, type Sink } from "../format.js";
import { type LineOutcome, type LineParser, LineReader, type Scanner } from "../line-reader.js";
import { mostOf, withoutComments } from "../lines.js";
import { addHead } from "./head.js";
import { addRequest, Layout } from "./layout.js";
import { scannerFor } from "./scanner.js";
import { addTail } from "./tail.js";
import { ncsaTimeOf } from "./times.js";
import { NCSA_TIME } from "./variables.js";

const STAMP = new RegExp(String.raw` \[(${NCSA_TIME})\] +"`);
const RESULT = /(?<![^\\]\\)" +(\d{3}|-) +(\d{1,15}|-)(?=\s|$)/;
const MIDDLE = ' [$time_local] "$request" $status $body_bytes_sent';

/** Servers escape the quotes that a visitor sends, so a visitor cannot forge this. */
const REQUEST_START = new RegExp(`${STAMP.source}[A-Z]+ `, "g");

export const hasSecondRequest = (line: string): boolean => (line.match(REQUEST_START)?.length ?? 0) > 1;

export const JOINED_LINES = new Rejection("two requests share this line, and it is not clear where the first ends");

/** The time of the row before, only where `LocalClock` needs it. */
type State = number | typeof NO_STATE;

export const ncsa: Format<State> = {
  name: "NCSA",
  detect(lines) {
    const isLike = mostOf(withoutComments(lines), (line) => STAMP.test(line));
    return isLike && lines.some((line) => RESULT.test(line)) ? NO_STATE : undefined;
  },
  createReader: (state, sink, settings) => new LineReader(new NcsaParser(state, sink, settings), sink, settings),
};

/** By directive. There are fewer than a hundred. */
const scanners = new Map<string, Scanner | undefined>();

class NcsaParser implements LineParser<State> {
  /** For lines like the last usual one. */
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
    if (hasSecondRequest(line)) return linesJoinedIn(line) ?? JOINED_LINES;
    const stamp = STAMP.exec(line);
    if (!stamp) return new Rejection("no time in brackets, followed by a request in quotes");
    if (!row.set("time", ncsaTimeOf(stamp[1]!, this.#clock))) return new Rejection("the time is not on the calendar");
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
    if (head !== undefined && tail.format !== undefined) this.#expect(head + MIDDLE + tail.format);
    return "row";
  }

  state(): State {
    return this.#clock.previous ?? NO_STATE;
  }

  #expect(format: string): void {
    if (!scanners.has(format)) scanners.set(format, scannerFor(new Layout(directiveOf(format))));
    this.scanner = scanners.get(format);
  }

  #warnOfNumber(): void {
    const advice = this.settings.logFormat
      ? "the setting logFormat (--log-format) does not fit these lines"
      : "to count it, give the server's directive in logFormat (--log-format)";
    this.sink.warn(`a number after the request may be a duration, but its unit is not known; ${advice}`);
  }
}

/** `cat` joins files with no line end between them. The border is plain only where a line ended in a quote. */
function linesJoinedIn(line: string): string[] | undefined {
  const lines: string[] = [];
  let start = 0;
  for (const { index } of [...line.matchAll(REQUEST_START)].slice(1)) {
    const end = line.lastIndexOf('"', index) + 1;
    const first = line.slice(start, end);
    // After an opening quote, the line was cut off.
    if (!RESULT.test(first) || first.endsWith(' "') || line[end] === " ") return undefined;
    lines.push(first);
    start = end;
  }
  return [...lines, line.slice(start)];
}

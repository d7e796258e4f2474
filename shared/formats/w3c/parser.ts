// Parses the lines of a W3C log for `LineReader`. `parse` is the plain TypeScript path, which handles every line. Where
// the layout allows, the parser also offers the faster WebAssembly scanner of scan.as.ts for ordinary rows.
//
// A "directive" is a header line that starts with `#`. The "layout" comes from the `#Fields` directive, and says which
// column each value of a row goes to.
import { isPlausibleTime, parseTimestamp, startOfDay, timeOfDay } from "../../base/calendar.js";
import type { BatchBuilder } from "../../rows/builder.js";
import { Kernel } from "../../rows/kernel.js";
import type { Settings } from "../../base/settings.js";
import { LocalClock } from "../../base/time-zone.js";
import { Rejection, type Sink } from "../format.js";
import { removeFtpLogin } from "../ftp.js";
import { type LineParser, type Scanner, createScanner } from "../line-reader.js";
import { present, quoted } from "../lines.js";
import { putValue, STRICT_COLUMNS } from "../put-value.js";
import { Header, type HeaderState } from "./header.js";
import type { Layout } from "./layout.js";
import { splitValues } from "./values.js";

/** The advice in messages about rows that have no `#Fields` line. */
export const NO_FIELDS_ADVICE = "name the fields in the setting fields (--fields)";

/** The reason for rejecting the rows of another service that uses the W3C format, such as a firewall. */
export const NO_WEB_LOG = "it is no web log: its #Fields name nothing that a web server logs";

/** The kernel (the WebAssembly module), with the function that scan.as.ts exports. */
type W3cKernel = Kernel["wasm"] & { scanW3c(...numbers: number[]): number };

/** Parses W3C directives and rows. The parser of web logs in CSV uses it too. */
export class W3cParser implements LineParser<HeaderState> {
  scanner: Scanner | undefined;
  fieldNames: readonly string[] | undefined;
  readonly #header: Header;
  readonly #clock: LocalClock;
  /** How far the time of the last row, as it was written, was ahead of UTC. */
  #offsetMs = 0;

  constructor(
    state: HeaderState,
    private readonly sink: Pick<Sink, "warn">,
    settings: Settings,
  ) {
    this.#header = new Header(state);
    this.#clock = new LocalClock(settings.timeZone, sink, state.previous);
    this.#adoptLayout();
  }

  parse(line: string, row: BatchBuilder): "row" | "directive" | Rejection {
    if (/^[ \t]*#/.test(line)) {
      this.#header.apply(line.trimStart());
      this.#adoptLayout();
      return "directive";
    }
    const { layout } = this.#header;
    if (!layout) return new Rejection(`no #Fields line comes before it; ${NO_FIELDS_ADVICE}`);
    if (!layout.isWebLog) return new Rejection(NO_WEB_LOG);
    const { fields } = layout;
    const values = splitValues(line, fields.length).map(present);
    if (values.length !== fields.length)
      return new Rejection(`${values.length} values, but #Fields has ${fields.length}`);
    // IIS writes `time-taken` in whole milliseconds, so a fraction puts the unit in doubt. The first fraction rebuilds
    // the layout, which may stop treating the field as a duration, and the line is then parsed again.
    if (!this.#header.state.hasFractions && /^\d*\.\d+$/.test(values[layout.assumedMs] ?? "")) {
      this.#header.noteFractions();
      this.#adoptLayout();
      return this.parse(line, row);
    }

    for (const [position, field] of fields.entries()) {
      const value = values[position];
      if (!field || !value) continue;
      const rejection = putValue(row, field, value, STRICT_COLUMNS.w3c);
      if (rejection) return rejection;
    }
    const time = this.#parseTime(layout, values[layout.date], values[layout.clock]);
    if (time instanceof Rejection) return time;
    row.set("time", time);
    removeFtpLogin(row);
    return "row";
  }

  directivesFor(time: number): string {
    return this.#header.directivesFor(time + this.#offsetMs);
  }

  state(): HeaderState {
    return { ...this.#header.state, previous: this.#clock.previous };
  }

  /** Reports the current layout's warnings, and updates the field names and the scanner. The scanner reads only UTC. */
  #adoptLayout(): void {
    const { layout, offsetMs } = this.#header;
    for (const warning of layout?.warnings ?? []) this.sink.warn(warning);
    this.fieldNames = layout?.fields.flatMap((field) => field?.name ?? []);
    this.scanner = layout?.isWebLog && !layout.isLocalTime && offsetMs === 0 ? createW3cScanner(layout) : undefined;
  }

  /** Returns a row's time in milliseconds since 1970 UTC, or a rejection if its date or time of day is not valid. */
  #parseTime(layout: Layout, date = "-", clock = "-"): number | Rejection {
    const header = this.#header;
    const [, hour, minute, second = 0, fraction] = /^(\d\d?):(\d\d)(?::(\d\d)(?:\.(\d*))?)?$/.exec(clock) ?? [];
    const sinceMidnight = layout.clock < 0 ? 0 : timeOfDay(Number(hour), Number(minute), Number(second), fraction);
    if (Number.isNaN(sinceMidnight)) return new Rejection(`${quoted(clock)} is not a time of day`);

    let time: number;
    if (layout.date < 0) {
      time = layout.clock < 0 ? startOfDay(header.state.clock ?? NaN) : header.advanceTo(sinceMidnight);
      if (Number.isNaN(time)) return new Rejection("there is no date field, and no #Date line before it");
    } else {
      time = /^\d{4}[-/]\d\d?[-/]\d\d?$/.test(date) ? parseTimestamp(date) + sinceMidnight : NaN;
    }
    const utc =
      layout.isLocalTime && header.state.gmtOffset === undefined ? this.#clock.toUtc(time) : time - header.offsetMs;
    this.#offsetMs = time - utc;
    return isPlausibleTime(utc) ? utc : new Rejection(`${quoted(date)} is not a date (yyyy-mm-dd)`);
  }
}

/** Creates the scanner for a layout. Returns undefined if the layout lacks a date or a time, or cannot be scanned. */
function createW3cScanner({ fields, date, clock }: Layout): Scanner | undefined {
  if (date < 0 || clock < 0) return undefined;
  const wasm = Kernel.shared.wasm as W3cKernel;
  const path = fields.findIndex((field) => field?.column === "uri");
  return createScanner(fields, (at, end, maxRows) => wasm.scanW3c(at, end, maxRows, fields.length, date, clock, path));
}

import { isPlausibleTime, parseTimestamp, startOfDay, timeOfDay } from "../../base/calendar.js";
import type { BatchBuilder } from "../../rows/builder.js";
import { Kernel } from "../../rows/kernel.js";
import type { ColumnName } from "../../rows/tables.js";
import type { Settings } from "../../base/settings.js";
import { LocalClock } from "../../base/time-zone.js";
import { Rejection, type Sink } from "../format.js";
import { removeFtpLogin } from "../ftp.js";
import { type LineParser, type Scanner, scannerOf } from "../line-reader.js";
import { present, quoted } from "../lines.js";
import { Header, type HeaderState } from "./header.js";
import type { Layout } from "./layout.js";
import { valuesOf } from "./values.js";

export const NO_FIELDS_ADVICE = "name the fields in the setting fields (--fields)";

export const NO_WEB_LOG = "it is no web log: its #Fields name nothing that a web server logs";

/** An odd value in any other column goes to `extra`, and the request still counts. */
const FIGURES = new Set<ColumnName>(["status", "durationMs", "bytesSent", "bytesReceived"]);

/** What scan.as.ts adds to the kernel. */
type W3cKernel = Kernel["wasm"] & { scanW3c(...numbers: number[]): number };

export class W3cParser implements LineParser<HeaderState> {
  scanner: Scanner | undefined;
  fieldNames: readonly string[] | undefined;
  readonly #header: Header;
  readonly #clock: LocalClock;
  /** How far the last row's clock was ahead of UTC. */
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
    const values = valuesOf(line, fields.length).map(present);
    if (values.length !== fields.length)
      return new Rejection(`${values.length} values, but #Fields has ${fields.length}`);
    if (!this.#header.state.hasFractions && /^\d*\.\d+$/.test(values[layout.assumedMs] ?? "")) {
      this.#header.noteFractions();
      this.#adoptLayout();
      return this.parse(line, row);
    }

    for (const [position, field] of fields.entries()) {
      const value = values[position];
      if (!field || !value || (field.column !== "extra" && row.put(field, value))) continue;
      if (!FIGURES.has(field.column)) row.addExtra(field.name, value);
      else return new Rejection(`${quoted(value)} is not a valid ${field.name}`);
    }
    const time = this.#timeOf(layout, values[layout.date], values[layout.clock]);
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

  #adoptLayout(): void {
    const { layout, offsetMs } = this.#header;
    for (const warning of layout?.warnings ?? []) this.sink.warn(warning);
    this.fieldNames = layout?.fields.flatMap((field) => field?.name ?? []);
    this.scanner = layout?.isWebLog && !layout.isLocalTime && offsetMs === 0 ? scannerFor(layout) : undefined;
  }

  #timeOf(layout: Layout, date = "-", clock = "-"): number | Rejection {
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

function scannerFor({ fields, date, clock }: Layout): Scanner | undefined {
  if (date < 0 || clock < 0) return undefined;
  const wasm = Kernel.shared.wasm as W3cKernel;
  const path = fields.findIndex((field) => field?.column === "uri");
  return scannerOf(fields, (at, end, maxRows) => wasm.scanW3c(at, end, maxRows, fields.length, date, clock, path));
}

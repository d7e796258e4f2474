import { DAY_MS, dateOf, HOUR_MS, parseTimestamp, startOfDay, zoneOffset } from "../../base/calendar.js";
import { type Layout, layoutOf } from "./layout.js";

/** What the directives so far have said. */
export interface HeaderState {
  fields?: string | undefined;
  software?: string | undefined;
  gmtOffset?: string | undefined;
  startDate?: string | undefined;
  /** Whether `#Version` says that the log follows the standard. */
  hasVersion?: boolean | undefined;
  /** The standard's `time-taken` is in seconds, and IIS's in whole milliseconds. A fraction leaves it open. */
  hasFractions?: boolean | undefined;
  /** See `LocalClock`. */
  previous?: number | undefined;
  /** For rows with no date of their own: the time in `#Date`, and then that of the latest row. */
  clock?: number | undefined;
  hasRowSinceDate?: boolean | undefined;
}

/** The directives in force at some line of a W3C log. */
export class Header {
  layout: Layout | undefined;
  readonly state: HeaderState;
  #directives = "";

  constructor(state: HeaderState) {
    this.state = { ...state };
    this.#refresh();
  }

  get offsetMs(): number {
    return zoneOffset(this.state.gmtOffset) || 0;
  }

  apply(directive: string): void {
    const [, name = "", rest = ""] = /^#\s*([\w-]+)\s*:(.*)/s.exec(directive) ?? [];
    const value = rest.trim();
    switch (name.toLowerCase()) {
      case "fields":
        this.state.fields = value;
        break;
      case "software":
        // Logs of different servers may have been joined; the offset belongs to the one that stated it.
        if (this.state.software !== undefined && this.state.software !== value) this.state.gmtOffset = undefined;
        if (this.state.software !== value) this.state.hasFractions = undefined;
        this.state.software = value;
        break;
      case "version":
        this.state.hasVersion = true;
        break;
      case "gmt-offset":
        this.state.gmtOffset = value;
        break;
      case "date":
      case "start-date":
        this.state.clock = Number.isNaN(parseTimestamp(value)) ? undefined : parseTimestamp(value);
        this.state.hasRowSinceDate = false;
        if (name.toLowerCase() === "date") return;
        this.state.startDate = value;
        break;
      default:
        return;
    }
    this.#refresh();
  }

  noteFractions(): void {
    this.state.hasFractions = true;
    this.#refresh();
  }

  /** The time of a row that has only a time of day, or NaN. A clock that jumps back has passed midnight. */
  advanceTo(timeOfDay: number): number {
    const { clock, hasRowSinceDate } = this.state;
    if (clock === undefined) return NaN;
    let time = startOfDay(clock) + timeOfDay;
    if (time < clock - (hasRowSinceDate ? 2 : 12) * HOUR_MS) time += DAY_MS;
    // A slow request from just before midnight, written just after it.
    else if (hasRowSinceDate && time > clock + DAY_MS - HOUR_MS / 6) return time - DAY_MS;
    Object.assign(this.state, { clock: time, hasRowSinceDate: true });
    return time;
  }

  /** The directives that make a row of this time a valid log on its own. */
  directivesFor(localTime: number): string {
    if (this.layout && this.layout.date >= 0) return this.#directives;
    return `${this.#directives}#Date: ${dateOf(localTime)} 00:00:00\n`;
  }

  #refresh(): void {
    const { fields, software, gmtOffset, startDate } = this.state;
    this.layout = fields ? layoutOf(fields, this.state) : undefined;
    this.#directives = [
      software === undefined ? "" : `#Software: ${software}\n`,
      "#Version: 1.0\n",
      software === undefined && startDate !== undefined ? `#Start-Date: ${startDate}\n` : "",
      gmtOffset === undefined ? "" : `#GMT-Offset: ${gmtOffset}\n`,
      `#Fields: ${fields}\n`,
    ].join("");
  }
}

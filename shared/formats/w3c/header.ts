// Tracks the directives of a W3C log: the lines such as `#Fields:` and `#Date:` that say how to read the rows after
// them. parser.ts passes each directive to `Header`, and asks it for the current layout.
//
// The "layout" says which column each value of a row goes to. Some logs have a time of day but no date in their rows.
// Those rows are dated from `#Date`, and the three limits below decide when midnight has passed.
import { DAY_MS, dateOf, HOUR_MS, MINUTE_MS, parseTimestamp, startOfDay, zoneOffset } from "../../base/calendar.js";
import { type Layout, parseFieldList, type ServerHints } from "./layout.js";

/**
 * A row whose time of day is more than this far behind the previous row's belongs to the next day. A smaller step back
 * means only that the rows are out of order.
 */
const MAX_STEP_BACK_MS = 2 * HOUR_MS;
/**
 * The first row after `#Date` belongs to the next day if its time of day is more than this far behind that directive's.
 */
const MAX_STEP_BACK_FROM_DATE_MS = 12 * HOUR_MS;
/**
 * A row just after midnight may be followed by one from just before it. The second row is dated to the day before if
 * that puts it less than this long before the first.
 */
const MAX_LATENESS_MS = 10 * MINUTE_MS;

/** What the log's directives and rows have shown so far. This is the W3C reader's state, and is stored as JSON. */
export interface HeaderState extends ServerHints {
  /** The value of the last `#Fields` directive. */
  fields?: string | undefined;
  /** The value of the last `#GMT-Offset` directive. */
  gmtOffset?: string | undefined;
  /**
   * The time of the previous row. When summer time ends, an hour of local time repeats, and `LocalClock` uses this time
   * to tell which of the two a row is in.
   */
  previous?: number | undefined;
  /** The time that dates rows which have no date field: first the time in `#Date`, and then that of the latest row. */
  clock?: number | undefined;
  /** Whether `clock` comes from a row, and not from `#Date`. */
  hasRowSinceDate?: boolean | undefined;
}

/** The directives in force at some line of a W3C log. */
export class Header {
  /** The meaning of each value in a row, or undefined before the first `#Fields`. */
  layout: Layout | undefined;
  readonly state: HeaderState;
  #directives = "";

  constructor(state: HeaderState) {
    this.state = { ...state };
    this.#refresh();
  }

  /** How far the log's times are ahead of UTC according to `#GMT-Offset`, or 0 without that directive. */
  get offsetMs(): number {
    return zoneOffset(this.state.gmtOffset) || 0;
  }

  /** Updates the state from one directive line. An unknown directive is ignored. */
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

  /** Records that a `time-taken` had a fraction, which may change the layout. See `ServerHints.hasFractions`. */
  noteFractions(): void {
    this.state.hasFractions = true;
    this.#refresh();
  }

  /**
   * Returns the full time of a row that has only a time of day, and moves `state.clock` to it. A large step back means
   * that midnight has passed. Returns NaN if no `#Date` has come yet.
   */
  advanceTo(timeOfDay: number): number {
    const { clock, hasRowSinceDate } = this.state;
    if (clock === undefined) return NaN;
    let time = startOfDay(clock) + timeOfDay;
    const maxStepBack = hasRowSinceDate ? MAX_STEP_BACK_MS : MAX_STEP_BACK_FROM_DATE_MS;
    if (time < clock - maxStepBack) time += DAY_MS;
    // A slow request that started just before midnight may be logged just after it, and belongs to the day before.
    else if (hasRowSinceDate && time > clock + DAY_MS - MAX_LATENESS_MS) return time - DAY_MS;
    Object.assign(this.state, { clock: time, hasRowSinceDate: true });
    return time;
  }

  /** Returns the directives that must stand above a row with this time to make it a valid log on its own. */
  directivesFor(localTime: number): string {
    if (this.layout && this.layout.date >= 0) return this.#directives;
    return `${this.#directives}#Date: ${dateOf(localTime)} 00:00:00\n`;
  }

  /** Rebuilds the layout and the text of the directives from the state. */
  #refresh(): void {
    const { fields, software, gmtOffset, startDate } = this.state;
    this.layout = fields ? parseFieldList(fields, this.state) : undefined;
    this.#directives = [
      software === undefined ? "" : `#Software: ${software}\n`,
      "#Version: 1.0\n",
      software === undefined && startDate !== undefined ? `#Start-Date: ${startDate}\n` : "",
      gmtOffset === undefined ? "" : `#GMT-Offset: ${gmtOffset}\n`,
      `#Fields: ${fields}\n`,
    ].join("");
  }
}

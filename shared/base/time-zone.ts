// Converts local times to UTC, for the readers of logs that state no zone.
import { DAY_MS, MINUTE_MS, startOfDay, zoneOffset } from "./calendar.js";

/** How far out of order rows may normally be. A larger step back in time means that the clock was set back. */
const DISORDER_MS = 10 * MINUTE_MS;
/**
 * Replaces `DISORDER_MS` once the previous row is from after the clock was set back. From then on, only a request that
 * was already under way can belong before the change, so a row more than this far back is placed after it.
 */
const STRAGGLER_MS = MINUTE_MS;

export const NO_ZONE_WARNING =
  "times are the server's local time, which is taken as UTC; name the zone in timeZone (--time-zone)";

const formatters = new Map<string, Intl.DateTimeFormat>();

/** Returns how many milliseconds a zone is ahead of UTC at a moment. @throws RangeError if there is no such zone. */
export function offsetIn(timeZone: string, time: number): number {
  if (!formatters.has(timeZone)) {
    formatters.set(timeZone, new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" }));
  }
  return zoneOffset(/[+-]\d\d:\d\d/.exec(formatters.get(timeZone)!.format(time))?.[0]);
}

/** Converts the local times of one log's rows to UTC. It must be given the rows in their order. */
export class LocalClock {
  /** The local day for which `#offsets` is cached. */
  #day = NaN;
  /** The zone's offsets well before and well after that day. They differ only around a change of the clock. */
  #offsets = { before: 0, after: 0 };

  /** @param previous The UTC time of the row before. A reader keeps it in its state, so that it can resume. */
  constructor(
    private readonly timeZone: string | undefined,
    private readonly sink: { warn(message: string): void; usesLocalTime?(timeZone: string): void },
    public previous?: number,
  ) {}

  /**
   * Converts a local time. When the clock is set back, an hour occurs twice. A time in that hour is taken as the first
   * occurrence until the log's times step back, and as the second from then on.
   */
  toUtc(local: number): number {
    const { timeZone } = this;
    if (Number.isNaN(local)) return NaN;
    this.sink.usesLocalTime?.(timeZone ?? "UTC");
    if (!timeZone) {
      this.sink.warn(NO_ZONE_WARNING);
      return local;
    }
    if (startOfDay(local) !== this.#day) {
      const day = startOfDay(local);
      this.#day = day;
      this.#offsets = { before: offsetIn(timeZone, day - DAY_MS), after: offsetIn(timeZone, day + 2 * DAY_MS) };
    }
    const { before, after } = this.#offsets;
    const [first, second] = [local - before, local - after];
    // Use the earlier offset if the clock does not change, if the later offset would give a moment before the change,
    // or if both offsets fit (the repeated hour) and the log's times have not stepped back yet.
    const isFirst =
      before === after ||
      offsetIn(timeZone, second) !== after ||
      (offsetIn(timeZone, first) === before && !this.#hasSteppedBackTo(first, timeZone));
    this.previous = isFirst ? first : second;
    return this.previous;
  }

  /** Returns whether `time` is so far before the previous row's that the clock must have been set back. */
  #hasSteppedBackTo(time: number, timeZone: string): boolean {
    const { before, after } = this.#offsets;
    const previous = this.previous ?? time;
    const step = previous - time;
    // Setting the clock back cannot explain a step of twice the clock's change. The logs were joined out of order.
    if (step >= 2 * (before - after)) return false;
    return step > DISORDER_MS || (step > STRAGGLER_MS && offsetIn(timeZone, previous) === after);
  }
}

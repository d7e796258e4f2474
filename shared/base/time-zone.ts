// Local times, for logs that state no zone.
import { DAY_MS, MINUTE_MS, startOfDay, zoneOffset } from "./calendar.js";

/** Rows are a little out of order, so a smaller step back is no change of the clock. */
const DISORDER_MS = 10 * MINUTE_MS;
/** Once the clock has changed, only a request that was under way can still belong before it. */
const STRAGGLER_MS = MINUTE_MS;

export const NO_ZONE_WARNING =
  "times are the server's local time, which is taken as UTC; name the zone in timeZone (--time-zone)";

const formatters = new Map<string, Intl.DateTimeFormat>();

/** How far the zone is ahead of UTC at a moment. @throws RangeError if there is no such zone. */
export function offsetIn(timeZone: string, time: number): number {
  if (!formatters.has(timeZone)) {
    formatters.set(timeZone, new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" }));
  }
  return zoneOffset(/[+-]\d\d:\d\d/.exec(formatters.get(timeZone)!.format(time))?.[0]);
}

/** Turns the local times of a log's rows, in their order, into UTC. */
export class LocalClock {
  #day = NaN;
  #offsets = { before: 0, after: 0 };

  /** @param previous The time of the row before, which a reader keeps in its state. */
  constructor(
    private readonly timeZone: string | undefined,
    private readonly sink: { warn(message: string): void; usesLocalTime?(timeZone: string): void },
    public previous?: number,
  ) {}

  /** An hour that the clock repeats is taken as the first of the two, until the times step back. */
  toUtc(local: number): number {
    const { timeZone } = this;
    if (Number.isNaN(local)) return NaN;
    this.sink.usesLocalTime?.(timeZone ?? "UTC");
    if (!timeZone) {
      this.sink.warn(NO_ZONE_WARNING);
      return local;
    }
    if (startOfDay(local) !== this.#day) {
      const day = (this.#day = startOfDay(local));
      this.#offsets = { before: offsetIn(timeZone, day - DAY_MS), after: offsetIn(timeZone, day + 2 * DAY_MS) };
    }
    const { before, after } = this.#offsets;
    const [first, second] = [local - before, local - after];
    const isFirst =
      before === after ||
      offsetIn(timeZone, second) !== after ||
      (offsetIn(timeZone, first) === before && !this.#hasSteppedBackTo(first, timeZone));
    return (this.previous = isFirst ? first : second);
  }

  #hasSteppedBackTo(time: number, timeZone: string): boolean {
    const { before, after } = this.#offsets;
    const previous = this.previous ?? time;
    const step = previous - time;
    // A step of hours is where logs were joined out of order.
    if (step >= 2 * (before - after)) return false;
    return step > DISORDER_MS || (step > STRAGGLER_MS && offsetIn(timeZone, previous) === after);
  }
}

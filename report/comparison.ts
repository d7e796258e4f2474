// Sets a period against the one before it, like for like.
import { MINUTES_PER_DAY, type Totals } from "../shared/outputs/report/payload.js";
import type { DatedTraffic, Range } from "./view.js";

/** A first day that starts this much later than its counterpart was only partly logged. */
const LATE_START_MINUTES = 60;

export interface Comparison {
  readonly range: Range;
  readonly earlierRange: Range;
  /** Day by day, for the days that both periods have. */
  readonly current: readonly Totals[];
  readonly earlier: readonly Totals[];
  /** The last day of both periods counts up to this minute, since the logs end there. */
  readonly untilMinute: number | undefined;
}

/** `all` is every day that has traffic, oldest first. */
export function compare(all: readonly DatedTraffic[], wanted: Range): Comparison | undefined {
  const latest = all.at(-1);
  if (!latest) return undefined;
  const range = { from: wanted.from, to: Math.min(wanted.to, latest.day) };
  const shift = range.to - range.from + 1;
  const byDay = new Map(all.map((traffic) => [traffic.day, traffic]));
  const pairs = all.flatMap((current) => {
    const earlier = byDay.get(current.day - shift);
    if (!earlier || current.day < range.from || current.day > range.to) return [];
    if (earlier === all[0] && earlier.span[0] > current.span[0] + LATE_START_MINUTES) return [];
    return [{ current, earlier: current === latest ? (earlier.head ?? earlier) : earlier }];
  });
  if (!pairs.length) return undefined;
  const endsEarly = pairs.at(-1)!.current === latest && latest.span[1] < MINUTES_PER_DAY;
  return {
    range,
    earlierRange: { from: range.from - shift, to: range.to - shift },
    current: pairs.map((pair) => pair.current),
    earlier: pairs.map((pair) => pair.earlier),
    untilMinute: endsEarly ? latest.span[1] : undefined,
  };
}

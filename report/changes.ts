// Builds the badges that show how the report's three headline figures changed since the period before. comparison.ts
// picks the two periods, and headline.ts places the badges in its tiles.
import { DurationHistogram } from "../shared/outputs/report/histogram.js";
import { type LogKind, MINUTE_MS } from "../shared/outputs/report/payload.js";
import { compare, type Comparison, type DayPart } from "./comparison.js";
import { type Child, h } from "./dom.js";
import { count, dates, dayAndMonth, duration, percent, plural, timeOfDay } from "./format.js";
import { sum, type View } from "./view.js";

/** A change is coloured only if the figure rises or falls by more than this factor. */
const NOTABLE_FACTOR = 1.25;
/** The error rate must also move by half a percentage point, so that a few errors at a tiny rate are not marked. */
const NOTABLE_ERROR_RATE_STEP = 0.005;

/** The totals of one of the two periods. */
interface Figures {
  readonly requests: number;
  readonly errors: number;
  readonly p95: number | null;
  /** The most that `p95` may differ from the true value, in per cent. */
  readonly tolerance: number;
}

/** A figure that can be compared between two periods. */
export interface Measure {
  /** Returns the figure for one period, or null if it is unknown. */
  readonly of: (figures: Figures) => number | null;
  /** Formats the figure. */
  readonly write: (value: number) => string;
  /** Returns true if a rise from `before` to `after` is large enough to mark as worse, and its reverse as better. */
  readonly matters: (before: number, after: number) => boolean;
  /** Formats the size of a change, without its direction. */
  readonly difference: (before: number, after: number) => string;
}

/** Formats a change as a percentage, or as a factor such as "4×" once the figure has tripled. */
function relative(before: number, after: number): string {
  if (before === 0) return "from 0";
  return after >= 3 * before ? `${Number((after / before).toPrecision(2))}×` : percent(Math.abs(after / before - 1));
}

/** The number of requests. A change in it is neither good nor bad. */
export const REQUESTS: Measure = {
  of: (all) => all.requests,
  write: count,
  matters: () => false,
  difference: relative,
};
/** The share of requests that failed. */
export const ERROR_RATE: Measure = {
  of: ({ errors, requests }) => (requests ? errors / requests : null),
  write: percent,
  matters: (before, after) => after > before * NOTABLE_FACTOR && after - before >= NOTABLE_ERROR_RATE_STEP,
  difference: (before, after) => percent(Math.abs(after - before)).replace("%", " points"),
};
/** The 95th percentile of the response time. */
export const P95: Measure = {
  of: (all) => all.p95,
  write: duration,
  matters: (before, after) => after > before * NOTABLE_FACTOR,
  difference: relative,
};

/** The result of comparing two periods, ready to show. */
export interface Changes {
  /** Returns the badge for a measure, or undefined if it cannot be compared. `shown` is the figure in its tile. */
  readonly of: (measure: Measure, shown: string) => Child;
  /** A sentence that names the two periods, or says that there is no earlier one. */
  readonly description: string;
  /** The most that either period's p95 may differ from the true value, in per cent. */
  readonly tolerance: number;
}

/**
 * Compares the chosen days with as many days before them. If the logs do not reach back that far, it compares the last
 * chosen day with the day before.
 * @param wholeMs True if the logs give durations in whole milliseconds.
 */
export function computeChanges(view: View, kind: LogKind, wholeMs: boolean): Changes {
  const lastDay = view[kind].days.at(-1)!.day;
  const ofRange = compare(view, kind, view.range);
  const comparison = ofRange ?? compare(view, kind, { from: lastDay, to: lastDay });
  if (!comparison) {
    const description = "There is no earlier period, logged over the same hours, to compare with.";
    return { of: () => undefined, description, tolerance: 1 };
  }
  const [earlier, current] = [figuresOf(comparison.earlier, wholeMs), figuresOf(comparison.current, wholeMs)];
  const prefix = ofRange ? "" : `${dayAndMonth(lastDay)}: `;
  return {
    of: (measure, shown) => change(measure, earlier, current, prefix, shown),
    description: describe(comparison),
    tolerance: Math.max(earlier.tolerance, current.tolerance),
  };
}

/** Adds up the days of one period. The p95 is null unless the page holds the durations of every day. */
function figuresOf(dayParts: readonly DayPart[], wholeMs: boolean): Figures {
  const merged = new DurationHistogram();
  if (dayParts.every(({ durations }) => durations))
    for (const histogram of dayParts.flatMap(({ durations }) => durations!)) merged.addHistogram(histogram);
  return {
    requests: sum(dayParts, ({ counts }) => counts[0]),
    errors: sum(dayParts, ({ counts }) => counts[1]),
    p95: merged.percentiles(wholeMs)[1],
    tolerance: merged.tolerance,
  };
}

/**
 * Returns the line with the badge and the earlier value. It repeats the current value only if `prefix` names a single
 * day, or if that value differs from `shown`, the figure in the tile.
 */
function change(measure: Measure, earlier: Figures, current: Figures, prefix: string, shown: string): Child {
  const [before, after] = [measure.of(earlier), measure.of(current)];
  if (before === null || after === null) return undefined;
  let mood = "level";
  if (measure.matters(before, after)) mood = "worse";
  else if (measure.matters(after, before)) mood = "better";
  const [was, is] = [measure.write(before), measure.write(after)];
  const step = was === is ? "no change" : `${after > before ? "▲" : "▼"} ${measure.difference(before, after)}`;
  return h(
    "p.change",
    {},
    h(`span.badge.${mood}`, {}, step),
    " ",
    h("span", {}, prefix || is !== shown ? `${prefix}${is}, was ${was}` : `was ${was}`),
  );
}

/** Returns the sentence that says which days and hours were compared. */
function describe({ range, earlierRange, current, untilMinute }: Comparison): string {
  const length = range.to - range.from + 1;
  const gaps =
    current.length < length ? `, on the ${plural(current.length, "day")} of ${length} that both have in full` : "";
  const until =
    untilMinute === undefined
      ? ""
      : `, each up to ${timeOfDay(untilMinute * MINUTE_MS)} UTC${length > 1 ? " on its last day" : ""}`;
  return `Changes compare ${dates(range.from, range.to)} with ${dates(earlierRange.from, earlierRange.to)}${gaps}${until}.`;
}

// How the headline's figures changed since the period before.
import { DurationHistogram } from "../shared/outputs/report/histogram.js";
import { type LogKind, MINUTE_MS } from "../shared/outputs/report/payload.js";
import { compare, type Comparison, type Stretch } from "./comparison.js";
import { type Child, h } from "./dom.js";
import { count, dates, dayAndMonth, duration, percent, plural, timeOfDay } from "./format.js";
import { sum, type View } from "./view.js";

interface Figures {
  readonly requests: number;
  readonly errors: number;
  readonly p95: number | null;
  readonly tolerance: number;
}

export interface Measure {
  readonly of: (figures: Figures) => number | null;
  readonly write: (value: number) => string;
  /** Whether a rise from `before` to `after` is large enough to be marked as bad, and the reverse as good. */
  readonly matters: (before: number, after: number) => boolean;
  readonly difference: (before: number, after: number) => string;
}

function relative(before: number, after: number): string {
  if (before === 0) return "from 0";
  return after >= 3 * before ? `${Number((after / before).toPrecision(2))}×` : percent(Math.abs(after / before - 1));
}

export const REQUESTS: Measure = {
  of: (all) => all.requests,
  write: count,
  matters: () => false,
  difference: relative,
};
export const ERROR_RATE: Measure = {
  of: ({ errors, requests }) => (requests ? errors / requests : null),
  write: percent,
  matters: (before, after) => after > before * 1.25 && after - before >= 0.005,
  difference: (before, after) => percent(Math.abs(after - before)).replace("%", " points"),
};
export const P95: Measure = {
  of: (all) => all.p95,
  write: duration,
  matters: (before, after) => after > before * 1.25,
  difference: relative,
};

export interface Changes {
  /** @param shown The figure in the tile. */
  readonly of: (measure: Measure, shown: string) => Child;
  readonly description: string;
  /** How far their percentiles may be off, in per cent. */
  readonly tolerance: number;
}

/** Of the chosen days, or of the last of them if the logs do not reach back far enough. */
export function changesOf(view: View, kind: LogKind, wholeMs: boolean): Changes {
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

function figuresOf(stretches: readonly Stretch[], wholeMs: boolean): Figures {
  const merged = new DurationHistogram();
  if (stretches.every(({ durations }) => durations))
    for (const histogram of stretches.flatMap(({ durations }) => durations!)) merged.addHistogram(histogram);
  return {
    requests: sum(stretches, ({ counts }) => counts[0]),
    errors: sum(stretches, ({ counts }) => counts[1]),
    p95: merged.percentiles(wholeMs)[1],
    tolerance: merged.tolerance,
  };
}

/** The current value is repeated only where it is not the figure that the tile has `shown`. */
function change(measure: Measure, earlier: Figures, current: Figures, prefix: string, shown: string): Child {
  const [before, after] = [measure.of(earlier), measure.of(current)];
  if (before === null || after === null) return undefined;
  const mood = measure.matters(before, after) ? "worse" : measure.matters(after, before) ? "better" : "level";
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

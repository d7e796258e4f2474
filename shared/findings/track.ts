import { lengthOf, type Span } from "./period.js";

/** What a rule measures of some cells over some time. Every field adds up. */
export interface Totals {
  /** Requests, or bins where it is their number that is measured. */
  readonly count: number;
  readonly observed: number;
  readonly expected: number;
  /** The variance of `observed` by chance alone. */
  readonly variance: number;
  /** The squared distances of single requests from what is expected. Only durations have it. */
  readonly squares: number;
}

const FIELDS = ["count", "observed", "expected", "variance", "squares"] as const;

export type Series = Record<keyof Totals, Float64Array>;

export function emptySeries(span: Span): Series {
  const length = lengthOf(span);
  const all = new Float64Array(FIELDS.length * length);
  const part = (at: number): Float64Array => all.subarray(at * length, (at + 1) * length);
  return { count: part(0), observed: part(1), expected: part(2), variance: part(3), squares: part(4) };
}

export const sumOfTotals = (a: Totals, b: Totals): Totals =>
  Object.fromEntries(FIELDS.map((field) => [field, a[field] + b[field]])) as Record<keyof Totals, number>;

export const excessOf = ({ observed, expected }: Totals): number => observed - expected;

/** Totals for each bin of a span, from which those of any part of it come in one step. */
export class Track {
  readonly #sums: Series;

  /** Takes over the series, and turns each into its running sum. */
  constructor(
    readonly span: Span,
    series: Series,
  ) {
    for (const field of FIELDS) addUp(series[field]);
    this.#sums = series;
  }

  /** Bins outside the track count as empty. */
  between(from: number, to: number): Totals {
    const { count, observed, expected, variance, squares } = this.#sums;
    const first = this.#indexBefore(from);
    const last = this.#indexBefore(to);
    return {
      count: difference(count, first, last),
      observed: difference(observed, first, last),
      expected: difference(expected, first, last),
      variance: difference(variance, first, last),
      squares: difference(squares, first, last),
    };
  }

  over({ from, to }: Span): Totals {
    return this.between(from, to);
  }

  /** The excess for each unit of `count`, or 0. */
  meanExcess(from: number, to: number): number {
    const { count, observed, expected } = this.#sums;
    const first = this.#indexBefore(from);
    const last = this.#indexBefore(to);
    const total = difference(count, first, last);
    return total > 0 ? (difference(observed, first, last) - difference(expected, first, last)) / total : 0;
  }

  /**
   * The scan's first look: moves a window back in steps until its mean excess, in this direction, is `least` or more.
   * @returns Its end, which is before `earliest` if there is no such window.
   */
  seekExcess(direction: number, least: number, length: number, to: number, step: number, earliest: number): number {
    const { count, observed, expected } = this.#sums;
    for (let last = this.#indexBefore(to); to >= earliest; to -= step, last -= step) {
      const first = last - length;
      const total = count[last]! - (first < 0 ? 0 : count[first]!);
      const seen = observed[last]! - (first < 0 ? 0 : observed[first]!);
      const usual = expected[last]! - (first < 0 ? 0 : expected[first]!);
      if (total > 0 && (direction * (seen - usual)) / total >= least) break;
    }
    return to;
  }

  #indexBefore(bin: number): number {
    return (Math.min(bin, this.span.to) - this.span.from - 1) | 0;
  }
}

function addUp(values: Float64Array): void {
  for (let at = 1; at < values.length; at++) values[at]! += values[at - 1]!;
}

const difference = (sums: Float64Array, first: number, last: number): number =>
  (last < 0 ? 0 : sums[last]!) - (first < 0 ? 0 : sums[first]!);

// Holds what a rule observed and expected in each five-minute bin as prefix sums (running totals), so that the search
// gets the totals of any window with one subtraction.
//
// A "rule" detects one kind of incident, such as errors or latency.
import { type BinRange, lengthOf } from "./bins.js";

/** What a rule measures of some requests over some time. Every field can be summed across bins. */
export interface Totals {
  /** The denominator of the rule's figure: requests for errors and latency, and bins for traffic and exceptions. */
  readonly count: number;
  /** The measured sum: failures, logarithms of durations, requests or exceptions, depending on the rule. */
  readonly observed: number;
  /** The value that the baseline predicts for `observed`. */
  readonly expected: number;
  /** The variance of `observed` by chance alone. */
  readonly variance: number;
  /** The sum of the squared differences between single requests and their expected value. Only latency sets it. */
  readonly squares: number;
}

const FIELDS = ["count", "observed", "expected", "variance", "squares"] as const;

/** One array for each field of `Totals`, with one value per bin. */
export type Series = Record<keyof Totals, Float64Array>;

/** Returns a series of zeros for a range. */
export function emptySeries(range: BinRange): Series {
  const length = lengthOf(range);
  const all = new Float64Array(FIELDS.length * length);
  const part = (at: number): Float64Array => all.subarray(at * length, (at + 1) * length);
  return { count: part(0), observed: part(1), expected: part(2), variance: part(3), squares: part(4) };
}

/** Adds two totals, field by field. */
export const sumOfTotals = (a: Totals, b: Totals): Totals =>
  Object.fromEntries(FIELDS.map((field) => [field, a[field] + b[field]])) as Record<keyof Totals, number>;

/** Returns the excess: how much more was observed than expected. It is negative for a fall. */
export const excessOf = ({ observed, expected }: Totals): number => observed - expected;

/** Running totals over a range of bins, which give the totals of any part of the range in constant time. */
export class PrefixSums {
  readonly #sums: Series;

  /** Turns each array of `series` into its running sum, in place. The caller must not use the arrays again. */
  constructor(
    readonly range: BinRange,
    series: Series,
  ) {
    for (const field of FIELDS) addUp(series[field]);
    this.#sums = series;
  }

  /** Returns the totals from bin `from` up to `to`. Bins outside the range count as empty. */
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

  /** Returns the totals of a range. */
  over({ from, to }: BinRange): Totals {
    return this.between(from, to);
  }

  /** Returns the excess per unit of `count`, or 0 if the count is 0. */
  meanExcess(from: number, to: number): number {
    const { count, observed, expected } = this.#sums;
    const first = this.#indexBefore(from);
    const last = this.#indexBefore(to);
    const total = difference(count, first, last);
    return total > 0 ? (difference(observed, first, last) - difference(expected, first, last)) / total : 0;
  }

  /**
   * Moves a window of `length` bins back from the end `to`, `step` bins at a time, until its mean excess times
   * `direction` is at least `least`. This is the search's cheap first filter.
   * @returns The end of that window, or a bin before `earliest` if there is no such window.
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

  /** Returns the index of the running total of all bins before `bin`, which is negative if there are none. */
  #indexBefore(bin: number): number {
    return (Math.min(bin, this.range.to) - this.range.from - 1) | 0;
  }
}

function addUp(values: Float64Array): void {
  for (let at = 1; at < values.length; at++) values[at]! += values[at - 1]!;
}

const difference = (sums: Float64Array, first: number, last: number): number =>
  (last < 0 ? 0 : sums[last]!) - (first < 0 ? 0 : sums[first]!);

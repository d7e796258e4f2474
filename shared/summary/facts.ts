import { bucketOf } from "./buckets.js";

// The bits of an outcome. They are separate, since whether a status of 500 or more is an error is a setting.
export const IS_ERROR = 1;
export const IS_SERVER_ERROR = 2;

/** What the summary tables measure of some rows, worked out once for all the tables that the rows go to. */
export class Facts {
  readonly count: number;
  /** The histogram bucket of each row, or -1 if it has no duration. */
  readonly buckets: Int32Array;
  readonly hasFractions: boolean;

  /** @param durations NaN where there is none. */
  constructor(
    readonly times: Float64Array,
    readonly weights: Float64Array,
    readonly outcomes: Uint8Array,
    readonly durations?: Float64Array,
  ) {
    this.count = times.length;
    const buckets = (this.buckets = new Int32Array(times.length).fill(-1));
    let hasFractions = false;
    for (let row = 0; durations && row < buckets.length; row++) {
      const ms = durations[row]!;
      if (!(ms >= 0)) continue;
      buckets[row] = bucketOf(ms);
      if (Math.floor(ms) !== ms) hasFractions = true;
    }
    this.hasFractions = hasFractions;
  }

  withoutDurations(): Facts {
    return new Facts(this.times, this.weights, this.outcomes);
  }

  /** Some of the rows, without their durations. */
  only(rows: readonly number[]): Facts {
    const facts = new Facts(new Float64Array(rows.length), new Float64Array(rows.length), new Uint8Array(rows.length));
    rows.forEach((row, index) => {
      facts.times[index] = this.times[row]!;
      facts.weights[index] = this.weights[row]!;
      facts.outcomes[index] = this.outcomes[row]!;
    });
    return facts;
  }
}

// Scores how clearly a part of some rows fared worse than the others, as a log-likelihood ratio. The search ranks
// descriptions by this score. For durations it allows for each client's own speed, where clients differ.
import { ClientSpeeds, type Shift } from "./client-speeds.js";
import type { Condition, Rows } from "./descriptions.js";
import { measureRecordWeight, type Outcome, tallyRows } from "./outcomes.js";
import type { Column } from "./sample.js";
import { measureContrast, type Tally } from "./scales.js";

/** Below this correlation, clients are taken to be all alike, which spares the search half of its work. */
const MIN_CORRELATION = 0.01;

export class Contrasts {
  readonly #all: Tally;
  readonly #recordWeight: number;
  readonly #speeds: ClientSpeeds | undefined;

  /** @param rows All the rows among which parts are compared. */
  constructor(
    private readonly outcome: Outcome,
    rows: Rows,
  ) {
    this.#all = tallyRows(outcome, rows);
    this.#recordWeight = measureRecordWeight(outcome, rows);
    if (outcome.correlation >= MIN_CORRELATION) this.#speeds = new ClientSpeeds(outcome, outcome.correlation, rows);
  }

  /** Returns the score of a part of the rows. */
  measure(part: Rows): number {
    return this.#speeds
      ? this.#scoreShift(this.#speeds.measureShift(part))
      : this.#scoreTally(tallyRows(this.outcome, part));
  }

  /** Returns a function that scores those rows of a part that meet a condition on a column, given their sums. */
  measureBy(part: Rows, column: Column): (condition: Condition, tally: Tally) => number {
    const shiftOf = this.#speeds?.measureShiftsBy(part, column);
    return (condition, tally) => (shiftOf ? this.#scoreShift(shiftOf(condition)) : this.#scoreTally(tally));
  }

  #scoreTally(tally: Tally): number {
    return measureContrast(this.outcome.scale, tally, this.#all) / this.#recordWeight;
  }

  #scoreShift({ effect, information }: Shift): number {
    return effect > 0 ? (effect ** 2 * information) / (2 * this.outcome.variance * this.#recordWeight) : 0;
  }
}

// Compares durations in a way that allows for each client having a speed of its own. A logged duration includes the
// client's network, so a hundred slow requests of one client prove little, while a route that is slow only compared with
// the same clients' other requests proves much. This is generalised least squares with a random intercept for each client.
import type { Condition, Rows } from "./descriptions.js";
import { type Column, MISSING, type Sample } from "./sample.js";

/** The logarithms of the rows' durations, with their weights and their usual levels. */
export interface Durations {
  readonly sample: Sample;
  readonly weight: Float64Array;
  readonly value: Float64Array;
  readonly expected: Float64Array;
}

/** A shift in the logarithm of the duration. `information` is the number of independent requests that it is worth. */
export interface Shift {
  readonly effect: number;
  readonly information: number;
}

/** Clients are never taken to differ so much that nothing is left of the variance within one. */
const MAX_CORRELATION = 0.9;

/** Calls `visit` with the rows of each client in each period. The sample keeps those next to each other. */
export function forEachClient({ visit: clientVisit }: Sample, rows: Rows, visit: (own: Rows) => void): void {
  for (let start = 0, end = 0; start < rows.length; start = end) {
    while (end < rows.length && clientVisit[rows[end]!] === clientVisit[rows[start]!]) end++;
    visit(rows.subarray(start, end));
  }
}

/** Returns how alike two durations of one client are in the baseline, from 0 to 1 (the intraclass correlation). */
export function measureCorrelation({ sample, weight, value, expected }: Durations, baseline: Rows): number {
  let [covariance, pairs, squares, total] = [0, 0, 0, 0];
  forEachClient(sample, baseline, (rows) => {
    let [sum, ownSquares, weights, weightSquares] = [0, 0, 0, 0];
    for (const row of rows) {
      const difference = value[row]! - expected[row]!;
      sum += weight[row]! * difference;
      ownSquares += (weight[row]! * difference) ** 2;
      weights += weight[row]!;
      weightSquares += weight[row]! ** 2;
      squares += weight[row]! * difference ** 2;
    }
    total += weights;
    if (weights === 0) return;
    // Each client counts by its requests, and not by its pairs of them, so that a single busy one does not decide.
    covariance += (sum ** 2 - ownSquares) / weights;
    pairs += (weights ** 2 - weightSquares) / weights;
  });
  return pairs > 1e-6 && squares > 0
    ? Math.min(MAX_CORRELATION, Math.max(0, covariance / pairs / (squares / total)))
    : 0;
}

/** The sums over some rows from which their shift follows. */
interface Sums {
  /** The weighted residuals, and the weights. */
  residual: number;
  weight: number;
  /** The part of the weight that says more of the rows' clients than of the rows, and the part that says more of all rows. */
  ofClients: number;
  independent: number;
}

const SUMS = 4;

/** The speeds of the clients of some rows, and the shifts of parts of those rows once the speeds are allowed for. */
export class ClientSpeeds {
  /** The shift of all the rows. A busy client counts for little more than one request in it. */
  readonly overall: Shift;
  /**
   * The share of a client's mean deviation that is taken to be its own speed and not chance, indexed by row. It goes
   * from 0 towards 1 as the client has more records.
   */
  readonly reliability: Float64Array;
  /** The logarithm of how many times slower a row's client is than the rows overall, indexed by row. */
  readonly speed: Float64Array;
  readonly #clientWeight: Float64Array;
  #independentWeight = 0;

  constructor(
    private readonly durations: Durations,
    private readonly correlation: number,
    rows: Rows,
  ) {
    const { sample, weight, value, expected } = durations;
    const length = (rows.at(-1) ?? -1) + 1;
    [this.reliability, this.speed, this.#clientWeight] = [
      new Float64Array(length),
      new Float64Array(length),
      new Float64Array(length),
    ];
    let weightedMeans = 0;
    forEachClient(sample, rows, (own) => {
      let [records, weights, sum] = [0, 0, 0];
      for (const row of own) {
        if (weight[row]! > 0) records += sample.records[row]!;
        weights += weight[row]!;
        sum += weight[row]! * (value[row]! - expected[row]!);
      }
      if (weights === 0) return;
      const reliability = (records * correlation) / (1 - correlation + records * correlation);
      this.#independentWeight += weights * (1 - reliability);
      weightedMeans += sum * (1 - reliability);
      for (const row of own) {
        this.reliability[row] = reliability;
        this.speed[row] = sum / weights;
        this.#clientWeight[row] = weights;
      }
    });
    const effect = this.#independentWeight > 0 ? weightedMeans / this.#independentWeight : 0;
    this.overall = { effect, information: this.#independentWeight / (1 - correlation) };
    for (const row of rows) this.speed[row] = this.reliability[row]! * (this.speed[row]! - effect);
  }

  /** Returns how much slower some of the rows were than the others. */
  measureShift(rows: Rows): Shift {
    const [residual, weight, ofClients, independent] = this.#addUp(rows, undefined, 1);
    return this.#toShift({ residual: residual!, weight: weight!, ofClients: ofClients!, independent: independent! });
  }

  /** Returns a function that gives the shift of those of the rows that meet any one condition on a column. */
  measureShiftsBy(rows: Rows, column: Column): (condition: Condition) => Shift {
    const all = this.#addUp(rows, column.codes, column.values.length);
    return ({ operator, code }) => {
      const first = operator === "<" ? MISSING + 1 : code;
      const end = operator === "=" ? code + 1 : operator === "<" ? code : column.values.length;
      const sums = { residual: 0, weight: 0, ofClients: 0, independent: 0 };
      for (let at = SUMS * first; at < SUMS * end; at += SUMS) {
        sums.residual += all[at]!;
        sums.weight += all[at + 1]!;
        sums.ofClients += all[at + 2]!;
        sums.independent += all[at + 3]!;
      }
      return this.#toShift(sums);
    };
  }

  /** Returns the four numbers of `Sums` for each code. Without codes, all rows have the code 0. */
  #addUp(rows: Rows, codes: Int32Array | undefined, codeCount: number): Float64Array {
    const { sample, weight, value, expected } = this.durations;
    const sums = new Float64Array(SUMS * codeCount);
    // `ofClients` needs the square of each client's weight within a code, which is built up as its rows pass.
    const lastVisit = new Int32Array(codeCount).fill(-1);
    const weightInVisit = new Float64Array(codeCount);
    for (let index = 0; index < rows.length; index++) {
      const row = rows[index]!;
      const own = weight[row]!;
      if (own === 0) continue;
      const code = codes ? codes[row]! : 0;
      const before = lastVisit[code] === sample.visit[row] ? weightInVisit[code]! : 0;
      lastVisit[code] = sample.visit[row]!;
      weightInVisit[code] = before + own;
      sums[SUMS * code]! += own * (value[row]! - expected[row]! - this.overall.effect - this.speed[row]!);
      sums[SUMS * code + 1]! += own;
      sums[SUMS * code + 2]! += (this.reliability[row]! * own * (2 * before + own)) / this.#clientWeight[row]!;
      sums[SUMS * code + 3]! += own * (1 - this.reliability[row]!);
    }
    return sums;
  }

  #toShift({ residual, weight, ofClients, independent }: Sums): Shift {
    const effectiveWeight = weight - ofClients - independent ** 2 / this.#independentWeight;
    if (!(effectiveWeight > 1e-6)) return { effect: 0, information: 0 };
    return { effect: residual / effectiveWeight, information: effectiveWeight / (1 - this.correlation) };
  }
}

// Measures, in the baseline, how much failures and requests come in bursts from single clients. A burst of twenty failures
// is one event, and is far weaker evidence than twenty failures of twenty clients.
import { forEachClient } from "./client-speeds.js";
import type { Rows } from "./descriptions.js";
import type { Sample } from "./sample.js";

export interface Bursts {
  /** How many times as much the clients' counts vary as those of independent requests would. */
  readonly usual: number;
  /** The largest excess that one client had in one period. */
  readonly largest: number;
}

/** A baseline with hardly any failures shows no bursts. It is given this many single ones, so that noise shows none either. */
const PRIOR_FAILURES = 3;

/** Measures how the baseline's failures cluster by client. */
export function measureBursts(sample: Sample, weight: Float64Array, value: Float64Array, baseline: Rows): Bursts {
  const total = baseline.reduce((sum, row) => sum + weight[row]!, 0);
  const share = baseline.reduce((sum, row) => sum + weight[row]! * value[row]!, 0) / Math.max(total, 1e-9);
  let [together, alone, largest] = [0, PRIOR_FAILURES, 0];
  forEachClient(sample, baseline, (own) => {
    let [excess, rowSquares] = [0, 0];
    for (const row of own) {
      const difference = weight[row]! * (value[row]! - share);
      excess += difference;
      rowSquares += difference ** 2;
      alone += difference ** 2 / sample.records[row]!;
    }
    together += excess ** 2 - rowSquares;
    if (sample.cluster[own[0]!] !== 0) largest = Math.max(largest, excess);
  });
  return { usual: Math.max(1, 1 + together / alone), largest };
}

/** Measures how much more each client's requests vary between the odd and the even periods than independent ones would. */
export function measureComingAndGoing(sample: Sample, baseline: Rows): Bursts {
  const { cluster, period, records } = sample;
  const total = baseline.reduce((sum, row) => sum + records[row]!, 0);
  const oddShare = baseline.reduce((sum, row) => sum + records[row]! * (period[row]! % 2), 0) / total;
  const differences = new Map<number, number>();
  let unknown = 0;
  for (const row of baseline) {
    if (cluster[row] === 0) unknown += records[row]!;
    else
      differences.set(
        cluster[row]!,
        (differences.get(cluster[row]!) ?? 0) + records[row]! * ((period[row]! % 2) - oddShare),
      );
  }
  const squares = [...differences.values()].reduce((sum, difference) => sum + difference ** 2, 0);
  const variance = oddShare * (1 - oddShare);
  return { usual: variance > 0 ? Math.max(1, (squares / variance + unknown) / total) : 1, largest: 0 };
}

// Compares the speed of Logsluice with that of another tool (a "peer", see peers.ts) on the same input, for the
// benchmarks.
import { atLeast, figure, type Measurement, timesOf } from "../measurement.js";
import { analyze, type Bench, coresOf } from "../measure.js";
import type { Job, Work } from "./peers.js";

/** Runs a job with `logsluice analyze`, and returns its time and totals. */
export function logsluice(bench: Bench, { layout, input, tables, threads }: Job): Work {
  const { summary, ...result } = analyze(bench, tables ? [input] : [input, "--no-tables"], coresOf(threads));
  const isWeb = layout === "w3c" || layout === "ncsa";
  const { requests, durationMs } = isWeb ? summary.web : summary.telemetry;
  const errors = isWeb ? summary.web.errors : summary.telemetry.failedRequests;
  return { ...result, totals: { requests, errors, ms: durationMs.sum! } };
}

/**
 * Returns how many times as fast as the peer Logsluice was. The measurement fails if the two found different totals.
 */
export function compare(what: string, ours: Work, theirs: Work, target?: number): Measurement {
  const [a, b] = [ours.totals, theirs.totals];
  // Sums of fractions differ in their last digits with the order of adding.
  const isSame = a.requests === b.requests && a.errors === b.errors && Math.abs(a.ms - b.ms) <= a.ms * 1e-10;
  if (!isSame) {
    const measured = `the peer found ${JSON.stringify(b)}, and Logsluice ${JSON.stringify(a)}`;
    return { what, measured, target: "the same totals", isMet: false };
  }

  const ratio = theirs.seconds / ours.seconds;
  const times = timesOf(ours, theirs);
  return target ? atLeast(what, ratio, target, "×", times) : { what, measured: `${figure(ratio)}× (${times})` };
}

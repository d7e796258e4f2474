// The benchmark suite `memory`: measures the peak memory of `logsluice analyze` on large inputs, with one run for each.
import { deepStrictEqual, ok } from "node:assert";
import { availableParallelism } from "node:os";
import { atMost, figure, type Measurement } from "../measurement.js";
import { gzipped, iisText, inputFile } from "../inputs/files.js";
import { mainLog, reshaped } from "../inputs/variants.js";
import { analyze, type Bench, coresOf, type Run } from "../measure.js";

const MAX_MEGABYTES = 512;

function peakOf(what: string, { peakMegabytes, seconds }: Run, threads = 1): Measurement {
  return atMost(what, peakMegabytes / threads, MAX_MEGABYTES, " MB", `${figure(seconds)} s`);
}

export async function* memory(bench: Bench): AsyncIterable<Measurement> {
  const log = await mainLog(bench);
  const megabytes = Math.ceil(3000 * bench.scale);
  const large = await reshaped(bench, log, { megabytes, days: 5 });
  const size = `${figure(megabytes)} MB`;
  const alone = analyze(bench, [large]);
  yield peakOf(`${size}, one core`, alone);

  if (availableParallelism() > 1) {
    const shared = analyze(bench, [large], coresOf(2));
    deepStrictEqual(shared.summary, alone.summary);
    yield peakOf(`${size}, for each of two threads`, shared, 2);
  }

  const packed = analyze(bench, [await gzipped(large)]);
  deepStrictEqual(packed.summary, alone.summary);
  yield peakOf(`${size} in gzip`, packed);

  const part = Math.ceil(600 * bench.scale);
  const distinct = await inputFile(bench, `distinct-${part}.log`, iisText(part, { paths: Infinity }));
  yield peakOf(`${part} MB, every URI different`, analyze(bench, [distinct]));

  const whole = Math.ceil(1000 * bench.scale);
  const strangers = await inputFile(bench, `strangers-${whole}.log`, iisText(whole, { hasOnlyStrangers: true }));
  const visited = analyze(bench, [strangers]);
  const { visitors, requests } = visited.summary.web;
  ok(Math.abs(visitors! / requests - 1) <= 0.02, `${visitors} visitors made ${requests} requests, and each made one`);
  yield peakOf(`${figure(whole)} MB, every client, agent and referrer different`, visited);
}

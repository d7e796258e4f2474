// The benchmark suite `others`: compares the speed of Logsluice with GoAccess and PySpark on one core, which takes
// minutes.
import type { Measurement } from "../measurement.js";
import { mainLog } from "../inputs/variants.js";
import { type Bench, sideBySide } from "../measure.js";
import { compare, logsluice } from "../peers/compare.js";
import { goAccess, hasGoAccess, hasSpark, spark } from "../peers/peers.js";

const PEERS = [
  { name: "GoAccess", isInstalled: hasGoAccess, run: goAccess, target: 6 },
  { name: "PySpark", isInstalled: hasSpark, run: spark, target: undefined },
];

export async function* others(bench: Bench): AsyncIterable<Measurement> {
  const input = await mainLog(bench);
  for (const { name, isInstalled, run, target } of PEERS) {
    const what = `W3C with Parquet, against ${name}`;
    if (!isInstalled()) {
      yield { what, measured: `skipped: ${name} is not installed` };
      continue;
    }
    const { ours, theirs } = sideBySide(bench, {
      ours: () => logsluice(bench, { layout: "w3c", input, tables: true, threads: 1 }),
      theirs: () => run(bench, input),
    });
    yield compare(what, ours, theirs, target);
  }
}

// How time and memory follow the size and the shape of the input.
import { deepStrictEqual } from "node:assert";
import { availableParallelism } from "node:os";
import { atLeast, atMost, figure, type Measurement, timesOf } from "../measurement.js";
import { gzipped, iisFolder, iisLog, iisText, inputFile } from "../inputs/files.js";
import { analyze, type Bench, sideBySide } from "../measure.js";

const MAX_MEGABYTES = 512;

export async function* scaling(bench: Bench): AsyncIterable<Measurement> {
  const [small, large] = [await iisLog(bench, 500), await iisLog(bench, 5000)];
  const [manyFiles, fewFiles] = [iisFolder(bench, 500, 5000), iisFolder(bench, 2000, 8)];
  const { once, tenTimes, split } = sideBySide(bench, {
    once: () => analyze(bench, [small]),
    tenTimes: () => analyze(bench, [large]),
    split: () => analyze(bench, [manyFiles]),
  });
  deepStrictEqual(split.summary.web, once.summary.web);
  yield atMost("Time for 5 GB, against 500 MB", tenTimes.seconds / once.seconds, 11, "×", timesOf(tenTimes, once));
  const splitRatio = split.seconds / once.seconds;
  yield atMost("Time for 5,000 files of 100 KB, against one", splitRatio, 10, "×", timesOf(split, once));

  if (availableParallelism() < 2) yield { what: "Speed on two cores", measured: "skipped: there is only one" };
  else {
    const { one, two } = sideBySide(bench, {
      one: () => analyze(bench, [fewFiles]),
      two: () => analyze(bench, [fewFiles], { cores: "0,1" }),
    });
    deepStrictEqual(two.summary, one.summary);
    yield atLeast("Speed on two cores, 8 files of 250 MB", one.seconds / two.seconds, 1.6, "×", timesOf(two, one));
  }

  const packed = analyze(bench, [await gzipped(large)]);
  deepStrictEqual(packed.summary, tenTimes.summary);
  const distinct = analyze(bench, [await inputFile(bench, "distinct.log", iisText(1000, { paths: Infinity }))]);
  const cases = { "500 MB": once, "5 GB": tenTimes, "5 GB in gzip": packed, "1 GB, every URI different": distinct };
  for (const [input, { peakMegabytes, seconds }] of Object.entries(cases)) {
    yield atMost(`Peak memory for ${input}`, peakMegabytes, MAX_MEGABYTES, " MB", `${figure(seconds)} s`);
  }
}

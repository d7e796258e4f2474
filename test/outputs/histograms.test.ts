import fc from "fast-check";
import { expect, test } from "vitest";
import { inScratch, withScratch } from "../../shared/rows/scratch.js";
import { histogramsOfRows, mergeHistograms } from "../../shared/summary/sums/histograms.js";

const GROUPS = 4;
const BUCKETS = 6;

/** Rows of one group. */
const run = fc.record({
  group: fc.nat(GROUPS - 1),
  length: fc.constantFrom(1, 3, 200),
  lacksDuration: fc.constantFrom(false, false, false, true),
});
const batch = fc.record({ runs: fc.array(run, { maxLength: 4 }), isSampled: fc.boolean() });

const rowsOf = ({ runs, isSampled }) =>
  runs.flatMap(({ group, length, lacksDuration }) =>
    Array.from({ length }, (_, row) => ({
      group,
      bucket: lacksDuration && row === 0 ? -1 : (row * row + length) % BUCKETS,
      weight: isSampled ? 0.5 + (row % 3) : 1,
    })),
  );

test("each bucket has the weight of its rows, however they came in runs and batches", () => {
  const property = fc.property(fc.array(batch), (batches) => {
    const parts = batches.map((batch) =>
      withScratch(() => {
        const rows = rowsOf(batch);
        const groups = inScratch(Int32Array.from(rows, ({ group }) => group));
        const buckets = inScratch(Int32Array.from(rows, ({ bucket }) => bucket));
        const weights = batch.isSampled ? inScratch(Float64Array.from(rows, ({ weight }) => weight)) : undefined;
        const part = histogramsOfRows({ ids: groups, size: GROUPS }, buckets, weights);
        // Callers use their arrays again.
        for (const used of [groups, buckets, weights]) used?.fill(0);
        return [part, Int32Array.from(Array(GROUPS).keys())];
      }),
    );
    const { starts, buckets, weights } = mergeHistograms(parts, GROUPS);

    const expected = Array.from({ length: GROUPS }, () => Array(BUCKETS).fill(0));
    const found = structuredClone(expected);
    for (const { group, bucket, weight } of batches.flatMap(rowsOf)) if (bucket >= 0) expected[group][bucket] += weight;
    found.forEach((ofGroup, group) => {
      for (let at = starts[group]; at < starts[group + 1]; at++) ofGroup[buckets[at]] = weights[at];
    });
    expect(found).toEqual(expected);
  });
  fc.assert(property, { seed: 20261222, numRuns: 200 });
});

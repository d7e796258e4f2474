import { expect, test } from "vitest";
import { withScratch } from "../../shared/rows/scratch.js";
import { sequenceOf } from "../../shared/rows/sequences.js";
import { GroupTable } from "../../shared/summary/group-table.js";
import { NO_HISTOGRAMS } from "../../shared/summary/sums/histograms.js";
import { FEWEST_GROUPS_PACKED } from "../../shared/summary/sums/packed-measures.js";
import { WireReader, WireWriter } from "../../shared/summary/wire.js";

const SIZE = FEWEST_GROUPS_PACKED + 1500;
const TIME = Date.UTC(2026, 2, 2);

/** Key n has the count n + 0.25, one error, and was seen from TIME + n to TIME + 2n. */
function tableOf(keys) {
  const table = new GroupTable();
  for (const key of keys) table.keys.idOfText(`${key}`);
  const measures = Float64Array.from(keys.flatMap((n) => [n + 0.25, 1, 0, 0, 0, 0, TIME + n, TIME + 2 * n]));
  table.add({ size: keys.length, measures, histograms: NO_HISTOGRAMS, hasFractions: false }, sequenceOf(keys.length));
  return table;
}

function storedAndRead(table) {
  const writer = new WireWriter();
  table.write(writer);
  return GroupTable.read(new WireReader(writer.finish()));
}

const KEYS = Array.from({ length: SIZE }, (_, n) => n);

test("a table that is large enough to be packed keeps its figures when it is stored and merged", () => {
  const merged = storedAndRead(tableOf(KEYS)).absorb(storedAndRead(tableOf(KEYS.toReversed())));

  for (const table of [merged, storedAndRead(merged)]) {
    const counts = withScratch(() => Array.from(table.columnOf("count", sequenceOf(SIZE))));
    expect(counts).toEqual(KEYS.map((n) => 2 * n + 0.5));
    for (const n of [0, 1023, 1024, SIZE - 1]) {
      expect(table.figuresOf(n)).toMatchObject({ count: 2 * n + 0.5, errors: 2, first: TIME + n, last: TIME + 2 * n });
    }
  }
});

test("a few groups can be taken from a packed table", () => {
  const large = storedAndRead(tableOf(KEYS));
  const few = new GroupTable();

  few.merge(large, (group) => (group === 7 || group === SIZE - 1 ? few.keys.idOfText("both") : -1));

  expect(few.figuresOf(0)).toMatchObject({ count: SIZE + 6.5, errors: 2, first: TIME + 7 });
});

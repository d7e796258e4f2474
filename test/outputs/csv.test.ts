// CSV files are built from bytes, without strings. These tests compare the result with plain string formatting.
import fc from "fast-check";
import { expect, test } from "vitest";
import { csvCell } from "../../shared/outputs/csv/cell.js";
import { buildCsv, keyColumn, numberColumn, timeColumn } from "../../shared/outputs/csv/columns.js";
import { Dictionary } from "../../shared/rows/dictionary.js";
import { withScratch } from "../../shared/rows/scratch.js";

const RUNS = { seed: 20261224, numRuns: 200 };

const linesOf = (column) =>
  withScratch(() => Buffer.from(buildCsv({ heading: column() })).toString()).replace("heading\n", "");
const joined = (cells) => cells.map((cell) => `${cell}\n`).join("");

test("a column of times is what toISOString gives", () => {
  const property = fc.property(fc.array(fc.integer({ min: 0, max: Date.UTC(9999, 11, 31) })), (times) => {
    const expected = times.map((time) => new Date(time).toISOString());
    expect(linesOf(() => timeColumn(new Float64Array(times)))).toBe(joined(expected));
  });
  fc.assert(property, RUNS);
});

test("a column of numbers has an empty cell for NaN", () => {
  const numbers = Float64Array.of(3, NaN, -2.5, 3, 1e21, 1 / 3, 0);
  expect(linesOf(() => numberColumn(numbers))).toBe("3\n\n-2.5\n3\n1e+21\n0.3333333333333333\n0\n");
});

test("a column of values from keys is what each would be alone", () => {
  const value = fc.string({ unit: fc.constantFrom(...'/a9_ =-+@",;\t\r\n\x1b\x7f~é＝'), maxLength: 4 });
  const first = fc.array(value, { maxLength: 3 }).map((parts) => parts.join("\0"));
  const rows = fc.uniqueArray(fc.tuple(first, value, value), { selector: (values) => values.join("\0") });
  const property = fc.property(rows, fc.nat(2), (rows, index) => {
    const keys = new Dictionary();
    const groups = Int32Array.from(rows, (values) => keys.idOfText(values.join("\0"))).reverse();
    const column = () => keyColumn(keys, groups, { index, count: 3 }, (group) => rows[group][index]);
    expect(linesOf(column)).toBe(joined(rows.map((values) => csvCell(values[index])).reverse()));
  });
  fc.assert(property, RUNS);
});

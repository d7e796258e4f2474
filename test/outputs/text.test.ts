// Compares the fast ways of formatting times and encoding text with JavaScript's built-in functions.
import fc from "fast-check";
import { expect, test } from "vitest";
import { isoTime } from "../../shared/base/calendar.js";
import { Dictionary } from "../../shared/rows/dictionary.js";
import { ByteList } from "../../shared/rows/growable.js";
import { StringColumn } from "../../shared/rows/text-column.js";

const RUNS = { seed: 20261221, numRuns: 200 };

test("isoTime gives what toISOString does", () => {
  const property = fc.property(fc.integer({ min: 0, max: Date.UTC(9999, 11, 31) }), (time) => {
    expect(isoTime(time)).toBe(new Date(time).toISOString());
  });
  fc.assert(property, RUNS);
});

test("a column's values are encoded together as each would be alone", () => {
  const odd = fc.constantFrom(null, "", "\0", "\ud83d", "\ude00", "é".repeat(20_000), "x".repeat(40_000));
  const property = fc.property(fc.array(fc.oneof(fc.string(), fc.string({ unit: "binary" }), odd)), (values) => {
    const column = new StringColumn(["skipped", ...values]);
    const list = new ByteList();
    column.appendTo(list, 1, values.length + 1);
    const expected = values.filter(Boolean).flatMap((value) => {
      const bytes = Buffer.from(value);
      return [Buffer.from(Uint32Array.of(bytes.length).buffer), bytes];
    });
    expect(Buffer.concat(expected).compare(list.bytes, 0, list.length)).toBe(0);

    const dictionary = new Dictionary();
    const texts = [...column.idsIn(dictionary, 1, values.length + 1)].map((id) => id >= 0 && dictionary.textOf(id));
    expect(texts).toEqual(values.map((value) => Boolean(value) && value.toWellFormed()));
  });
  fc.assert(property, RUNS);
});

import { describe, expect, test } from "vitest";
import { read } from "../support/reading.js";

const timeOf = (second) => `2026-03-02T08:00:0${second}Z`;
const inner = { time: timeOf(9), note: "nested" };
const RECORDS = [
  { time: timeOf(1), detail: inner, after: 1 },
  { time: timeOf(2), steps: [inner, inner] },
  { time: timeOf(3), page: { records: [inner] }, lists: [[inner], [], [{}]], last: inner },
];

const LAYOUTS = {
  "every token on a line": (value) => JSON.stringify(value, null, 1).replace(/^ +/gm, "").replaceAll('": ', '":\n'),
  "pretty-printed, less the indentation": (value) => JSON.stringify(value, null, 1).replace(/^ +/gm, ""),
  "a nested object alone on a line": (value) => JSON.stringify(value).replace(/\{[^{}]*"nested"\}/g, "\n$&\n"),
  "the same, with its comma": (value) => JSON.stringify(value).replace(/\{[^{}]*"nested"\},?/g, "\n$&\n"),
  "every object starts a line": (value) => JSON.stringify(value).replace(/(?!^)\{/g, "\n{"),
};

const DOCUMENTS = {
  "concatenated records": RECORDS,
  "an array": [RECORDS],
  "a wrapper": [{ records: RECORDS }],
  "concatenated wrappers": RECORDS.map((record) => ({ records: [record] })),
  "a wrapper with another key first": [{ count: 3, records: RECORDS }],
};

const recordsIn = (found) => found.other.map(({ record }) => JSON.parse(record));

describe.each([false, true])("with each line a segment: %s", (inPieces) => {
  describe.each(Object.entries(LAYOUTS))("%s", (_, layOut) => {
    test.each(Object.entries(DOCUMENTS))("%s: every record is read whole", (_, documents) => {
      const found = read(documents.map(layOut).join("\n"), { inPieces });
      expect(found.rejected).toEqual([]);
      expect(recordsIn(found)).toEqual(RECORDS);
    });
  });

  const FRAMES = {
    "JSON lines": (lines) => lines.join("\n"),
    "an array": (lines) => `[\n${lines.join("\n")}\n]`,
    "a wrapper": (lines) => `{"records":[\n${lines.join("\n")}\n]}`,
    "a wrapper that ends on two lines": (lines) => `{"records":[\n${lines.join("\n")}\n]\n}\n{"records":[]}`,
  };

  test.each(Object.entries(FRAMES))("in %s, a record that is cut off anywhere costs only its line", (name, frame) => {
    const whole = JSON.stringify({ time: timeOf(0), list: [1, { a: [2] }], object: { b: "c" } });
    const comma = name === "JSON lines" ? "" : ",";
    for (const following of [RECORDS.slice(0, 1), RECORDS]) {
      const lines = following.map((record) => JSON.stringify(record)).join(`${comma}\n`);
      for (let length = 1; length < whole.length; length++) {
        const cut = whole.slice(0, length);
        const found = read(frame([whole + comma, cut, lines]), { inPieces });
        expect(found.rejected.map(({ text }) => text)).toEqual([cut]);
        expect(recordsIn(found)).toEqual([JSON.parse(whole), ...following]);
      }
    }
  });

  test("a cut-off record does not take the unindented records after it along", () => {
    const cut = `{"time":"${timeOf(0)}","list":[`;
    const records = RECORDS.map(LAYOUTS["every token on a line"]).join(",\n");
    const found = read(`[\n${cut}\n${records}\n]\n`, { inPieces });
    expect(found.rejected).toEqual([{ line: 2, reason: "the JSON record is cut off", text: cut }]);
    expect(recordsIn(found)).toEqual(RECORDS);
  });
});

test("hundreds of cut-off records in a row each cost one line", () => {
  const found = read(`{"time":"${timeOf(0)}","list":[\n${JSON.stringify(inner)},\n`.repeat(300));
  expect([found.other.length, found.rejected.length]).toEqual([300, 300]);
});

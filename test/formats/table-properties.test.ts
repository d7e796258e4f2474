import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { expect, test } from "vitest";
import { UnreadableError } from "../../shared/input/unreadable.js";
import { csvOf, read } from "../support/reading.js";

const RUNS = { seed: 20261223, numRuns: 150 };
const time = "2026-03-02T08:00:01Z";
const texts = fc.array(fc.string({ unit: fc.constantFrom(...'ab é😀,;"\n#\\{]'), minLength: 1 }), { minLength: 1 });
const NAMES = ["message", "timestamp", "itemType"];
const rowsOf = (messages) => messages.map((message) => [message, time, "trace"]);

const WRITERS = {
  csv: (messages) => csvOf([NAMES, ...rowsOf(messages)]),
  semicolons: (messages) => csvOf([NAMES, ...rowsOf(messages)], ";", "\r\n"),
  json: (messages) =>
    JSON.stringify({ tables: [{ columns: NAMES.map((name) => ({ name })), rows: rowsOf(messages) }] }, null, 1),
};

test.each(Object.keys(WRITERS))("any text comes back from %s, wherever segments end", (kind) => {
  const property = fc.property(texts, fc.boolean(), (messages, inPieces) => {
    const found = read(WRITERS[kind](messages), { inPieces });
    expect(found.traces.map(({ message }) => message)).toEqual(messages);
    expect(found.rejected).toEqual([]);
  });
  fc.assert(property, RUNS);
});

test("the CSV of these tests is what another parser takes it for", () => {
  fc.assert(
    fc.property(texts, (messages) => void expect(parse(WRITERS.csv(messages)).slice(1)).toEqual(rowsOf(messages))),
    RUNS,
  );
});

const webCsv = (uris) =>
  csvOf([
    ["date", "time", "cs-uri-stem"],
    ...uris.map((uri) => ["02.03.2026", "08:00", `/${uri.replaceAll("\n", "")}`]),
  ]);

test.each(Object.entries({ ...WRITERS, webCsv }))("damaged %s loses no line, wherever segments end", (_, write) => {
  const damage = fc.array(fc.tuple(fc.nat(), fc.nat(3), fc.constantFrom("", ...'",;\n[]{}#')), { maxLength: 3 });
  const property = fc.property(texts, damage, (messages, changes) => {
    const characters = [...write(messages)];
    for (const [at, cut, put] of changes) characters.splice(at % characters.length, cut, put);
    const text = characters.join("");
    let found;
    try {
      found = read(text);
    } catch (error) {
      return void expect(error).toBeInstanceOf(UnreadableError);
    }
    expect(read(text, { inPieces: true })).toEqual(found);
    const rows = [found.traces, found.other, found.web_requests].flatMap((table) => table ?? []);
    const lines = text.replace(/\n$/, "").split("\n");
    expect(rows.length + found.rejected.length + found.skipped).toBeGreaterThanOrEqual(lines.length);
    expect(rows.length).toBeLessThanOrEqual(messages.length);
  });
  fc.assert(property, RUNS);
});

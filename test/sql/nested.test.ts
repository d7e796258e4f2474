import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { LIMITS } from "../../shared/base/limits.js";
import { appRequest, jsonLines, logsluice, resultsOf, rowsOf, valuesOf } from "./support.js";

const TIME = "2024-03-01T10:00:00Z";

/** Records of no known kind, which go to `other`, in order of time. */
const otherResults = (...records) =>
  resultsOf(jsonLines(...records.map((record, index) => ({ ...record, time: Date.parse(TIME) + index }))));

const keys = (count, valueOf) => Object.fromEntries(Array.from({ length: count }, (_, n) => [`k${n}`, valueOf(n)]));

describe("a field whose type varies", () => {
  test.each([
    [[1, 2], "BIGINT", [1, 2]],
    [[1, 2.5], "DOUBLE", [1, 2.5]],
    [[true, null], "BOOLEAN", [true, null]],
    [[1, "a", true], "VARCHAR", ["1", "a", "true"]],
    [[null], "VARCHAR", [null]],
    [[{}], "JSON", [{}]],
    [[[]], "VARCHAR[]", [[]]],
    [[[1], ["a"]], "VARCHAR[]", [["1"], ["a"]]],
    [["a", { b: 1 }, [2]], "JSON", ["a", { b: 1 }, [2]]],
    [[{ a: 1 }, { A: 2 }], "MAP(VARCHAR, BIGINT)", [{ a: 1 }, { A: 2 }]],
    [[{ a: 1, "": 2, "\0": 3 }], "STRUCT(a BIGINT)", [{ a: 1 }]],
  ])("%j is %s", async (values, type, expected) => {
    const folder = await otherResults(...values.map((x) => ({ x })));
    const rows = await rowsOf(folder, "select typeof(x) t, x from other order by time");
    expect(rows).toEqual(expected.map((x) => ({ t: type, x })));
  });
});

test("a fixed column wins over a key of its name, and the first spelling over the others", async () => {
  const fields = { Name: "GET /", SOURCE: "x", Date: "x", tag: 1, Tag: 2, TAG: 3, filename: "mine", rowid: 7 };
  const folder = await resultsOf(jsonLines(appRequest(fields)));
  const sql = "select source, date, tag, filename, rowid, record->>'tag' lower from requests";
  expect(await rowsOf(folder, sql)).toEqual([
    { source: "test.log", date: "2024-03-01", TAG: 3, filename: "mine", rowid: 7, lower: "1" },
  ]);
});

const ODD_KEYS = ["it's", 'say "a"', "a.b", "$", "$.a", "*", "[0]", "/a", "a\\", "é", "É", "😀", "a\u00a0b", " ", "\n"];
const SQL_KEYS = ['"); drop view other; --', "'); select 1; --", "a BIGINT, b", "select", "$1", "?", "/*", "0"];

test("any key can be a column, a member or the key of a map", async () => {
  const object = Object.fromEntries([...ODD_KEYS, ...SQL_KEYS, "constructor"].map((key, index) => [key, index]));
  const record = { ...object, inner: object, map: { a: object, A: object }, list: [object] };
  expect(await rowsOf(await otherResults(record), "from other")).toMatchObject([record]);
});

test("a key that cannot be a name is still in the record", async () => {
  const object = JSON.parse('{"": 1, "a\\u0000b": 2, "__proto__": 3, "a": 4}');
  const folder = await otherResults({ ...object, inner: object });
  const [row] = await rowsOf(folder, "from other");
  expect(row).toMatchObject({ a: 4, inner: { a: 4 } });
  expect(Object.entries(JSON.parse(row.record).inner)).toEqual(Object.entries(object));
});

test("half of a surrogate pair is dropped, and nothing else", async () => {
  const text = String.raw`cut \ud83d \ude00 whole \ud83d\ude00 escaped \\ud83d`;
  const folder = await resultsOf(`{"time": "${TIME}", "a": "${text}", "\\udc00k": 1}\n`);
  const expected = "cut   whole 😀 escaped \\ud83d";
  expect(await rowsOf(folder, "select a, record->>'a' b from other")).toEqual([{ a: expected, b: expected }]);
});

test("a key that a record repeats does not fail the query", async () => {
  const folder = await resultsOf(`{"time": "${TIME}", "a": 1, "a": 1, "m": {"k": 1, "k": 1, "K": 2}}\n`);
  expect(await rowsOf(folder, "select a, m, m['K'] k from other")).toEqual([{ a: 1, m: { k: 1, K: 2 }, k: 2 }]);
});

test("an object with unbounded keys is a map", async () => {
  const folder = await otherResults({ byUser: keys(300, (n) => ({ visits: n })) });
  expect(await valuesOf(folder, "select byUser['k299'].visits from other")).toEqual([299]);
});

test.each([
  ["objects", (inner) => ({ a: inner })],
  ["arrays", (inner) => [inner]],
  ["maps", (inner) => ({ a: inner, A: null })],
])("%s nest as deep as a record may", async (_, wrap) => {
  const x = Array.from({ length: LIMITS.jsonDepth - 1 }).reduce(wrap, 1);
  expect(await valuesOf(await otherResults({ x }), "select x from other")).toEqual([x]);
});

test.each([19, 40])("a schema of 250 × %i fields can be read whole", async (width) => {
  const record = keys(250, () => keys(width, (n) => n));
  expect(await rowsOf(await otherResults(record), "from other")).toMatchObject([record]);
});

test("no mix of records fails a query or loses a row", async () => {
  const key = fc.constantFrom("a", "A", "b", "context", "location", "city", "record", "", "\0", "\ud800", ...ODD_KEYS);
  const leaf = fc.oneof(fc.constantFrom(null, true, 1, 0.5, 1e300, "\udfff"), fc.string({ unit: "binary" }));
  const value = fc.anything({ key, values: [leaf], maxDepth: 4, maxKeys: 4 });
  const records = fc.array(fc.dictionary(key, value, { maxKeys: 8 }), { minLength: 1, maxLength: 6 });
  const property = fc.asyncProperty(records, async (all) => {
    const folder = await resultsOf(jsonLines(...all.map(appRequest)));
    expect(await rowsOf(folder, "select *, context.location.city c from requests")).toHaveLength(all.length);
  });
  await fc.assert(property, { seed: 5, numRuns: 40 });
});

describe("schema", () => {
  const record = { Source: "x", "a\x1b": 1, tags: [{ n: 1.5 }] };

  test("shows the fixed columns, the nested fields, and what only the record has", async () => {
    const { stdout } = await logsluice("schema", "other", "--from", await otherResults(record));
    expect(stdout.split("\n")).toEqual([
      "other (1 row)",
      "├─ time: timestamp",
      "├─ source: string",
      "├─ category: string",
      "├─ resource_id: string",
      "├─ record: string",
      "├─ date: date",
      "├─ a\\u{1b}: long",
      "└─ tags: array<struct>",
      "   └─ n: double",
      "",
      "Only in record, as in record->>'key'",
      "├─ Source: string",
      "└─ time: long",
      "",
    ]);
  });

  test.each(["other", "requests", "web_requests"])("lists the columns that SQL has for %s", async (table) => {
    const folder = await otherResults(record);
    const { stdout } = await logsluice("schema", table, "--from", folder, "--output", "json");
    const sql = `select column_name "column", replace(column_type, 'TIMESTAMP WITH TIME ZONE', 'TIMESTAMPTZ') "type"
      from (describe ${table})`;
    const unquoted = (rows) => rows.map(({ column, type }) => [column, type.replaceAll('"', "")]);
    expect(unquoted(JSON.parse(stdout))).toEqual(unquoted(await rowsOf(folder, sql)));
  });

  test("names the tables when it is given another", async () => {
    await expect(logsluice("schema", "request")).rejects.toThrow("web_requests, requests,");
  });
});

// The plain paths are the reference for the scanners of JSON and CSV.
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { startOfDay } from "../../shared/base/calendar.js";
import { resolveSettings } from "../../shared/base/settings.js";
import { json } from "../../shared/formats/json/json.js";
import { rowsIn } from "../../shared/formats/parse.js";
import { webCsv } from "../../shared/formats/tables/web-csv.js";
import { inferSchema } from "../../shared/outputs/schema.js";
import { BatchBuilder } from "../../shared/rows/builder.js";
import { publishableText } from "../../shared/rows/privacy.js";
import { Shape } from "../../shared/summary/shape.js";

const RUNS = { seed: 20261221, numRuns: 200 };
const settings = resolveSettings({});
const time = "2026-03-02T08:00:01.25Z";

function read(format, lines, usesScanner) {
  const found = { rows: {}, others: [], published: [], warnings: new Set() };
  const shapes = {};
  const sink = {
    rows(batch) {
      (found.rows[batch.table] ??= []).push(...rowsIn(batch));
      const records = publishableText(batch, "record", settings);
      for (let row = 0; records && row < batch.length; row++) found.published.push(records.at(row));
      for (const [row, example] of batch.examples?.entries() ?? []) {
        (shapes[[batch.table, startOfDay(batch.numbers("time")[row])]] ??= new Shape()).observe(example);
      }
    },
    errorLine: (line, directives) => found.others.push(`${directives}${line}`),
    skipped: (kind) => found.others.push(kind),
    rejected: (...rejection) => found.others.push(rejection),
    warn: (message) => found.warnings.add(message),
  };
  const state = format === json ? null : format.detect(lines.slice(0, 2), settings);
  const reader = Object.assign(format.createReader(state, sink, settings), { usesScanner });
  reader.read(Buffer.from(lines.join("\n")), 1);
  reader.interrupt?.();
  return { ...found, schemas: Object.entries(shapes).map(([key, shape]) => [key, inferSchema(shape)]) };
}

const expectSame = (lines, format = json) => expect(read(format, lines, true)).toEqual(read(format, lines, false));

test("usual records are not parsed, whichever of their keys they have", () => {
  const lineOf = (Properties) => JSON.stringify({ time, Type: "AppRequests", Name: "a", DurationMs: 1.5, Properties });
  const lines = [{ a: "1", b: "2", c: "3" }, { c: "4", a: "5" }, { b: "6" }, {}].map(lineOf);
  const parse = vi.spyOn(JSON, "parse");
  const { rows } = read(json, lines, true);
  expect(parse.mock.calls).toEqual([[lines[0]]]);
  parse.mockRestore();
  expect(rows.requests).toMatchObject(lines.map((record) => ({ name: "a", durationMs: 1.5, record })));
});

const NUMBERS =
  `0 -0 7 -7 007 -01 1.0 1.000 -0.0 0.5 1. .5 - -.5 +1 1e3 1E-3 1.5e+2 1e 0x10 1.2.3 1-2 --1 NaN Infinity 1e999
  999999999999999 9007199254740991 9007199254740993 123456789012345678901234567890 0.99999999999999999999 1772438401
  1.00000000000000000001 99999999999999.9999 123456789012345.01 123456789012345.001 0.${"0".repeat(400)}1`.split(/\s+/);
const WORDS = "true false null tru truee fals falsee nul True truefalse true1 1true".split(" ");
const STRINGS =
  String.raw`"" "a" "é😀" "\"" "\\" "\\\"" "\/\b\f\n\r\t" "\u00e9" "\uD83D\ude00" "\u00g0" "\u00" "N\u0061me"
  "\x41" "\'" "\" "a "a""b" "a":1 "{}" "a:" "\u0001" 'a' "200" "2." "1.5" "007" "True" "Name" "__proto__" "0"`.split(
    /\s+/,
  );
const TIMES = ["01Z", "01.Z", "01.5Z", "01.123456789Z", "60Z", "01+01:00", "01", "0xZ"].map(
  (end) => `"2026-03-03T08:00:${end}"`,
);
const CONTROLS = ["\0", "\x01", "\t", "\r", "\x1f", "\x7f"].flatMap((c) => [c, `"a${c}"`]);
const NESTED = [31, 33, 63, 64].map((depth) => "[".repeat(depth) + "]".repeat(depth));
const TOKENS = [
  ...NUMBERS,
  ...WORDS,
  ...STRINGS,
  ...TIMES,
  ...CONTROLS,
  ...NESTED,
  "",
  "1 2",
  "[]",
  "{}",
  "[1,]",
  "[{}, 2]",
];

const START = `{"time":"${time}","Type":"AppRequests"`;
const CONTEXT = `"context":{"data":{"eventTime":"${time}","samplingRate":%}}`;

test.each([
  `${START},"Name":%,"ResultCode":%,"DurationMs":%,"Success":%,"SyntheticSource":%}`,
  `${START},"a": % ,"b":[%, %]}`,
  `${START},"Name":"a",%:1}`,
  `${START},"Properties":{"a":%},"Properties":{}}`,
  `${START}}%`,
  '{"time":%}',
  `{"time":"${time}","records":%}`,
  `{"request":[%,{"name":%}],${CONTEXT}}`,
  `{"view":[{"url":%,"urlData":{"host":%},"durationMetric":{"value":%}}],${CONTEXT}}`,
  `{"metric":[{"m":{"value":%}}],${CONTEXT}}`,
  `{"time":"${time}","data":{"baseType":"MetricData","baseData":{"metrics":[{"value":%},%]}}}`,
  `{"time":"${time}","category":"FrontDoorAccessLog","properties":{"httpStatusCode":%,"pop":%}}`,
])("every odd token in %s", (frame) => {
  const lines = TOKENS.map((token) => frame.replaceAll("%", () => token));
  for (const line of lines) expectSame([line]);
  expectSame(lines);
});

test("more keys and days than the scanner has room for", () => {
  const keysOf = (line) => Object.fromEntries(Array.from({ length: 200 }, (_, key) => [`${line}-${key}`, key]));
  const lineOf = (_, line) =>
    JSON.stringify({
      time: new Date((line % 40) * 86_400_000),
      Type: "AppEvents",
      Name: `${line}`,
      Properties: keysOf(line),
    });
  expectSame(Array.from({ length: 100 }, lineOf));
});

const keys = fc.constantFrom("Name", "DurationMs", "ItemCount", "Success", "a", "b", "");
const records = fc
  .tuple(
    fc.constantFrom("AppRequests", "AppEvents", "x"),
    fc.constantFrom(time, "2026-03-03"),
    fc.dictionary(keys, fc.jsonValue({ maxDepth: 3 })),
  )
  .map(([Type, time, members]) => JSON.stringify({ Type, ...members, time }));

test("any records, some of them damaged", () => {
  const damaged = fc
    .tuple(records, fc.nat(), fc.nat(3), fc.constantFrom(...TOKENS))
    .map(([line, at, cut, token]) => [...line].toSpliced(at % line.length, cut, token).join(""));
  fc.assert(
    fc.property(fc.array(fc.oneof(records, records, damaged)), (lines) => void expectSame(lines)),
    RUNS,
  );
});

const CELLS = [
  "",
  "-",
  "7",
  "007",
  "1.5",
  "/a",
  "?a=1",
  "?",
  "?-",
  "a+b",
  "a b+c",
  " a",
  "é",
  "\u00a0",
  '"a,b"',
  '"a""b"',
  '"a',
  'a"',
  '""',
  "#",
  "::1",
  "USER",
];

test.each([
  [
    "x,date,time,cs-method,cs-uri-stem,cs-uri-query,c-ip,cs(User-Agent),sc-status,time-taken",
    "a,2026-03-02,08:00:01,GET,/a,b=1,192.0.2.1,A+B,500,20",
  ],
  ["DateTime,UrlStem,UrlQuery,UserAgent,AuthenticatedUser,HttpStatus,ResponseBytes", `${time},/a,?b=1,"A, B",,200,`],
])("every odd cell under %s", (header, row) => {
  const scanned = vi.spyOn(BatchBuilder.prototype, "addScanned");
  expectSame([header, row, row], webCsv);
  expect(scanned.mock.calls.map(([, rows]) => rows)).toEqual([2]);
  scanned.mockRestore();
  const cells = row.match(/"[^"]*"|(?<=^|,)[^,]*/g);
  for (const position of cells.keys()) {
    expectSame([header, row, ...CELLS.flatMap((cell) => [cells.with(position, cell).join(), row])], webCsv);
  }

  const damaged = fc
    .tuple(fc.nat(row.length), fc.nat(3), fc.constantFrom(...CELLS, ",", "\t", "\r"))
    .map(([at, cut, put]) => row.slice(0, at) + put + row.slice(at + cut));
  fc.assert(
    fc.property(fc.array(damaged), (lines) => void expectSame([header, row, ...lines], webCsv)),
    RUNS,
  );
});

test.each(["Cookie", "SET-COOKIE", String.raw`coo\u006Bie`, String.raw`COO\u004bIE`])(
  "the search of a batch's bytes finds the key %s wherever it lies",
  (key) => {
    for (let shift = 0; shift < 16; shift++) {
      const lines = [`${START}}`, `${START},"a":"${"x".repeat(shift)}","${key}":"secret"}`];
      expect(read(json, lines, true).published).toEqual([lines[0], lines[1].replace('"secret"', "null")]);
    }
  },
);

test("a label is not taken for an earlier one of as many bytes", () => {
  const labels = ["AppTraces", "AppEvents", "AppEventz", "Ã©", "é", "ab", "ÿÿ", "", "x".repeat(41), "AppEvents"];
  const lines = labels.map((Type) => JSON.stringify({ time, Type, Name: "a" }));
  const { rows } = read(json, lines, true);
  expect([rows.traces, rows.events, rows.other].map(({ length }) => length)).toEqual([1, 2, 7]);
});

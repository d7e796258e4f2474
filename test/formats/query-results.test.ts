import { describe, expect, test } from "vitest";
import { LIMITS } from "../../shared/base/limits.js";
import { jsonLines, log } from "../support/logs.js";
import { csvOf, read, THREE } from "../support/reading.js";

const RECORDS = THREE.map((r, index) => ({
  timestamp: r.time,
  name: `${r.method} ${r.uri}`,
  success: r.status < 400 ? "True" : "False",
  resultCode: String(r.status),
  duration: r.durationMs,
  itemType: "request",
  itemCount: index === 0 ? 8 : 1,
}));
const EXPECTED = [
  { time: Date.UTC(2026, 2, 2, 8, 0, 1), name: "GET /shelf", status: 200, success: true, durationMs: 20, weight: 8 },
  { time: Date.UTC(2026, 2, 2, 8, 0, 2), name: "GET /map", status: 404, success: false, durationMs: 130, weight: 1 },
  { time: Date.UTC(2026, 2, 2, 8, 0, 3), name: "POST /loan", status: 503, success: false, durationMs: 4500, weight: 1 },
];

const without = (key) =>
  RECORDS.map((record) => ({ ...record, [key]: undefined })).map((r) => JSON.parse(JSON.stringify(r)));
const csv = (records, separator) => csvOf([Object.keys(records[0]), ...records.map(Object.values)], separator);
const tableOf = (records) => ({
  name: "PrimaryResult",
  columns: Object.keys(records[0]).map((name) => ({ name, type: "string" })),
  rows: records.map(Object.values),
});
const tables = [tableOf(RECORDS)];
const [{ name, columns, rows }] = tables;

const workspaceRow = ({ timestamp, name, success, resultCode, duration, itemCount }) => ({
  ...{ TableName: "PrimaryResult", TimeGenerated: timestamp, Type: "AppRequests", Name: name, Success: success },
  ...{ ResultCode: resultCode, DurationMs: String(duration), ItemCount: String(itemCount), SyntheticSource: "None" },
});
const envelope = ({ timestamp, name, success, resultCode, duration, itemCount }) => ({
  time: timestamp,
  sampleRate: 100 / itemCount,
  data: {
    baseType: "RequestData",
    baseData: { name, success: success === "True", responseCode: resultCode, duration: `00:00:0${duration / 1000}` },
  },
});

test.each([
  ["rows as JSON lines", jsonLines(...RECORDS)],
  ["rows with no itemType", jsonLines(...without("itemType"))],
  ["the API's JSON", JSON.stringify({ tables })],
  ["az monitor app-insights query", JSON.stringify({ tables: [{ columns, name, rows }] }, null, 2)],
  [
    "two results, with statistics",
    jsonLines(
      { tables: [tableOf(RECORDS.slice(0, 1))], statistics: { a: [1] } },
      { tables: [tableOf(RECORDS.slice(1))] },
    ),
  ],
  ["az monitor log-analytics query", JSON.stringify(RECORDS.map(workspaceRow), null, 2)],
  ["CSV", csv(RECORDS)],
  ["CSV with no itemType", csv(without("itemType"))],
  ["CSV with tabs, a hint and padding", `sep=\t\n${csv(RECORDS, "\t").replaceAll("\n", "\t\t\r\n")}\t\t\n`],
  ["CSV with headings in capitals", csv(RECORDS).replace(/.*/, (header) => header.toUpperCase())],
  ["CSV with headings in words", csv(RECORDS).replace(/.*/, (header) => header.replace(/[A-Z]/g, " $&"))],
  ["CSV with a space after each comma", csv(RECORDS, ", ")],
  ["two CSV files joined", csv(RECORDS.slice(0, 1)) + csv(without("itemType").slice(1))],
  ["envelopes", jsonLines(...RECORDS.map(envelope))],
  [
    "envelopes as an SDK prints them",
    jsonLines(...RECORDS.map(envelope)).replace(/^\{/gm, "Application Insights Telemetry (unconfigured): {"),
  ],
])("%s, whole and a line at a time", (_, text) => {
  const found = read(text);
  expect(found).toMatchObject({
    requests: EXPECTED.map((row) => ({ ...row, isSynthetic: false })),
    rejected: [],
    warnings: [],
  });
  expect(read(text, { inPieces: true })).toEqual(found);
  expect(read(log(...found.errors)).requests, "the extract").toMatchObject(EXPECTED.slice(1));
});

test.each([
  [
    "dependencies",
    { itemType: "dependency", type: "SQL", target: "db", duration: 5 },
    "RemoteDependencyData",
    { type: "SQL", target: "db", duration: "0:00:00:00.0050000" },
    { type: "SQL", target: "db", durationMs: 5 },
  ],
  [
    "exceptions",
    { itemType: "exception", type: "E", outerMessage: "m" },
    "ExceptionData",
    { exceptions: [{ typeName: "E", message: "m" }, {}] },
    { type: "E", message: "m" },
  ],
  [
    "traces",
    { itemType: "trace", message: "m", severityLevel: 2 },
    "MessageData",
    { message: "m", severityLevel: "Warning" },
    { message: "m", severity: 2 },
  ],
  ["events", { itemType: "customEvent", name: "n" }, "EventData", { name: "n" }, { name: "n" }],
  [
    "page_views",
    { itemType: "pageView", duration: 90_061_500 },
    "PageViewData",
    { duration: "1.01:01:01.5" },
    { durationMs: 90_061_500 },
  ],
  [
    "availability",
    { itemType: "availabilityResult", location: "W", success: 0 },
    "AvailabilityData",
    { runLocation: "W", success: false },
    { location: "W", success: false },
  ],
  [
    "metrics",
    { itemType: "customMetric", name: "n", valueSum: 12, valueCount: 4 },
    "MetricData",
    { metrics: [{ name: "n", value: 12, count: 4 }] },
    { name: "n", value: 12, count: 4 },
  ],
])("a query's row and an envelope fill the same columns of %s", (table, row, baseType, baseData, expected) => {
  const { time } = THREE[0];
  const envelope = { time, tags: { "ai.application.ver": "2" }, data: { baseType, baseData } };
  const found = read(jsonLines({ timestamp: time, application_Version: "2", ...row }, envelope));
  expect(found[table]).toMatchObject(Array(2).fill({ ...expected, appVersion: "2" }));
});

describe("the portal's CSV", () => {
  const portal = (dates, heading = "timestamp [UTC]") =>
    csvOf([[heading, "resultCode", "duration", "itemCount"], ...dates.map((date) => [date, 200, 5, 1])]);
  const timesIn = (...given) => read(...given).requests.map(({ time }) => time);

  const LOCALES =
    `en-US en-GB en-AU en-CA en-IN cs de es es-MX fr fr-CA hu id it ja ko nl pl pt-BR pt-PT ru sv tr zh-CN zh-TW
    da fi nb el bg vi ro uk th`.split(/\s+/);
  test.each(LOCALES)("as a browser in %s writes its times", (locale) => {
    const times = [
      Date.UTC(2026, 2, 2, 0, 5, 1, 20),
      Date.UTC(2026, 2, 2, 12, 5, 1),
      Date.UTC(2026, 2, 13, 23, 59, 59, 998),
    ];
    const parts = Object.fromEntries("year month day hour minute second".split(" ").map((part) => [part, "numeric"]));
    const format = new Intl.DateTimeFormat(locale, { ...parts, fractionalSecondDigits: 3, timeZone: "UTC" });
    expect(timesIn(portal(times.map((time) => format.format(time))))).toEqual(times);
  });

  test("a day that could be a month needs dateOrder, unless the spelling is American", () => {
    const [march, february] = [[Date.UTC(2026, 2, 2, 8)], [Date.UTC(2026, 1, 3, 8)]];
    const american = portal(["3/2/2026, 8:00:00.000 AM"]);
    expect(timesIn(american)).toEqual(march);
    expect(read(american).warnings).toEqual([expect.stringContaining("dateOrder")]);
    expect(timesIn(american, { dateOrder: "dmy" })).toEqual(february);
    for (const date of ["03/02/2026, 08:00:00.000", "3/2/2026, 8:00:00.000 a.m."]) {
      expect(() => read(portal([date]))).toThrow("dateOrder");
      expect(timesIn(portal([date]), { dateOrder: "mdy" })).toEqual(march);
    }
    expect(() => read(portal(["13/2/2026, 08:00", "2/13/2026, 08:00"]))).toThrow("disagree");
  });

  test("local time needs timeZone, through the hour that comes twice", () => {
    const text = portal(["25.10.2026, 02:50:00", "25.10.2026, 02:10:00"], "TimeGenerated [Local Time]");
    const expected = [Date.UTC(2026, 9, 25, 0, 50), Date.UTC(2026, 9, 25, 1, 10)];
    expect(timesIn(text, { timeZone: "Europe/Berlin", inPieces: true })).toEqual(expected);
    expect(read(text).warnings).toEqual([expect.stringContaining("timeZone")]);
  });

  test("a spreadsheet's serial number is a time, and what it cut down to minutes is named", () => {
    const found = read(portal(["46083.5", "00:01.0"]));
    expect(found.requests).toMatchObject([{ time: Date.UTC(2026, 2, 2, 12) }]);
    expect(found.rejected).toMatchObject([{ line: 3, reason: expect.stringContaining("spreadsheet") }]);
  });

  test.each([
    [",", ["1,250.5", "3.383", "1,250"], [1250.5, 3.383, 1250], 0],
    [";", ["3,383", "716,2912"], [3.383, 716.2912], 0],
    [";", ["1 250,5", "1.250,5"], [1250.5, 1250.5], 1],
    [",", ["1,250"], [1250], 1],
    [",", ["soon", "1,2,3"], [undefined, undefined], 1],
  ])("with %s the durations %j are %j", (separator, cells, expected, warnings) => {
    const found = read(
      csv(
        cells.map((duration) => ({ ...RECORDS[0], duration, success: "FALSCH" })),
        separator,
      ),
    );
    expect(found.requests.map(({ durationMs, success }) => [durationMs, success])).toEqual(
      expected.map((ms) => [ms, false]),
    );
    expect(found.warnings).toHaveLength(warnings);
  });

  test("cells hold line ends, and dynamic columns are objects in the record", () => {
    const record = { ...RECORDS[0], name: 'a\n\n# "b",\n', customDimensions: '{"id":9007199254740993,\n"k":"v"}' };
    const [row] = read(csv([record]), { inPieces: true }).requests;
    expect(row.name).toBe(record.name);
    expect(row.record).toContain('"customDimensions":{"id":9007199254740993, "k":"v"}');
  });

  test("a quote that does not close costs its own line alone", () => {
    const [header, row] = csv([{ ...RECORDS[0], name: "a" }]).split("\n");
    const broken = row.replace(",a,", ',"a,');
    for (const [count, reason] of [
      [2, "do not match"],
      [LIMITS.csvRowLines, "limit of 1 MB and 10000 lines"],
    ]) {
      const found = read(log(header, broken, ...Array(count).fill(row)));
      expect(found.rejected).toEqual([{ line: 2, reason: expect.stringContaining(reason), text: broken }]);
      expect(found.requests).toHaveLength(count);
    }
  });

  test.each([
    ["timestamp,itemType,count_", "summary"],
    ["timestamp,resultCode,duration,avg_duration", "summary"],
    ["timestamp,temperature", "no web log and no telemetry"],
  ])("%s is refused", (header, cause) => {
    expect(() => read(log(header, "2026-03-02T08:00:00Z,1"))).toThrow(cause);
  });
});

test.each([
  [csv(without("itemCount")), "left out itemCount"],
  [JSON.stringify({ tables, error: { code: "PartialError" } }), "may lack rows"],
  [JSON.stringify({ error: { code: "PartialError" }, tables }, null, 1), "may lack rows"],
  [JSON.stringify({ tables }).slice(0, -4), "cut off"],
])("a result that may be short gets a warning: case %#", (text, warning) => {
  expect(read(text)).toMatchObject({ requests: { length: 3 }, warnings: [expect.stringContaining(warning)] });
});

test("a result may be larger than the limit of a record", () => {
  const wide = RECORDS.map((record) => ({ ...record, url: "x".repeat(LIMITS.jsonRecordCharacters / 2) }));
  expect(read(JSON.stringify({ tables: [tableOf(wide)] })).requests).toHaveLength(3);
});

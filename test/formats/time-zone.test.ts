import { describe, expect, test } from "vitest";
import { resolveSettings } from "../../shared/base/settings.js";
import { parseLine } from "../../shared/index.js";
import { log } from "../support/logs.js";
import { run } from "../support/pipeline.js";
import { sql } from "../support/sql.js";

// In 2026 Berlin's clocks go from 02:00 to 03:00 on 29 March, and from 03:00 back to 02:00 on 25 October.
const TIMES = [
  ["03-29 01:59:00", "03-29T00:59"],
  ["03-29 03:00:00", "03-29T01:00"],
  ["10-25 02:30:00", "10-25T00:30"],
  ["10-25 02:29:00", "10-25T00:29"],
  ["10-25 02:59:00", "10-25T00:59"],
  ["10-25 02:00:01", "10-25T01:00"],
  ["10-25 02:59:58", "10-25T00:59"],
  ["10-25 02:05:00", "10-25T01:05"],
  ["10-25 02:58:00", "10-25T01:58"],
  ["10-25 03:00:00", "10-25T02:00"],
];

const FORMATS = {
  native: (date, clock, n) => `::1, -, 2026-${date}, ${clock}, W3SVC1, WEB1, ::1, 5, 1, ${n}, 200, 0, GET, /, -,`,
  W3C: (date, clock, n) => `#Fields: date-local time-local sc-bytes\n2026-${date} ${clock} ${n}`,
  NCSA: (date, clock, n) => `::1 - - [${date.slice(3)}/${date < "04" ? "Mar" : "Oct"}/2026:${clock}] "GET /" 200 ${n}`,
  logFormat: (date, clock, n) => `${n}|2026-${date}|${clock}`,
};
const logFormat = "%b|%{%F|%T}t";

describe.each(Object.entries(FORMATS))("%s", (_, lineOf) => {
  const text = log(...TIMES.map(([local], n) => lineOf(...local.split(" "), n)));

  test("is read through both changes of the clock, also across segments", async () => {
    const settings = { logFormat, timeZone: "Europe/Berlin" };
    const pipeline = await run(text, { settings, sizes: { blockBytes: 1, segmentBytes: 1 } });
    const rows = await sql(pipeline, "select time from web_requests order by bytes_sent");
    expect(rows.map(({ time }) => time.slice(5, 16))).toEqual(TIMES.map(([, utc]) => utc));
    expect(pipeline.outcomes[0].warnings).toEqual([]);
  });

  test("gets a warning that names the setting, without it", async () => {
    const { outcomes } = await run(text, { settings: { logFormat, tables: false } });
    expect(outcomes[0].warnings).toEqual([expect.stringContaining("timeZone")]);
  });
});

test("a time that states its zone keeps it", () => {
  const { row } = parseLine('::1 - - [02/Mar/2026:08:00:00 +0000] "GET /" 200 1', { timeZone: "Asia/Kolkata" });
  expect(row.time).toBe(Date.UTC(2026, 2, 2, 8));
});

test("an unknown zone is refused", () => {
  expect(() => resolveSettings({ timeZone: "W. Europe Standard Time" })).toThrow(/timeZone must be an IANA zone/);
});

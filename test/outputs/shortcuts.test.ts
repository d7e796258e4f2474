// The summaries have fast paths for a column that holds one value, and for values that are known to be new.
// These logs start on each fast path and leave it partway, and the results must still be exact.
import { expect, test, vi } from "vitest";
import { log } from "../support/logs.js";
import { run } from "../support/pipeline.js";
import { seeded } from "../support/random.js";
import { sql } from "../support/sql.js";

vi.mock("../../shared/summary/held-rows.js", async (original) => ({ ...(await original()), MOST_ROWS_HELD: 50_000 }));

const FIELDS = "#Fields: date time s-sitename s-computername cs-uri-stem c-ip sc-status time-taken";
/** How many rows at the start have the same site. It is more than the rows that are summed at once. */
const ALIKE = 52_000;

function requestsOf(dayOf) {
  const random = seeded(18);
  return Array.from({ length: ALIKE + 4000 }, (_, n) => ({
    date: `2026-03-0${1 + dayOf(n)}`,
    site: n < ALIKE ? "shop" : random.pick(["shop", "blog"]),
    server: n < ALIKE + 2000 ? "" : "WEB1",
    // A URI without a leading slash makes the reader leave its fast path.
    route: n === 30_000 ? "no-slash" : `/p${random.below(1 + (n >> 8))}`,
    client: `10.0.${random.below(3)}.${random.below(250)}`,
    status: random.pick([200, 200, 200, 404, 500]),
    ms: random.below(900),
  }));
}

const lineOf = ({ date, site, server, route, client, status, ms }) =>
  `${date} 08:00:00 ${site} ${server || "-"} ${route} ${client} ${status} ${ms}`;

function tally(rows, keyOf, valuesOf) {
  const sums = {};
  for (const row of rows) sums[keyOf(row)] = valuesOf(row).map((value, at) => +value + (sums[keyOf(row)]?.[at] ?? 0));
  return sums;
}

test.each([
  ["one day", () => 0],
  ["interleaved days", (n) => (n < 3000 ? 0 : n % 3)],
])("%s: every row is in its own group, and in its own day's table", async (_, dayOf) => {
  const requests = requestsOf(dayOf);
  const pipeline = await run(log(FIELDS, requests.map(lineOf).join("\n")));

  const ofDay = requests.filter(({ date }) => date === "2026-03-01");
  const files = { sites: ["site"], servers: ["server"], "site-routes": ["site", "route"], clients: ["client"] };
  for (const [file, keys] of Object.entries(files)) {
    const keyOf = (row) => keys.map((key) => row[key]).join();
    const found = await pipeline.csv(`days/2026-03-01/web/${file}.csv`);
    expect(tally(found, keyOf, (row) => [row.requests, row.errors])).toEqual(
      tally(ofDay, keyOf, (row) => [1, row.status >= 400]),
    );
    expect(new Set(found.map(keyOf)).size).toBe(found.length);
  }

  const stored = await sql(
    pipeline,
    `select strftime(time, '%Y-%m-%d') as date, site, server_name as server, uri as route, client_ip as client, status,
       duration_ms as ms from web_requests`,
  );
  const sortedLines = (rows) => rows.map((row) => Object.values(row).join()).sort();
  const [actual, expected] = [sortedLines(stored), sortedLines(requests)];
  // A diff of all 56,000 lines would be slow and unreadable, so a failure shows ten from the first that differs.
  const firstDifference = expected.findIndex((line, index) => line !== actual[index]);
  const excerpt = (lines) => lines.slice(Math.max(0, firstDifference)).slice(0, 10);
  expect(excerpt(actual)).toEqual(excerpt(expected));
  expect(actual.length).toBe(expected.length);
});

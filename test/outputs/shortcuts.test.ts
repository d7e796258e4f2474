// The summaries take shortcuts for columns with one value, and for values that are surely new.
// These logs leave each of them partway.
import { expect, test, vi } from "vitest";
import { log } from "../support/logs.js";
import { run } from "../support/pipeline.js";
import { seeded } from "../support/random.js";
import { sql } from "../support/sql.js";

vi.mock("../../shared/summary/held-rows.js", async (original) => ({ ...(await original()), MOST_ROWS_HELD: 50_000 }));

const FIELDS = "#Fields: date time s-sitename s-computername cs-uri-stem c-ip sc-status time-taken";
/** More than are summed at once. */
const ALIKE = 52_000;

function requestsOf(dayOf) {
  const random = seeded(18);
  return Array.from({ length: ALIKE + 4000 }, (_, n) => ({
    date: `2026-03-0${1 + dayOf(n)}`,
    site: n < ALIKE ? "shop" : random.pick(["shop", "blog"]),
    server: n < ALIKE + 2000 ? "" : "WEB1",
    // One without a slash takes the plain path.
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
  const textOf = (rows) =>
    rows
      .map((row) => Object.values(row).join())
      .sort()
      .join("\n");
  expect(textOf(stored) === textOf(requests)).toBe(true);
});

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { columnsOf, TABLE_NAMES } from "../../shared/rows/tables.js";
import { parseCsv } from "../support/pipeline.js";
import { exampleLogs, resultsOf, ROOT, rowsOf } from "./support.js";

const page = readFileSync(join(ROOT, "docs/tables.md"), "utf8").replaceAll("\r", "");
const queries = new Map([...page.matchAll(/```sql\n-- (.+)\n([^`]+)```/g)].map(([, title, sql]) => [title, sql]));

let folder;
beforeAll(async () => void (folder = await resultsOf(exampleLogs())));

function columnsUnder(heading) {
  const section = page.split(/^#+ /m).find((text) => text.startsWith(`${heading}\n`));
  return [...section.matchAll(/^\| `(\w+)` +\| (\w+) /gm)].map(([, name, type]) => `${name} ${type}`);
}

test.each(TABLE_NAMES)("the columns of %s are documented, with their types", async (table) => {
  const isInsights = table !== "web_requests" && table !== "other";
  const headings = ["Every table", `\`${table}\``, ...(isInsights ? ["Every Application Insights table"] : [])];
  const described = (await rowsOf(folder, `describe ${table}`)).slice(0, columnsOf(table).length + 1);
  const actual = described.map((row) => `${row.column_name} ${row.column_type.replace(" WITH TIME ZONE", "TZ")}`);
  expect(headings.flatMap(columnsUnder).sort()).toEqual(actual.sort());
});

test("no query on the page escapes the next test", () => {
  expect(queries.size).toBe(page.split("```sql").length - 1);
});

test.each([...queries])("%s: the query finds something in the examples", async (_, sql) => {
  const rows = await rowsOf(folder, sql);
  expect(rows.length).toBeGreaterThan(0);
  expect(rows.map((row) => Object.values(row)[0])).not.toContain(null);
});

test("the weighted queries agree with operations.csv", async () => {
  const operations = await rowsOf(folder, queries.get("Operations, weighted"));
  const percentiles = await rowsOf(folder, queries.get("The weighted 95th percentile of each operation"));
  const csv = parseCsv(readFileSync(join(folder, "telemetry/operations.csv"), "utf8"));
  expect(operations).toHaveLength(csv.length);
  for (const { name, requests, failed, mean_ms, p95_ms } of csv) {
    const expected = { name, requests: +requests, failed: +failed || null, mean_ms: expect.closeTo(+mean_ms, 6) };
    expect(operations).toContainEqual(expected);
    expect(Math.abs(p95_ms / percentiles.find((row) => row.name === name).p95_ms - 1)).toBeLessThanOrEqual(0.01);
  }
});

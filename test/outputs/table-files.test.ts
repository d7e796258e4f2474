import { parquetMetadata } from "hyparquet";
import { expect, test } from "vitest";
import { log } from "../support/logs.js";
import { run } from "../support/pipeline.js";
import { sql } from "../support/sql.js";

const FIELDS = "#Fields: date time cs-uri-stem cs-uri-query sc-status sc-bytes";

test("text that never repeats, logged or derived, gives up its dictionary and keeps its rows", async () => {
  const lineOf = (_, n) =>
    `2026-03-0${1 + (n % 2)} 08:00:00 ${n % 47 ? `/p${n}x` : "-"} ${n % 53 ? `q=${n}` : "-"} 200 ${n}`;
  const pipeline = await run(log(FIELDS, Array.from({ length: 60_000 }, lineOf).join("\n")));
  const found = await sql(pipeline, "select uri, route, query from web_requests order by bytes_sent");
  expect(found).toHaveLength(60_000);
  const isRight = ({ uri, route, query }, n) =>
    uri === (n % 47 ? `/p${n}x` : null) && route === uri && query === (n % 53 ? `q=${n}` : null);
  expect(found.filter((row, n) => !isRight(row, n)).slice(0, 3)).toEqual([]);
});

test("interleaved days whose waiting rows outgrow the memory for tables still get one row group each", async () => {
  const [days, rows, padding] = [100, 20_000, "x".repeat(2000)];
  const dateOf = (n) => new Date(Date.UTC(2026, 0, 1 + (n % days))).toISOString().slice(0, 10);
  const lines = Array.from({ length: rows }, (_, n) => `${dateOf(n)} 08:00:00 /a ${padding}${n} 200 ${n}`);
  const pipeline = await run(log(FIELDS, lines.join("\n")));
  const files = await Promise.all((await pipeline.names("tables/")).map((name) => pipeline.results.read(name)));
  const rowGroups = files.map(({ bytes }) => parquetMetadata(new Uint8Array(bytes).buffer).row_groups.length);
  expect(rowGroups).toEqual(Array(days).fill(1));
  const right = `query = '${padding}' || bytes_sent and date = date '2026-01-01' + (bytes_sent % ${days})::int`;
  expect(await sql(pipeline, `select count(distinct bytes_sent) n from web_requests where ${right}`)).toEqual([
    { n: rows },
  ]);
});

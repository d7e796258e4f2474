import { afterEach, expect, test } from "vitest";
import { BREAKDOWNS } from "../../shared/summary/breakdowns.js";
import { log } from "../support/logs.js";
import { METHODS } from "../report/fixtures.js";
import { run } from "../support/pipeline.js";

const FIELDS = "#Fields: date time cs-method cs-uri-stem sc-status";
const requests = (date, ...rows) => log(FIELDS, ...rows.map((row) => `${date} 08:00:00 ${row}`));
const usual = [...BREAKDOWNS];

afterEach(() => void BREAKDOWNS.splice(0, Infinity, ...usual));

test("one entry in the list gives a breakdown its CSV files and its rows in the report", async () => {
  BREAKDOWNS.push(METHODS);
  const pipeline = await run({
    "a.log": requests("2026-03-01", "GET /a 200", "POST /a 500", "GET /b 404"),
    "b.log": requests("2026-03-02", "GET /a 200", "- /a 400"),
  });
  expect(await pipeline.text("web/methods.csv")).toBe("method,requests,errors\nGET,3,1\n,1,1\nPOST,1,1\n");
  expect(await pipeline.text("days/2026-03-01/web/methods.csv")).toBe("method,requests,errors\nGET,2,1\nPOST,1,1\n");
  const { allTime } = JSON.parse(/id="data">(.*?)<\/script>/.exec(await pipeline.text("report.html"))[1]);
  expect(allTime.tables.methods.rows[0]).toEqual([["GET"], 3, 1]);
});

test("rows that alternate between days count under their own", async () => {
  const rows = Array.from(
    { length: 600 },
    (_, n) => `2026-03-0${1 + (n % 2)} 08:00:00 GET /${"abc"[n % 3]}${n % 2} 404`,
  );
  const pipeline = await run(log(FIELDS, ...rows));
  const failures = await pipeline.csv("days/2026-03-02/web/failing-uris.csv");
  expect(failures.map(({ uri, requests }) => `${uri} ${requests}`)).toEqual(["/a1 100", "/b1 100", "/c1 100"]);
});

// From logs, through the real pipeline, to the page in a browser.
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { BREAKDOWNS } from "../../shared/summary/breakdowns.js";
import { METHODS, nearestRank } from "../report/fixtures.js";
import { CORPUS, corpusFile } from "../support/corpus.js";
import { run } from "../support/pipeline.js";
import { figuresOf, rowsOf, useBrowser } from "./browser.js";

const open = useBrowser();
const reportOf = async (files) => (await run(files)).text("report.html");
const number = (text) => Number(text.replace(/[^\d.]/g, ""));
const milliseconds = (text) => number(text) * (text.endsWith(" s") ? 1000 : 1);
const sum = (values) => values.reduce((total, value) => total + value, 0);

function examplesIn(folder) {
  const root = fileURLToPath(new URL(`../../examples/${folder}`, import.meta.url));
  const names = readdirSync(root, { recursive: true }).filter((name) => statSync(join(root, name)).isFile());
  return Object.fromEntries(names.map((name) => [name.replaceAll("\\", "/"), readFileSync(join(root, name), "utf8")]));
}

const linesOf = (files) => Object.values(files).flatMap((text) => text.trim().split(/\r?\n/));

it("shows a breakdown that is only an entry in the list", async () => {
  BREAKDOWNS.push(METHODS);
  onTestFinished(() => void BREAKDOWNS.pop());
  const lines = ["01 GET 200", "01 POST 500", "02 GET 404"].map((line) => `2026-03-${line}\n`);
  const html = await reportOf(`#Fields: date cs-method sc-status\n${lines.join("")}`);
  expect((await rowsOf(await open(html), "Methods")).join(" ")).toBe("GET,2,1 POST,1,1");
  expect((await rowsOf(await open(html, { hash: "#2026-03-02..2026-03-02" }), "Methods")).join()).toBe("GET,1,1");
});

describe("the examples", () => {
  const [iis, telemetry] = [examplesIn("iis"), examplesIn("app-insights")];
  const rows = linesOf(iis)
    .filter((line) => !line.startsWith("#"))
    .map((line) => line.split(" "))
    .map((fields) => ({ date: fields[0], time: fields[1], uri: fields[3], status: +fields[7], ms: +fields[10] }));
  let html;
  beforeAll(async () => {
    html = await reportOf({ ...iis, ...telemetry });
  });

  it.each([
    ["2024-02-27", "2024-02-29"],
    ["2024-02-28", "2024-02-29"],
    ["2024-02-29", "2024-02-29"],
  ])("from %s to %s have the headline figures of their lines", async (from, to) => {
    const chosen = rows.filter(({ date }) => date >= from && date <= to);
    const [requests, errorRate, p95] = await figuresOf(await open(html, { hash: `#${from}..${to}` }));
    expect(number(requests)).toBe(chosen.length);
    expect(number(errorRate)).toBeCloseTo(
      (100 * chosen.filter(({ status }) => status >= 400).length) / chosen.length,
      1,
    );
    const exact = nearestRank(
      chosen.map(({ ms }) => ms),
      0.95,
    );
    expect(Math.abs(milliseconds(p95) / exact - 1)).toBeLessThan(0.01);
  });

  it("list the 25 slowest URIs, and when the commonest 5xx was seen", async () => {
    const page = await open(html);
    const means = [...new Set(rows.map(({ uri }) => uri))].map((uri) => {
      const times = rows.filter((row) => row.uri === uri).map(({ ms }) => ms);
      return [uri, times.length, Math.round(sum(times) / times.length), sum(times) / times.length];
    });
    const slowest = means.sort((a, b) => b[3] - a[3]).slice(0, 25);
    const listed = (await rowsOf(page, "Slowest URIs")).map(([uri, count, , mean]) => [
      uri,
      number(count),
      number(mean),
    ]);
    expect(listed).toEqual(slowest.map((row) => row.slice(0, 3)));

    const failed = rows
      .filter(({ uri, status }) => uri === "/products" && status === 500)
      .map((row) => `${row.date} ${row.time}`);
    expect((await rowsOf(page, "Server errors (5xx)"))[0]).toEqual([
      "/products",
      "500",
      `${failed.length}`,
      failed[0],
      failed.at(-1),
    ]);
  });

  it("show the outage on the first screen, and no rejected line", async () => {
    const page = await open(html, { viewport: { width: 1280, height: 720 } });
    // The generator's database is down from 14:07 to 14:52.
    const outage = page.locator(".finding", { hasText: "web logs" }).first();
    expect(await outage.locator(".when").textContent()).toContain("29 Feb 2024 14:05–14:55 UTC");
    const chart = await outage.locator(".plot").boundingBox();
    expect(chart.y + chart.height).toBeLessThan(720);
    const files = Object.keys({ ...iis, ...telemetry }).length;
    expect((await page.locator("dd").allTextContents()).slice(0, 4)).toEqual([`${files}`, "0", "0", "3"]);
  });

  it("weight the telemetry of both layouts by its sampling", async () => {
    const requests = linesOf(telemetry)
      .map((line) => JSON.parse(line))
      .filter((record) => record.request || record.Type === "AppRequests")
      .map((record) => ({
        weight: record.ItemCount ?? record.request[0].count,
        city: record.ClientCity ?? record.context.location.city,
      }));
    const weightOf = (some) => sum(some.map(({ weight }) => weight));
    const page = await open(html);
    expect(number((await figuresOf(page, "telemetry"))[0])).toBe(weightOf(requests));
    const [city, , count] = (await rowsOf(page, "Cities"))[0];
    expect([city, number(count)]).toEqual(["London", weightOf(requests.filter((row) => row.city === "London"))]);
  });
});

const FIELDS = "#Fields: date time cs-uri-stem cs-uri-query cs-username c-ip cs(Cookie) sc-status time-taken\n";
const record = (Type, fields) =>
  `${JSON.stringify({ time: "2025-03-01T10:00:00Z", resourceId: "/R", Type, ...fields })}\n`;

it("shows markup from the logs as text", async () => {
  const uri = "/</script><script>alert(1)</script><!--";
  const city = '"><img src=x onerror=alert(2)>';
  const message = "</td></table><iframe></iframe>&lt;${alert(3)}";
  const page = await open(
    await reportOf({
      "a.log": `${FIELDS}2025-03-01 10:00:00 ${uri} - - - - 500 7\n`,
      "b.json":
        record("AppRequests", { Name: "<b>GET</b>", ClientCity: city, Success: true, DurationMs: 5 }) +
        record("AppExceptions", { ExceptionType: "List<Order>", OuterMessage: message }),
      "<marquee>.log": `${FIELDS}2025-03-01 10:00:00 / - - - - 200 1\nnot a row\n`,
    }),
  );
  const firstCell = async (table) => (await rowsOf(page, table))[0][0];
  expect(await firstCell("Slowest URIs")).toBe(uri);
  expect(await firstCell("Server errors (5xx)")).toBe(uri);
  expect(await firstCell("Cities")).toBe(city);
  expect(await firstCell("Operations")).toBe("<b>GET</b>");
  expect(await firstCell("Exceptions")).toBe(`List<Order> ${message}`);
  expect(await firstCell("Sources with problems")).toBe("<marquee>.log");
  expect(await page.locator("main :is(script, img, iframe, marquee, td b)").count()).toBe(0);
});

it("holds no address, user name, cookie or query string", async () => {
  const line = (uri) => `2025-03-01 10:00:00 ${uri} q=private1 CONTOSO\\private2 203.0.113.77 id=private3 500 7\n`;
  const html = await reportOf({
    "203.0.113.77/a.log": `${FIELDS + line("/cart;jsessionid=private4") + line("/cart;jsessionid=private5")}private6 is no row\n`,
    "apache.log":
      '203.0.113.77 - private7 [01/Mar/2025:10:00:00 +0000] "GET /u/private8@example.com?private9 HTTP/1.1" 404 5\n',
    "b.json":
      record("AppRequests", {
        Name: "GET /find?q=private10",
        ClientIP: "203.0.113.77",
        UserId: "private11",
        Success: false,
      }) +
      record("AppDependencies", {
        Name: "GET https://me:private12@example.com/a?sig=private13",
        Target: "203.0.113.77",
      }) +
      record("AppExceptions", {
        ExceptionType: "E",
        OuterMessage: "Login failed for user 'private14' at 2001:db8::77",
      }),
  });
  expect(html.match(/private\d+|203\.0\.113|2001:db8/g)).toBeNull();
  const page = await open(html);
  expect((await rowsOf(page, "Busiest URIs")).map((row) => row.slice(0, 2))).toEqual([
    ["/cart", "2"],
    ["/u/[email]", "1"],
  ]);
  expect((await rowsOf(page, "Dependencies"))[0][0]).toBe("GET https://example.com/a [ip]");
  expect((await rowsOf(page, "Exceptions"))[0][0]).toBe("E Login failed for user […] at [ip]");
});

it.skipIf(!CORPUS)("has the known figures of a public site's log", async () => {
  const page = await open(await reportOf(corpusFile("web/iis85-public-site.log")));
  // 6 errors and 266,361 ms in 1,257 requests.
  expect((await figuresOf(page)).slice(0, 2)).toEqual(["1,257", "0.48%"]);
  expect(await page.locator("#web .tiles").textContent()).toContain("mean 212 ms");
});

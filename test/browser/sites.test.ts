// Sites, servers, reasons, traffic and routes: from logs, through the real pipeline, to the page.
import { beforeAll, expect, it } from "vitest";
import { run } from "../support/pipeline.js";
import { changesOf, figuresOf, panelOf, rowsOf, sectionsOf, useBrowser } from "./browser.js";

const open = useBrowser();

const FIELDS =
  "#Fields: date time s-sitename s-ip cs-uri-stem c-ip cs(User-Agent) cs(Referer) sc-status sc-substatus sc-win32-status time-taken\n";
const CHROME = "Mozilla/5.0+(Windows+NT+10.0)+AppleWebKit/537.36+(KHTML,+like+Gecko)+Chrome/120.0.0.0+Safari/537.36";
const CRAWLER = "Mozilla/5.0+(compatible;+Googlebot/2.1;++http://www.google.com/bot.html)";

function lines(count, when, site, server, uri, { codes = "200 0 0", ms = 10, agent = CHROME, from = "-" } = {}) {
  const line = (n) => `2026-03-${when}:00:00 ${site} ${server} ${uri} 203.0.113.${n} ${agent} ${from} ${codes} ${ms}\n`;
  return Array.from({ length: count }, (_, n) => line(n + 1)).join("");
}

const shop = [
  lines(30, "01 09", "shop", "10.0.0.1", "/", { from: "https://news.example/a" }),
  lines(6, "01 10", "shop", "10.0.0.2", "/orders/7", { ms: 200 }),
  lines(4, "01 11", "shop", "10.0.0.2", "/orders/8", { codes: "500 19 0", ms: 900 }),
  lines(10, "02 09", "shop", "10.0.0.1", "/orders/9", { agent: CRAWLER }),
].join("");
const wiki = [
  lines(15, "01 09", "wiki", "10.0.0.3", "/", { ms: 50 }),
  lines(5, "01 10", "wiki", "10.0.0.3", "/edit", { codes: "401 2 5", ms: 50 }),
].join("");

let html;
beforeAll(async () => {
  html = await (await run({ "shop.log": FIELDS + shop, "wiki.log": FIELDS + wiki })).text("report.html");
});
const countsOf = async (page, table) => (await rowsOf(page, table)).map((row) => row.slice(0, 2).join(" "));

it("filters the whole web part by site, and keeps the site in the address", async () => {
  const page = await open(html);
  expect((await figuresOf(page))[0]).toBe("70");
  expect(await countsOf(page, "Busiest routes")).toEqual(["/ 45", "/orders/{id} 20", "/edit 5"]);
  await page.getByLabel("Site", { exact: true }).selectOption("wiki");
  await page.reload();
  expect(page.url()).toMatch(/#site=wiki$/);
  expect(await figuresOf(page)).toEqual(["20", "25%", "50 ms"]);
  expect(await countsOf(page, "Busiest routes")).toEqual(["/ 15", "/edit 5"]);
  expect(await page.locator("main").textContent()).not.toMatch(/orders|500\.19|10\.0\.0\.[12]|Googlebot|news\.example/);
  // One site, one server, one agent and no referrer are not worth a table.
  expect((await sectionsOf(page)).join()).not.toMatch(/Side by side|Traffic/);

  await page.getByRole("button", { name: "Latest day" }).click();
  expect(await page.locator("#web").textContent()).toContain("No requests to this site on these days.");
  await page.getByLabel("Site", { exact: true }).selectOption("shop");
  expect(await countsOf(page, "Busiest URIs")).toEqual(["/orders/9 10"]);
  // Up to 09:05 on the day before, the shop had 30 requests and the wiki 15.
  expect((await changesOf(page))[0]).toBe("▼ 66.7% was 30");
  await page.getByRole("button", { name: "Earlier period" }).click();
  expect(await countsOf(page, "Busiest URIs")).toEqual(["/ 30", "/orders/7 6", "/orders/8 4"]);
});

it("sets servers side by side, explains failures, and says who was asking", async () => {
  const page = await open(html);
  expect((await rowsOf(page, "Servers")).map((row) => row.slice(0, 6))).toEqual([
    ["10.0.0.1", "40", "57.1%", "0%", "0%", "10"],
    ["10.0.0.3", "20", "28.6%", "25%", "0%", "50"],
    ["10.0.0.2", "10", "14.3%", "40%", "40%", "480"],
  ]);
  expect(await rowsOf(page, "Reasons")).toEqual([
    [expect.stringMatching(/^401\.2 · Win32 5 .*sign in.* ordinary noise$/), "5"],
    ["500.19 The configuration is invalid", "4"],
  ]);
  expect(await countsOf(page, "Agents")).toEqual(["Chrome browser 60", "Googlebot crawler 10"]);
  expect(await countsOf(page, "Referrers")).toEqual(["(none) 40", "news.example 30"]);
  expect(await page.locator("#traffic li").allTextContents()).toEqual([
    "30 visitors",
    "85.7% from browsers",
    "14.3% from crawlers",
  ]);
  expect(await panelOf(page, "Countries").count()).toBe(0);
  expect(html).not.toContain("203.0.113");
  await page.getByRole("button", { name: "wiki" }).press("Enter");
  expect(await page.locator("select:focus").inputValue()).toBe("wiki");
});

it("shows a selected route's own requests, errors and p95 over time", async () => {
  const page = await open(html);
  const opener = panelOf(page, "Busiest routes").getByRole("button", { name: "/orders/{id}" });
  await opener.press("Enter");
  const route = page.getByRole("region", { name: "Route /orders/{id}" });
  expect(await page.locator(":focus h3").first().textContent()).toBe("/orders/{id} 20 requests, 4 errors");
  const secondHourOf = async (title) => {
    const chart = route.getByRole("figure", { name: title });
    await chart.locator(".plot").press("Home");
    await page.keyboard.press("ArrowRight");
    return chart.locator(".legend").textContent();
  };
  expect(await secondHourOf("Errors per hour")).toBe("1 Mar 2026 11:00 4xx 0 5xx 4 ");
  expect(await secondHourOf("Percentiles per hour")).toContain("p95 900 ms");
  await route.getByRole("button", { name: "Close" }).press("Enter");
  expect(await opener.evaluate((element) => element === document.activeElement)).toBe(true);

  const linked = await open(html, { hash: "#site=wiki&route=/" });
  expect(await linked.locator("#route h3").first().textContent()).toBe("/ 15 requests, 0 errors");
});

it("has no chooser and no table of sites for one site", async () => {
  const page = await open(await (await run(FIELDS + wiki)).text("report.html"));
  expect(await page.locator("select").count()).toBe(0);
  expect(await sectionsOf(page)).not.toContain("Side by side");
  expect(await page.locator("#findings").textContent()).toBe("Nothing stood out in these days.");
});

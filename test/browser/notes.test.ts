// What the page says about its own figures.
import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { jsonLines } from "../support/logs.js";
import { memoryPipeline, run } from "../support/pipeline.js";
import { figuresOf, rowsOf, useBrowser } from "./browser.js";

const open = useBrowser();
const logOf = (...times) =>
  `#Fields: date time s-sitename cs-uri-stem\n${times.map((time) => `2026-03-${time}:00:00 shop /\n`).join("")}`;

it("counts the copies that were skipped and the logs that were rotated", async () => {
  const first = logOf("01 10", "01 11");
  const pipeline = await run({ "a.log": first, "b.log": first, "c.log": first, "d.log": logOf("02 10", "02 11") });
  await pipeline.drop("d.log", logOf("03 10"));
  await pipeline.drain();
  const page = await open(await pipeline.text("report.html"));
  expect((await figuresOf(page))[0]).toBe("5");
  expect(await page.locator("#data-health dl").textContent()).toContain("Copies skipped2Rotated logs kept1");
});

it("says that a request counts at the edge and at the origin, while both are in view", async () => {
  const properties = { requestUri: "https://shop.example/", httpStatusCode: "200" };
  const edge = jsonLines({ time: "2026-03-02T10:00:00Z", category: "FrontDoorAccessLog", properties });
  const page = await open(await (await run({ edge, origin: logOf("01 10", "02 10") })).text("report.html"));
  const says = async () => (await page.locator("#web").textContent()).includes("a request counts at each");
  expect(await says()).toBe(true);
  await page.getByRole("button", { name: "Latest day" }).click();
  expect(await says()).toBe(true);
  await page.getByLabel("Site", { exact: true }).selectOption("shop");
  expect(await says()).toBe(false);
  await page.getByLabel("Site", { exact: true }).selectOption("All sites");
  await page.getByRole("button", { name: "Earlier period" }).click();
  expect(await says()).toBe(false);
});

it("says how many requests the first release stored, and why they show as (unknown)", async () => {
  const { state } = JSON.parse(
    readFileSync(new URL("../pipeline/stored-state/version-1.json", import.meta.url), "utf8"),
  );
  const pipeline = memoryPipeline();
  for (const [name, base64] of Object.entries(state)) await pipeline.state.write(name, Buffer.from(base64, "base64"));
  await pipeline.drop("new.log", logOf("02 10"));
  const page = await open(await (await pipeline.drain()).text("report.html"));
  expect(await page.locator("main > .note").textContent()).toMatch(
    /3 web requests and 4 telemetry requests.*reprocess/,
  );
  expect((await rowsOf(page, "Sites")).map((row) => row.slice(0, 2).join(" "))).toEqual(["(unknown) 3", "shop 1"]);
  await page.getByLabel("Site", { exact: true }).selectOption("(unknown)");
  expect((await figuresOf(page))[0]).toBe("3");
});

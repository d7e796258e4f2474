import { describe, expect, it } from "vitest";
import { renderReport } from "../../shared/outputs/report/render.js";
import { crowdedData, reportData, requests } from "../report/fixtures.js";
import { changesOf, figuresOf, panelOf, sectionsOf, useBrowser } from "./browser.js";

const open = useBrowser();
const openRows = (rows, options = {}) => open(renderReport(reportData(rows)), options);
const everyMinute = (start, count, status = 200, ms = 50) =>
  requests(start, count, 60, () => ({ uri: "/", status, ms }));
const textOf = (page, selector) => page.locator(selector).first().textContent();

describe("the period before", () => {
  it("is cut where the latest day ends", async () => {
    const badEvening = everyMinute("2025-03-01T10:00", 840, 500, 900);
    const page = await openRows([
      ...everyMinute("2025-03-01T00:00", 600),
      ...badEvening,
      ...everyMinute("2025-03-02T00:00", 600),
    ]);
    expect(await figuresOf(page)).toEqual(["2,040", "41.2%", expect.stringMatching(/^(89\d|900) ms$/)]);
    expect(await changesOf(page)).toEqual([
      "no change 2 Mar: 600, was 600",
      "no change 2 Mar: 0%, was 0%",
      "no change 2 Mar: 50 ms, was 50 ms",
    ]);
    expect(await textOf(page, ".headline .note")).toContain("2 Mar 2025 with 1 Mar 2025, each up to 10:00");
  });

  it("is as long as the chosen range", async () => {
    const earlier = requests("2025-03-01T00:00", 576, 300, () => ({ status: 200, ms: 20 }));
    const later = requests("2025-03-03T00:00", 1152, 150, (index) => ({ status: index % 4 ? 200 : 404, ms: 30 }));
    const page = await openRows([...earlier, ...later], { hash: "#2025-03-03..2025-03-04" });
    expect(await figuresOf(page)).toEqual(["1,152", "25%", "30 ms"]);
    expect(await changesOf(page)).toEqual(["▲ 100% was 576", "▲ 25 points was 0%", "▲ 50% was 20 ms"]);
  });

  it("counts only the days that both periods have", async () => {
    const page = await openRows(everyMinute("2025-03-02T00:00", 3 * 1440), { hash: "#2025-03-03..2025-03-04" });
    expect((await changesOf(page))[0]).toBe("no change 1,440, was 1,440");
    expect(await textOf(page, ".headline .note")).toContain("on the 1 day of 2 that both have");
  });

  it.each([
    ["began in the afternoon", "2025-03-01T15:00"],
    ["is years ago", "2011-03-01T00:00"],
  ])("is not used when it %s", async (_, start) => {
    const page = await openRows([...everyMinute(start, 540), ...everyMinute("2025-03-02T00:00", 1440)]);
    expect(await changesOf(page)).toEqual([]);
    expect(await textOf(page, ".headline .note")).toContain("no earlier period");
  });
});

describe("thin data", () => {
  it("has no figures without rows", async () => {
    const page = await openRows([]);
    expect(await sectionsOf(page)).toEqual(["Data health"]);
    expect(await textOf(page, ".empty")).toContain("No rows yet");
  });

  it("shows one row that took no time", async () => {
    const page = await openRows(everyMinute("2025-03-01T23:59", 1, 200, 0));
    expect(await figuresOf(page)).toEqual(["1", "0%", "0 ms"]);
    expect(await page.locator("main").textContent()).not.toMatch(/NaN|undefined|Infinity|null/);
  });

  it("claims nothing about statuses and durations that were not logged", async () => {
    const page = await openRows(requests("2025-03-01T00:00", 48, 3600, () => ({ uri: "/" })));
    expect(await figuresOf(page)).toEqual(["48", "–", "–"]);
    expect(await sectionsOf(page)).toEqual(["Web requests", "Routes", "URIs", "Data health"]);
    expect(await page.locator("main").textContent()).not.toMatch(/Slowest|No server errors|No error|NaN/);
  });

  it("leads with telemetry when there are no web logs", async () => {
    const page = await open(renderReport(reportData(everyMinute("2025-03-01T00:00", 10), "telemetry")));
    expect(await sectionsOf(page)).toEqual(["Telemetry", "Data health"]);
    expect(await figuresOf(page, "telemetry")).toEqual(["10", "0%", "50 ms"]);
  });

  it("closes the gap between days that are centuries apart", async () => {
    const page = await openRows([...everyMinute("0001-01-01T00:00", 5), ...everyMinute("2025-03-01T00:00", 5)]);
    await page.getByRole("button", { name: "All", exact: true }).click();
    expect((await figuresOf(page))[0]).toBe("10");
    expect(await textOf(page, "#web .panel .note")).toContain("left out of the time axis");
  });
});

it("says what a crowded year has lost", async () => {
  const page = await open(renderReport({ ...crowdedData(400, (n) => `/${n}/${"a".repeat(300)}`), totalDays: 450 }));
  expect(await textOf(page, "main > .note")).toContain("100 sources and 700 lines could not be read");
  expect(await textOf(page, "main > .note")).toContain("the latest 400 of 450 days");
  expect(await textOf(page, "#data-health .note")).toContain("are thinned");
  expect(await panelOf(page, "Slowest URIs").textContent()).toContain("more distinct values than the pipeline keeps");
  await page.getByLabel("To", { exact: true }).fill("2024-02-01");
  expect(await panelOf(page, "Exceptions").textContent()).toMatch(/cut short/i);
  expect(await page.locator("main").textContent()).not.toMatch(/NaN|undefined|Infinity/);
});

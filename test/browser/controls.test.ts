import { describe, expect, it } from "vitest";
import { renderReport } from "../../shared/outputs/report/render.js";
import { crowdedData, reportData, requests } from "../report/fixtures.js";
import { figuresOf, panelOf, rowsOf, useBrowser } from "./browser.js";

const open = useBrowser();

// Day n of March has 100 × n requests, for as many URIs; /page-k takes k ms.
const page = (index) => ({ uri: `/page-${index + 1}`, status: 200, ms: index + 1 });
const html = renderReport(
  reportData([1, 2, 3].flatMap((day) => requests(`2025-03-0${day}T00:00`, 100 * day, 60, page))),
);
const total = async (report) => (await figuresOf(report))[0];

describe("the date filter", () => {
  it("follows its buttons, its fields and the browser's Back", async () => {
    const report = await open(html);
    expect(await total(report)).toBe("600");
    await report.getByRole("button", { name: "Latest day" }).click();
    expect(await total(report)).toBe("300");
    await report.getByRole("button", { name: "Earlier period" }).press("Enter");
    expect(await total(report)).toBe("200");
    await report.getByLabel("To", { exact: true }).fill("2025-03-03");
    expect(await total(report)).toBe("500");
    await report.goBack();
    await expect.poll(() => total(report)).toBe("200");
    await report.getByRole("button", { name: "All", exact: true }).click();
    expect(await total(report)).toBe("600");
  });

  it("opens on the real days, and leaves rows with wrong dates to All", async () => {
    const real = [1, 2].flatMap((day) => requests(`2025-03-0${day}T00:00`, 100 * day, 60, page));
    const strays = ["1970-01-01", "2062-03-02", "9999-12-31"].flatMap((date) => requests(`${date}T00:00`, 1, 60, page));
    const report = await open(renderReport(reportData([...real, ...strays])));
    expect(await total(report)).toBe("300");
    expect(await report.locator("main").textContent()).toContain("look wrong (1 Jan 1970, 2 Mar 2062, 31 Dec 9999)");
    await report.getByRole("button", { name: "Latest day" }).click();
    expect(await total(report)).toBe("200");
    await report.getByRole("button", { name: "All", exact: true }).click();
    expect(await total(report)).toBe("303");
  });

  it("follows a drag across the timeline", async () => {
    const report = await open(html);
    const { x, y, width } = await report.locator(".u-over").first().boundingBox();
    await report.mouse.move(x + width * 0.1, y + 20);
    await report.mouse.down();
    await report.mouse.move(x + width * 0.6, y + 20, { steps: 5 });
    await report.mouse.up();
    await expect.poll(() => total(report)).toBe("300");
    expect(report.url()).toMatch(/#2025-03-01\.\.2025-03-02$/);
  });

  it("shows everything for an address that it cannot read, and says so for days without rows", async () => {
    expect(await total(await open(html, { hash: "#2025-13-45..2025-03-01" }))).toBe("600");
    const empty = await open(html, { hash: "#2020-01-01..2020-01-02" });
    expect(await empty.locator(".empty").textContent()).toBe("No rows on these days.");
  });

  it("owns up to rankings that are merged from the days' top rows", async () => {
    const whole = await open(html);
    expect(await panelOf(whole, "Busiest URIs").textContent()).not.toMatch(/cut short/i);
    const oneDay = await open(html, { hash: "#2025-03-03..2025-03-03" });
    expect(await panelOf(oneDay, "Busiest URIs").textContent()).toContain("the top 50 of 300");
    const twoDays = await open(html, { hash: "#2025-03-02..2025-03-03" });
    expect(await panelOf(twoDays, "Busiest URIs").textContent()).toContain("Approximate and cut short");
    expect((await rowsOf(twoDays, "Busiest URIs"))[0]).toEqual(["/page-1", "2", "0", "1", "≤ 1", "1"]);
  });
});

it("sorts, searches and lengthens a table from the keyboard", async () => {
  const report = await open(html);
  const panel = panelOf(report, "Slowest URIs");
  const uris = async () => (await rowsOf(report, "Slowest URIs")).map(([uri]) => uri);
  expect(await uris()).toEqual(Array.from({ length: 25 }, (_, index) => `/page-${300 - index}`));
  await panel.getByRole("button", { name: "Show more" }).press("Enter");
  expect(await uris()).toHaveLength(125);
  await panel.getByRole("button", { name: "Mean ms" }).press("Space");
  expect((await uris()).slice(0, 3)).toEqual(["/page-1", "/page-2", "/page-3"]);
  expect(await panel.locator("[aria-sort=ascending]").textContent()).toBe("Mean ms");
  await panel.getByRole("searchbox").pressSequentially("PAGE 99");
  expect(await uris()).toEqual(["/page-99", "/page-199", "/page-299"]);
});

it("reads a chart's values out with the arrow keys", async () => {
  const report = await open(html);
  const chart = report.getByRole("figure", { name: "Mean time by minute of the hour" });
  await chart.locator(".plot").press("End");
  await report.keyboard.press("ArrowLeft");
  // Minute 58 has 59 ms on three days, 119 and 179 ms on two, 239 and 299 ms on one: 1,311 ms in 9 requests.
  expect(await chart.locator(".legend").textContent()).toBe("Minute 58 Mean 146 ms ");
});

it.each([320, 390, 800, 1280])("needs no sideways scrolling at %i pixels", async (width) => {
  const crowded = renderReport(crowdedData(35, (n) => `/${n}/${"w".repeat(150)}`));
  const report = await open(crowded, { viewport: { width, height: 800 } });
  expect(await report.evaluate(() => document.documentElement.scrollWidth)).toBe(width);
});

it("repaints its charts when the system turns dark", async () => {
  const report = await open(html, { colorScheme: "light" });
  const picture = () =>
    report
      .locator("canvas")
      .first()
      .evaluate((canvas: HTMLCanvasElement) => canvas.toDataURL());
  await report.screenshot();
  const light = await picture();
  await report.emulateMedia({ colorScheme: "dark" });
  await expect.poll(async () => (await picture()) === light).toBe(false);
});

it("runs no script but its own", async () => {
  const tampered = html.replace("</body>", "<script>document.title = 'taken'</script></body>");
  const report = await open(tampered, { expectedErrors: 1 });
  expect(await report.title()).toBe("Logsluice report");
  expect(await total(report)).toBe("600");
});

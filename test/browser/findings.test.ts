import { expect, it } from "vitest";
import { renderReport } from "../../shared/outputs/report/render.js";
import { requests as steadyRequests, at, between, findingsIn, webLogs } from "../findings/site.js";
import { finding, reportData, requests } from "../report/fixtures.js";
import { run } from "../support/pipeline.js";
import { figuresOf, sectionsOf, useBrowser } from "./browser.js";

const open = useBrowser();
const data = reportData(requests("2025-03-01T00:00", 72, 3600));
const openWith = (findings, options = {}) => open(renderReport({ ...data, findings }), options);
const sentencesOf = (page) => page.locator(".finding > div > h3").allTextContents();

it("opens with the sentence, its time, its evidence and a chart against the usual level", async () => {
  const page = await openWith([finding()]);
  expect((await sectionsOf(page))[0]).toBe("Findings");
  expect(await sentencesOf(page)).toEqual([finding().text]);
  expect(await page.locator(".when").textContent()).toBe("2 Mar 2025 14:05–14:50 UTC · web logs");
  expect(await page.locator(".finding li").allTextContents()).toEqual(finding().evidence);
  await page.locator(".finding .plot").press("Home");
  for (let step = 0; step < 13; step++) await page.keyboard.press("ArrowRight");
  expect(await page.locator(".finding .legend").textContent()).toBe("2 Mar 2025 14:05 Observed 41% Usual 0.3% ");
  await page.getByRole("button", { name: "Show that day" }).click();
  expect((await figuresOf(page))[0]).toBe("24");
  await page.getByRole("button", { name: "Later period" }).click();
  expect(await page.locator("#findings").textContent()).toBe("Nothing stood out in these days.");
});

it("copies the SQL, or selects it where there is no clipboard", async () => {
  const page = await openWith([finding()], { permissions: ["clipboard-read", "clipboard-write"] });
  await page.getByRole("button", { name: "Copy SQL" }).press("Enter");
  await page.getByText("Copied").waitFor();
  expect(await page.evaluate(() => navigator.clipboard.readText())).toBe(finding().sql);
  await page.evaluate(() => Object.defineProperty(navigator, "clipboard", { value: undefined }));
  await page.getByRole("button", { name: "Copy SQL" }).press("Enter");
  expect(await page.evaluate(() => String(getSelection()))).toBe(finding().sql);
});

it("gives the explain command, which one click selects, or says that it needs the tables", async () => {
  const page = await openWith([finding()]);
  await page.locator(".explain kbd").click();
  expect(await page.evaluate(() => String(getSelection()))).toBe("logsluice explain a --from WHERE");

  const bare = await open(renderReport({ ...data, findings: [finding()], canExplain: false }));
  expect(await bare.locator(".explain").count()).toBe(0);
  expect(await bare.locator("#findings").textContent()).toContain("explain needs the tables");
});

it("puts what still goes on first, then the largest, and the rest behind a button", async () => {
  const findings = [1, 5, 3, 2, 4].map((n) => finding({ text: `<b>${n}</b>`, affected: n, ongoing: n === 2 }));
  const page = await openWith(findings);
  expect(await sentencesOf(page)).toEqual(["<b>2</b>", "<b>5</b>", "<b>4</b>"]);
  expect(await page.locator(".when").first().textContent()).toContain("Since 2 Mar 2025 14:05 UTC");
  await page.getByRole("button", { name: "Show more (2)" }).press("Enter");
  expect(await page.locator(":focus h3").first().textContent()).toBe("<b>3</b>");
  expect(await sentencesOf(page)).toHaveLength(5);
});

it("switches between UTC and the reader's time, also where that is half an hour off", async () => {
  const failure = requests("2025-03-02T20:00", 1, 1, () => ({ uri: "/a", status: 500 }));
  const all = reportData([...requests("2025-03-01T00:00", 72, 3600), ...failure]);
  const page = await open(renderReport({ ...all, findings: [finding()] }), { timezoneId: "Asia/Colombo" });
  const firstSeen = async () => (await page.locator("#failures time").first().textContent()).trim();
  expect(await firstSeen()).toBe("2025-03-02 20:00:00");
  await page.getByRole("button", { name: "Local time" }).press("Enter");
  await page.reload();
  expect(page.url()).toMatch(/#time=local$/);
  expect(await firstSeen()).toBe("2025-03-03 01:30:00");
  expect(await page.locator(".when").textContent()).toContain("2 Mar 2025 19:35–20:20 Asia/Colombo");
  await page.locator("#web .plot").first().press("Home");
  expect(await page.locator("#web .legend").first().textContent()).toContain("1 Mar 2025 05:30");
});

it("leads from a finding in the logs to its route, and names no flooding client", async () => {
  const failing = between(at(0, "14:00"), at(0, "16:00"), ({ route }) =>
    route === "/checkout" ? { status: 502 } : {},
  );
  const flood = between(at(0, "03:00"), at(0, "03:30"), ({ route }) =>
    route === "/" ? Array(100).fill({ client: "203.0.113.9" }) : {},
  );
  const pipeline = await run(webLogs(steadyRequests(1, failing, flood)), { settings: { tables: false } });
  const html = await pipeline.text("report.html");
  expect([await pipeline.text("findings.json"), html].map((text) => text.includes("203.0.113"))).toEqual([true, false]);
  const page = await open(html);
  expect(await sentencesOf(page)).toEqual([expect.stringMatching(/^One client/), expect.stringMatching(/^\/checkout/)]);
  await page.getByRole("button", { name: "Show the route" }).press("Enter");
  // Three servers, every five minutes.
  expect(await page.locator(":focus h3").first().textContent()).toBe("/checkout 864 requests, 72 errors");
});

it("shows a finding under the sites that have its route", async () => {
  const sites = ({ route }) => ({ site: route === "/search" ? "wiki" : "shop" });
  const failing = between(at(0, "14:00"), at(0, "16:00"), ({ route }) =>
    route === "/checkout" ? { status: 502 } : {},
  );
  const pipeline = await run(webLogs(steadyRequests(1, sites, failing)), { settings: { tables: false } });
  expect((await findingsIn(pipeline)).map(({ cause }) => cause)).toEqual([{ route: "/checkout" }]);
  const page = await open(await pipeline.text("report.html"), { hash: "#site=shop" });
  expect(await sentencesOf(page)).toHaveLength(1);
  await page.getByLabel("Site", { exact: true }).selectOption("wiki");
  expect(await sentencesOf(page)).toEqual([]);
});

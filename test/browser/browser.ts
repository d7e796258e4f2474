// Helpers for the browser tests, which open a report's HTML in Chromium and read what the page shows.
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium, type Browser, type BrowserContextOptions, type Page } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";

/** CHROMIUM_PATH, or a Chromium on PATH, or else an installed Google Chrome. */
function launch() {
  const onPath = (process.env.PATH ?? "")
    .split(delimiter)
    .flatMap((folder) => ["chromium", "chromium-browser", "google-chrome"].map((name) => join(folder, name)));
  const executablePath = process.env.CHROMIUM_PATH ?? onPath.find((path) => existsSync(path));
  return chromium.launch(executablePath ? { executablePath } : { channel: "chrome" });
}

/** Opens reports from disk. A test fails if its page logs an error, opens a dialog or asks for anything else. */
export function useBrowser() {
  let browser: Browser;
  let folder: string;
  let opened = 0;
  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), "logsluice-report-"));
    browser = await launch();
  });
  afterAll(async () => {
    await browser?.close();
    rmSync(folder, { recursive: true, force: true });
  });

  return async (
    html: string,
    {
      hash = "",
      expectedErrors = 0,
      ...options
    }: BrowserContextOptions & { hash?: string; expectedErrors?: number } = {},
  ) => {
    const file = join(folder, `${opened++}.html`);
    writeFileSync(file, html);
    const url = pathToFileURL(file).href;
    // Far from UTC and from English, neither of which the page may depend on.
    const context = await browser.newContext({
      offline: true,
      timezoneId: "Pacific/Auckland",
      locale: "de-DE",
      ...options,
    });
    const page = await context.newPage();
    page.setDefaultTimeout(20_000);
    const trouble: string[] = [];
    page.on("pageerror", (error) => trouble.push(error.message));
    page.on("console", (message) => message.type() === "error" && trouble.push(message.text()));
    page.on("dialog", (dialog) => (trouble.push(`dialog: ${dialog.message()}`), dialog.dismiss()));
    page.on(
      "request",
      (request) => request.url().startsWith(url) || request.url().startsWith("data:") || trouble.push(request.url()),
    );
    onTestFinished(async () => {
      await context.close();
      expect(trouble.length, trouble.join("\n")).toBe(expectedErrors);
    });
    await page.goto(url + hash);
    return page;
  };
}

/** The text of each cell, row by row. */
export function rowsOf(page: Page, table: string) {
  return page
    .getByRole("table", { name: table, exact: true })
    .locator("tbody tr")
    .evaluateAll((rows) => rows.map((row) => [...row.children].map((cell) => cell.textContent.trim())));
}

export function panelOf(page: Page, title: string) {
  return page.locator(".panel", { has: page.getByRole("heading", { name: title, exact: true }) });
}

export const figuresOf = (page: Page, section = "web") => page.locator(`#${section} .figure`).allTextContents();
export const changesOf = (page: Page, section = "web") => page.locator(`#${section} .change`).allTextContents();
export const sectionsOf = (page: Page) => page.locator("h2").allTextContents();

// Makes `report.html`: one file that holds the page's script, its styles and its data as JSON. The rollup, the stage
// that merges the summaries of all logs and writes the result files, calls it.
import { createHash } from "node:crypto";
import { SCRIPT, STYLE } from "../../../generated/report-assets.js";
import type { Product } from "../product.js";
import { gatherDayData, type ReportData, readReportData } from "./data.js";
import { encodeDigest } from "./digest.js";
import { buildDigest } from "./encode/day-sections.js";
import { encodePayload } from "./encode/page-json.js";

/**
 * Tells the rollup how to write the report. The rollup caches a "digest" of each day, which is that day's finished,
 * redacted JSON for the page (see digest.ts).
 */
export const report: Product = {
  // The id names the folder in which the digests are cached. If a release changes the page's JSON or the redaction
  // rules, change the id too, or the page would reuse digests made by the old code. Under a new id the rollup finds no
  // digests, and rebuilds them. The id can stay if that release's upgrade of the stored state rebuilds every day
  // anyway.
  id: "report",
  digestOf: (day) => encodeDigest(buildDigest(gatherDayData(day))),
  ofAllTime: async (all) => ({ "report.html": renderReport(await readReportData(all)) }),
};

/** Returns the text of `report.html`. The same data always gives the same text. */
export function renderReport(data: ReportData): string {
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy()}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>Logsluice report</title>
<link rel="icon" href="data:,">
<style>${STYLE}</style>
</head>
<body>
<noscript>This report needs JavaScript. The same figures are in summary.json and the CSV files beside it.</noscript>
<script type="application/json" id="data">${encodePayload(data)}</script>
<script>${SCRIPT}</script>
</body>
</html>
`;
}

/**
 * Returns the page's content security policy: only its own script and styles apply, it can fetch no resource, and no
 * string can become markup.
 */
function policy(): string {
  const only = (source: string): string => `'sha256-${createHash("sha256").update(source).digest("base64")}'`;
  return [
    "default-src 'none'",
    `script-src ${only(SCRIPT)}`,
    `style-src ${only(STYLE)}`,
    "img-src data:",
    "base-uri 'none'",
    "form-action 'none'",
    "require-trusted-types-for 'script'",
  ].join("; ");
}

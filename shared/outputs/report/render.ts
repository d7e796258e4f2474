// Makes `report.html` for the rollup: one file that holds the page's script, its styles and its data as JSON.
import { createHash } from "node:crypto";
import { SCRIPT, STYLE } from "../../../generated/report-assets.js";
import type { Product } from "../product.js";
import { gatherDayData, type ReportData, readReportData } from "./data.js";
import { encodeDigest } from "./digest.js";
import { buildDigest } from "./encode/day-sections.js";
import { encodePayload } from "./encode/page-json.js";

/** The product that writes the report. It keeps a digest (ready-made JSON; see digest.ts) of each day. */
export const report: Product = {
  // Digests hold finished, redacted JSON. A release that changes the payload or the redaction needs a new id,
  // unless its upgrade has every day merged again anyway.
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

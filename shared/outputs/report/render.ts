import { createHash } from "node:crypto";
import { SCRIPT, STYLE } from "../../../generated/report-assets.js";
import type { Product } from "../product.js";
import { dayDataOf, type ReportData, reportDataOf } from "./data.js";
import { encodeDigest } from "./digest.js";
import { packDay } from "./pack/layers.js";
import { pack } from "./pack/pack.js";

export const report: Product = {
  // Digests hold finished, redacted JSON. A release that changes the payload or the redaction needs a new id,
  // unless its upgrade has every day merged again anyway.
  id: "report",
  digestOf: (day) => encodeDigest(packDay(dayDataOf(day))),
  ofAllTime: async (all) => ({ "report.html": renderReport(await reportDataOf(all)) }),
};

/** The whole of `report.html`. The same data always gives the same text. */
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
<script type="application/json" id="data">${pack(data)}</script>
<script>${SCRIPT}</script>
</body>
</html>
`;
}

/** Only the page's own script and styles apply, nothing is fetched, and no string can become markup. */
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

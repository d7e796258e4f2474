import type { ReportData } from "./data.js";

/** The whole of `report.html`. The same data always gives the same text. */
export function renderReport(data: ReportData): string {
  const rows = data.days.map((day) => {
    const hours = (day.webTraffic ?? day.telemetryTraffic)?.hours ?? [];
    const total = (field: "count" | "errors"): number => hours.reduce((sum, hour) => sum + hour[field], 0);
    return `<tr><td>${day.date}<td>${total("count")}<td>${total("errors")}`;
  });
  return `<!doctype html><title>Logsluice report</title><table><tr><th>Day<th>Requests<th>Errors${rows.join("")}</table>`;
}

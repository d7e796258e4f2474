// The first answers, read from a results folder.
import { existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import type { Durations, ResultSummary } from "../shared/outputs/result-files.js";
import { tableLines } from "./table.js";
import { print, printable, styled } from "./terminal.js";
import { countOf, formatBytes, formatNumber } from "./wording.js";

const TOP_URIS = 25;
const TOP_OPERATIONS = 10;
const TOP_CITIES = 5;
const MINUTES_A_LINE = 10;

type CsvRow = Record<string, string>;
/** Lines that belong together. */
type Section = string[];

export async function printHeadline(resultsFolder: string): Promise<void> {
  const { web, telemetry } = JSON.parse(readFileSync(join(resultsFolder, "summary.json"), "utf8")) as ResultSummary;
  const read = (name: string, limit: number): CsvRow[] => readCsv(join(resultsFolder, name), limit);
  const sections: Section[] = [];
  if (web.requests > 0) {
    sections.push(
      webFigures(web),
      slowestUris(read("web/slowest-uris.csv", TOP_URIS)),
      minutesOfHour(read("web/minute-of-hour.csv", 60)),
    );
  }
  if (Object.keys(telemetry.rows).length > 0) {
    sections.push(
      telemetryFigures(telemetry, read("telemetry/cities.csv", TOP_CITIES)),
      operations(read("telemetry/operations.csv", TOP_OPERATIONS)),
    );
  }
  if (sections.length === 0) sections.push(["The results hold no requests and no telemetry."]);
  sections.push([`${styled("bold", "Report")}  ${printable(resolve(resultsFolder, "report.html"))}`]);
  const texts = sections.filter((lines) => lines.length > 0).map((lines) => lines.join("\n"));
  await print(`${texts.join("\n\n")}\n`);
}

function webFigures(web: ResultSummary["web"]): Section {
  return figures("Web logs", web, {
    Entries: formatNumber(web.requests),
    Errors: `${share(web.errors, web.requests)}, of which ${formatNumber(web.serverErrors)} on the server (5xx)`,
    Duration: durations(web.durationMs),
    Sent: web.bytesSent === null ? "" : formatBytes(web.bytesSent),
  });
}

function telemetryFigures(telemetry: ResultSummary["telemetry"], cities: CsvRow[]): Section {
  const { requests, failedRequests, durationMs, rows } = telemetry;
  const records = Object.entries(rows).map(([table, count]) => `${table} ${formatNumber(count)}`);
  const named = cities.filter(({ city }) => city);
  return figures("Telemetry", telemetry, {
    Requests: formatNumber(requests),
    Failed: requests > 0 ? share(failedRequests, requests) : "",
    Duration: durations(durationMs),
    Records: records.join(", "),
    Cities: named.map(({ city, requests }) => `${city} ${formatCell(requests)}`).join(", "),
  });
}

function figures(title: string, { from, to }: ResultSummary["web" | "telemetry"], values: CsvRow): Section {
  const minuteOf = (time: string): string => time.slice(0, 16).replace("T", " ");
  const span = from && to ? `  ${minuteOf(from)} to ${minuteOf(to)} UTC` : "";
  const given = Object.entries(values).filter(([, value]) => value);
  return [styled("bold", title) + span, ...given.map(([label, value]) => `  ${label.padEnd(10)}${printable(value)}`)];
}

const share = (part: number, whole: number): string => `${formatNumber(part)} (${((100 * part) / whole).toFixed(2)}%)`;

function durations({ mean, p50, p95, p99, max }: Durations): string {
  if (mean === null) return "";
  const others = Object.entries({ p50, p95, p99, max }).map(([name, value]) => `${name} ${formatNumber(value!)}`);
  return `mean ${formatNumber(mean, 1)} ms, ${others.join(", ")}`;
}

function slowestUris(rows: CsvRow[]): Section {
  const timed = rows.filter((row) => row.mean_ms);
  return ranking(`${countOf(timed.length, "URI")} with the highest mean time`, timed, "errors", "uri");
}

const operations = (rows: CsvRow[]): Section => ranking("Operations", rows, "failed", "name");

/** The name comes last, where a long one does no harm. */
function ranking(title: string, rows: CsvRow[], failures: string, name: string): Section {
  const numeric = ["mean ms", "p95 ms", "requests", failures].map((title) => ({ title, isNumeric: true }));
  const cells = rows.map((row) => [
    formatCell(row.mean_ms, 1),
    ...[row.p95_ms, row.requests, row[failures]].map((cell) => formatCell(cell)),
    row[name]!,
  ]);
  return rows.length === 0 ? [] : titled(title, tableLines([...numeric, { title: name }], cells));
}

function minutesOfHour(rows: CsvRow[]): Section {
  if (!rows.some((row) => row.mean_ms)) return [];
  const means = new Map(rows.map((row) => [Number(row.minute), formatCell(row.mean_ms)]));
  const offsets = [...Array(MINUTES_A_LINE).keys()];
  const columns = [{ title: "" }, ...offsets.map((offset) => ({ title: `+${offset}`, isNumeric: true }))];
  const lines = [0, 10, 20, 30, 40, 50].map((first) => [
    `:${String(first).padStart(2, "0")}`,
    ...offsets.map((offset) => means.get(first + offset) ?? "-"),
  ]);
  return titled("Mean time by minute of the hour, in ms", tableLines(columns, lines));
}

const titled = (title: string, lines: string[]): Section => [
  styled("bold", title),
  ...lines.map((line) => `  ${line}`),
];

const formatCell = (cell: string | undefined, decimals = 0): string =>
  cell ? formatNumber(Number(cell), decimals) : "-";

/** The first rows of one of Logsluice's own CSV files. */
function readCsv(path: string, limit: number): CsvRow[] {
  const text = existsSync(path) ? readFileSync(path, "utf8") : "";
  const rows: string[][] = [[]];
  for (const [, quoted, bare, end] of text.matchAll(/(?:"([^"]*(?:""[^"]*)*)"|([^,\n]*))(,|\n)/gy)) {
    rows.at(-1)!.push(quoted?.replaceAll('""', '"') ?? bare!);
    if (end === "\n" && rows.push([]) > limit + 1) break;
  }
  const [header = [], ...body] = rows.slice(0, -1);
  return body.map((row) => Object.fromEntries(header.map((name, index) => [name, row[index]!])));
}

// Prints the overview that ends `logsluice analyze` and `npm start`: the top findings, the totals and the first rows of
// each ranking. All figures are read from the files of a results folder. A breakdown groups requests by some column,
// such as the URI, and a ranking is one sorted CSV file of those groups.
import { existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { parse } from "csv-parse/sync";
import { FINDINGS_FILE } from "../../shared/findings/finding.js";
import type { DurationFigures, ResultSummary } from "../../shared/outputs/summary-json.js";
import { hasTables } from "../../shared/outputs/has-tables.js";
import { type Breakdown, type LogKind, logKindOf, nounsOf, type Ranking } from "../../shared/summary/breakdown.js";
import { BREAKDOWNS } from "../../shared/summary/breakdowns.js";
import { type Column, tableLines } from "./table.js";
import { parseFindings, topFindingLines } from "../commands/findings.js";
import { openResultsFolder } from "../storage/results-folder.js";
import { formatFolderArgument } from "./shell-words.js";
import { print, printable, styled } from "./terminal.js";
import { countOf, formatBytes, formatNumber } from "./wording.js";

const MINUTES_PER_LINE = 10;

type Totals = ResultSummary[LogKind];
type CsvRow = Record<string, string>;
/** A block of output lines. A blank line separates one section from the next. */
type Section = string[];

/** The first rows of a ranking's CSV file. */
interface TopRows {
  readonly breakdown: Breakdown;
  readonly ranking: Ranking;
  readonly rows: CsvRow[];
  readonly hasMore: boolean;
}

/** Prints the findings, totals and rankings of a results folder to standard output, and the path of its report. */
export async function printHeadline(resultsFolder: string): Promise<void> {
  const { web, telemetry } = JSON.parse(readFileSync(join(resultsFolder, "summary.json"), "utf8")) as ResultSummary;
  const sections: Section[] = [];
  if (web.requests > 0) {
    const minutes = await minuteOfHourTable(readCsv(join(resultsFolder, "web/minute-of-hour.csv"), 60));
    sections.push(...(await overview("Web logs", web, webFigures(web), readTopRows(resultsFolder, "web"))), minutes);
  }
  if (Object.keys(telemetry.rows).length > 0) {
    const topRows = readTopRows(resultsFolder, "telemetry");
    sections.push(...(await overview("Telemetry", telemetry, telemetryFigures(telemetry), topRows)));
  }
  if (sections.length === 0) sections.push(["The results hold no requests and no telemetry."]);
  else sections.unshift(await readFindingsSection(resultsFolder));
  sections.push([`${styled("bold", "Report")}  ${printable(resolve(resultsFolder, "report.html"))}`]);
  const texts = sections.filter((lines) => lines.length > 0).map((lines) => lines.join("\n"));
  await print(`${texts.join("\n\n")}\n`);
}

/** Returns the top findings, each with its `explain` command. The section is empty if there is no findings.json. */
async function readFindingsSection(resultsFolder: string): Promise<Section> {
  const path = join(resultsFolder, FINDINGS_FILE);
  if (!existsSync(path)) return [];
  const canExplain = await hasTables(openResultsFolder(resultsFolder).results);
  return topFindingLines(
    parseFindings(readFileSync(path)),
    canExplain ? formatFolderArgument(resultsFolder) : undefined,
  );
}

/** Reads the first rows of each ranking that the terminal shows for this kind of log. Empty rankings are left out. */
function readTopRows(resultsFolder: string, kind: LogKind): TopRows[] {
  return BREAKDOWNS.filter((breakdown) => logKindOf(breakdown) === kind).flatMap((breakdown) =>
    breakdown.rankings.flatMap((ranking) => {
      const { csv, terminalRows = 0, needsSeveralRows } = ranking;
      // One extra row is read, to learn whether the file has more than are shown.
      const rows = csv && terminalRows ? readCsv(join(resultsFolder, csv), terminalRows + 1) : [];
      const hasMore = rows.splice(terminalRows).length > 0;
      return rows.length > (needsSeveralRows ? 1 : 0) ? [{ breakdown, ranking, rows, hasMore }] : [];
    }),
  );
}

/** Returns the formatted totals of the web logs, by label. An empty value is not printed. */
const webFigures = (web: ResultSummary["web"]): CsvRow => ({
  Entries: formatNumber(web.requests),
  Errors: `${formatShare(web.errors, web.requests)}, of which ${formatNumber(web.serverErrors)} on the server (5xx)`,
  Duration: formatDurations(web.durationMs),
  Sent: web.bytesSent === null ? "" : formatBytes(web.bytesSent),
  Note: web.note ?? "",
});

/** Returns the formatted totals of the telemetry, by label. An empty value is not printed. */
const telemetryFigures = ({ requests, failedRequests, durationMs, rows }: ResultSummary["telemetry"]): CsvRow => ({
  Requests: rows.requests ? formatNumber(requests) : "",
  Failed: requests > 0 ? formatShare(failedRequests, requests) : "",
  Duration: formatDurations(durationMs),
  Records: Object.entries(rows)
    .map(([table, count]) => `${table} ${formatNumber(count)}`)
    .join(", "),
});

/**
 * Returns the sections for one kind of log: its totals, and then a table for each ranking that has durations. A ranking
 * without durations becomes one more line among the totals.
 */
async function overview(title: string, { from, to }: Totals, figures: CsvRow, all: TopRows[]): Promise<Section[]> {
  const isTable = ({ breakdown }: TopRows): boolean => breakdown.figures.includes("durations");
  const formatMinute = (time: string): string => time.slice(0, 16).replace("T", " ");
  const timeRange = from && to ? `  ${formatMinute(from)} to ${formatMinute(to)} UTC` : "";
  const given = [...Object.entries(figures), ...all.filter((topRows) => !isTable(topRows)).map(rankingLine)];
  const lines = given.filter(([, value]) => value).map(([label, value]) => `  ${label.padEnd(10)}${printable(value)}`);
  return [[styled("bold", title) + timeRange, ...lines], ...(await Promise.all(all.filter(isTable).map(rankingTable)))];
}

const formatShare = (part: number, whole: number): string =>
  `${formatNumber(part)} (${((100 * part) / whole).toFixed(2)}%)`;

function formatDurations({ mean, p50, p95, p99, max }: DurationFigures): string {
  if (mean === null) return "";
  const others = Object.entries({ p50, p95, p99, max }).map(([name, value]) => `${name} ${formatNumber(value!)}`);
  return `mean ${formatNumber(mean, 1)} ms, ${others.join(", ")}`;
}

/** Formats a ranking as a label and one line of names with their counts. */
function rankingLine({ breakdown, ranking, rows }: TopRows): [label: string, value: string] {
  const [name, count] = [breakdown.by[0]!.name, nounsOf(breakdown).count];
  const named = rows.filter((row) => row[name]).map((row) => `${row[name]} ${formatCell(row[count])}`);
  return [ranking.title ?? breakdown.id, named.join(", ")];
}

/** Formats a ranking as a table. The groups' names are the last columns, so that a long one misaligns no figure. */
async function rankingTable({ breakdown, ranking, rows, hasMore }: TopRows): Promise<Section> {
  const { count, errors } = nounsOf(breakdown);
  const names = breakdown.by.map(({ name }) => name);
  const numeric = ["mean ms", "p95 ms", count, errors].map((title) => ({ title, isNumeric: true }));
  const cells = rows.map((row) => [
    formatCell(row.mean_ms, 1),
    ...[row.p95_ms, row[count], row[errors]].map((cell) => formatCell(cell)),
    ...names.map((name) => row[name] || "(none)"),
  ]);
  const slowest = `${countOf(rows.length, breakdown.by[0]!.title)} with the highest mean time`;
  const more = hasMore ? ` (the busiest ${rows.length}; all are in ${ranking.csv})` : "";
  const title = ranking.order === "mean" ? slowest : (ranking.title ?? breakdown.id) + more;
  return titledTable(title, [...numeric, ...names.map((title) => ({ title }))], cells);
}

/** Formats the mean duration for each minute of the hour as a grid. The section is empty if no minute has one. */
async function minuteOfHourTable(rows: CsvRow[]): Promise<Section> {
  if (!rows.some((row) => row.mean_ms)) return [];
  const means = new Map(rows.map((row) => [Number(row.minute), formatCell(row.mean_ms)]));
  const offsets = [...Array(MINUTES_PER_LINE).keys()];
  const columns = [{ title: "" }, ...offsets.map((offset) => ({ title: `+${offset}`, isNumeric: true }))];
  const lines = [0, 10, 20, 30, 40, 50].map((first) => [
    `:${String(first).padStart(2, "0")}`,
    ...offsets.map((offset) => means.get(first + offset) ?? "-"),
  ]);
  return titledTable("Mean time by minute of the hour, in ms", columns, lines);
}

async function titledTable(title: string, columns: Column[], cells: string[][]): Promise<Section> {
  return [styled("bold", title), ...(await tableLines(columns, cells)).map((line) => `  ${line}`)];
}

const formatCell = (cell: string | undefined, decimals = 0): string =>
  cell ? formatNumber(Number(cell), decimals) : "-";

/** Reads the first `limit` rows of a CSV file. A missing file has no rows. */
const readCsv = (path: string, limit: number): CsvRow[] =>
  existsSync(path) ? parse<CsvRow>(readFileSync(path), { columns: true, to: limit, record_delimiter: "\n" }) : [];

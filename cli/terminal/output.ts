// Prints rows to standard output as a table, CSV or JSON, for the commands that have the `--output` flag.
import { collect } from "../../shared/base/collections.js";
import { csvCell } from "../../shared/outputs/csv/cell.js";
import { tableLines } from "./table.js";
import { escapeJson, print, printable } from "./terminal.js";

export type OutputFormat = "table" | "csv" | "json";

/** One cell of a row: JSON data, or a big integer. */
export type Value = string | number | bigint | boolean | null | readonly Value[] | { readonly [key: string]: Value };
export type Row = readonly Value[];
/** Rows in batches, so that a large result need not be held at once. */
export type Batches = Iterable<readonly Row[]> | AsyncIterable<readonly Row[]>;

/**
 * Prints rows in the given format. CSV and JSON are printed batch by batch. A table waits for the last batch, since the
 * column widths depend on all rows.
 */
export function printRows(format: OutputFormat, columns: readonly string[], batches: Batches): Promise<void> {
  return { table: printTable, csv: printCsv, json: printJson }[format](columns, batches);
}

async function printTable(titles: readonly string[], batches: Batches): Promise<void> {
  const rows = (await collect(batches)).flat();
  const columns = titles.map((title, index) => ({ title, isNumeric: rows.some((row) => isNumber(row[index]!)) }));
  const cells = rows.map((row) => row.map(toText));
  await print(`${(await tableLines(columns, cells)).join("\n")}\n`);
}

async function printCsv(columns: readonly string[], batches: Batches): Promise<void> {
  // Control characters are escaped only for a terminal. A file or a pipe gets the text unchanged.
  const shown = process.stdout.isTTY ? printable : String;
  const toCsvLine = (row: Row): string =>
    `${row.map((value) => (isNumber(value) ? String(value) : shown(csvCell(toText(value))))).join(",")}\n`;
  await print(toCsvLine(columns));
  for await (const batch of batches) await print(batch.map(toCsvLine).join(""));
}

async function printJson(columns: readonly string[], batches: Batches): Promise<void> {
  const keys = columns.map(toJson);
  const toJsonObject = (row: Row): string =>
    `{${row.map((value, index) => `${keys[index]}:${toJson(value)}`).join(",")}}`;
  let isEmpty = true;
  for await (const batch of batches) {
    if (batch.length === 0) continue;
    await print(`${isEmpty ? "[" : ","}\n  ${batch.map(toJsonObject).join(",\n  ")}`);
    isEmpty = false;
  }
  await print(isEmpty ? "[]\n" : "\n]\n");
}

const isNumber = (value: Value): value is number | bigint => typeof value === "number" || typeof value === "bigint";

function toText(value: Value): string {
  if (value === null) return "";
  return typeof value === "object" ? toJson(value) : String(value);
}

/**
 * Returns a value as JSON text. Unlike `JSON.stringify`, this function accepts big integers, and escapes every
 * character that a terminal would treat as a command.
 */
function toJson(value: Value): string {
  if (typeof value === "bigint") return String(value);
  if (Array.isArray(value)) return `[${value.map(toJson).join(",")}]`;
  if (typeof value === "object" && value !== null) {
    const members = Object.entries(value).map(([key, member]) => `${toJson(key)}:${toJson(member)}`);
    return `{${members.join(",")}}`;
  }
  return escapeJson(JSON.stringify(value));
}

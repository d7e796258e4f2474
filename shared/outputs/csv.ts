import { isoTime } from "../base/calendar.js";

/** A time is in milliseconds since 1970. */
export type Cell = string | number | { readonly time: number } | null;

const CHARACTERS_HELD = 1 << 14;
const PLAIN = /^[/\w][/\w.:%{}-]*$/;
/** A spreadsheet would run a cell that starts like this as a formula. */
const FORMULA = /^[\s\p{Cf}]*[=+\-@＝＋－＠]|^[\t\r]/u;
/** These would act on a terminal that shows the file. Line feeds and tabs only move the cursor. */
const CONTROL = /(?![\n\t])\p{Cc}/gu;

export function csvCell(cell: Cell): string {
  if (cell === null) return "";
  if (typeof cell !== "string") return typeof cell === "number" ? String(cell) : isoTime(cell.time);
  if (PLAIN.test(cell)) return cell;
  const visible = cell.replace(CONTROL, (c) =>
    c === "\r" ? c : `\\x${c.charCodeAt(0).toString(16).padStart(2, "0")}`,
  );
  const text = FORMULA.test(visible) ? `'${visible}` : visible;
  // Some spreadsheets split at semicolons and tabs too, which would start a new cell in mid-value.
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** How to get each cell from a row, by the column's heading. */
export type CsvColumns<Row> = Record<string, (row: Row) => Cell>;

/** Bytes, since the strings of a long table would outlive several garbage collections. */
export function csvOf<Row>(columns: CsvColumns<Row>, rows: Iterable<Row>): Buffer {
  const pieces: Buffer[] = [];
  const cells = Object.values(columns);
  let lines = `${Object.keys(columns).join(",")}\n`;
  for (const row of rows) {
    for (let at = 0; at < cells.length; at++) lines += csvCell(cells[at]!(row)) + (at + 1 < cells.length ? "," : "\n");
    if (lines.length < CHARACTERS_HELD) continue;
    pieces.push(Buffer.from(lines));
    lines = "";
  }
  return Buffer.concat([...pieces, Buffer.from(lines)]);
}

export type Cell = string | number | null;

const PLAIN = /^[/\w][/\w.:%{}-]*$/;
/** A spreadsheet would run a cell that starts like this as a formula. */
const FORMULA = /^[\s\p{Cf}]*[=+\-@＝＋－＠]|^[\t\r]/u;
/** These would act on a terminal that shows the file. Line feeds and tabs only move the cursor. */
const CONTROL = /(?![\n\t])\p{Cc}/gu;

export function csvCell(cell: Cell): string {
  if (typeof cell !== "string") return cell === null ? "" : String(cell);
  if (PLAIN.test(cell)) return cell;
  const visible = cell.replace(CONTROL, (c) =>
    c === "\r" ? c : `\\x${c.charCodeAt(0).toString(16).padStart(2, "0")}`,
  );
  const text = FORMULA.test(visible) ? `'${visible}` : visible;
  // Some spreadsheets split at semicolons and tabs too, which would start a new cell in mid-value.
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function csvOf<Row>(header: string, rows: Iterable<Row>, cellsOf: (row: Row) => readonly Cell[]): string {
  const lines = [header];
  for (const row of rows) lines.push(cellsOf(row).map(csvCell).join(","));
  return `${lines.join("\n")}\n`;
}
